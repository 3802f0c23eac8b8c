"""The parameters that lists share, and paging.

A page starts after the last row of the one before, never at an offset. So the last page costs what the
first does, and rows that are added or deleted meanwhile shift no other row into or out of view.
"""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, TypeVar

from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest
from pydantic import BaseModel, Field, ValidationInfo, model_validator

from reliability_app.api.errors import Refusal
from reliability_app.api.v1.finding import by_name, by_tag
from reliability_app.api.v1.values import Name, WindowEdge
from reliability_app.plant.models import Line, Machine, MachineType, Site

M = TypeVar("M", bound=Model)
Place = tuple[int, int]
"""Where a row stands in its list's order."""

EDGE = "an ISO date, or date and time, in the site's zone unless it has an offset"


class Parameters(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _all_understood(cls, values: Any, info: ValidationInfo) -> Any:
        """A filter that was passed over would give a wrong answer that looks right."""
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for name, given in (info.context or {})["request"].GET.lists():
            if name not in known:
                raise Refusal("invalid", f"There is no such parameter. Use {', '.join(known)}.", name[:100])
            if len(given) > 1:
                raise Refusal("invalid", "Give this parameter once.", name)
        return values


class Page(BaseModel):
    next: str | None = Field(description="The address of the next page; null on the last.")


class Paged(Parameters):
    limit: int = Field(100, ge=1, le=1000, description="The most items on a page.")
    cursor: str | None = Field(
        None, pattern=r"^-?[0-9]{1,10}_[0-9]{1,18}$", description="Comes with `next`. Don't make one up."
    )

    @property
    def after(self) -> Place | None:
        if not self.cursor:
            return None
        first, second = self.cursor.split("_")
        return int(first), int(second)

    def cut(
        self, request: HttpRequest, rows: QuerySet[M], place_of: Callable[[M], Place]
    ) -> tuple[list[M], str | None]:
        """A page of rows that are in order and all after the cursor, and the next page's address."""
        found = list(rows[: self.limit + 1])
        if len(found) <= self.limit:
            return found, None
        query = request.GET.copy()
        query["cursor"] = "{}_{}".format(*place_of(found[-2]))
        return found[:-1], request.build_absolute_uri(f"{request.path}?{query.urlencode()}")

    def cut_by_id(self, request: HttpRequest, rows: QuerySet[M]) -> tuple[list[M], str | None]:
        later = rows.filter(pk__gt=self.after[1]) if self.after else rows
        return self.cut(request, later.order_by("pk"), lambda row: (0, row.pk))


class LineQuery(Paged):
    site: Name | None = Field(None, description="A site's name.")
    line: Name | None = Field(None, description="A line's name.")

    def lines(self) -> QuerySet[Line]:
        lines = Line.objects.select_related("site")
        if self.site:
            lines = lines.filter(site=by_name(Site, self.site, "site"))
        return lines.filter(pk=by_name(Line, self.line, "line").pk) if self.line else lines


class MachineQuery(Paged):
    machine: Name | None = Field(None, description="A machine's tag.")
    type: Name | None = Field(None, description="A machine type's name.")
    line: Name | None = Field(None, description="A line's name.")
    site: Name | None = Field(None, description="A site's name.")

    def machines(self) -> QuerySet[Machine]:
        machines = (
            Machine.objects.filter(pk=by_tag(self.machine).pk) if self.machine else Machine.objects.all()
        )
        for field, model in (("type", MachineType), ("line", Line), ("site", Site)):
            if name := getattr(self, field):
                machines = machines.filter(**{field: by_name(model, name, field)})
        return machines

    def of_machines(self) -> Q:
        """For records that belong to a machine."""
        is_narrowed = self.machine or self.type or self.line or self.site
        return Q(machine__in=self.machines()) if is_narrowed else Q()


class Window(Parameters):
    start: WindowEdge | None = Field(None, alias="from", description=f"The first instant: {EDGE}.")
    end: WindowEdge | None = Field(None, alias="to", description=f"The instant after the last: {EDGE}.")

    def window_at(self, site: Site) -> tuple[datetime | None, datetime | None]:
        start, end = (
            edge.replace(tzinfo=edge.tzinfo or site.zone).astimezone(UTC) if edge else None
            for edge in (self.start, self.end)
        )
        if start and end and end <= start:
            raise Refusal("invalid", "“to” must be after “from”.", "to")
        return start, end
