"""An event as it is sent and as it is given back."""

from datetime import date, datetime
from typing import Annotated, Any

from django.utils import timezone
from pydantic import BaseModel, ConfigDict, Field

from reliability_app.api.v1.plant import name_of
from reliability_app.api.v1.queries import Page
from reliability_app.api.v1.values import Body, Instant, Name, SourceId, Text
from reliability_app.logbook import models
from reliability_app.logbook.writing import EARLIEST

Kind = Annotated[models.Kind, Field(strict=False)]
Version = Annotated[int, Field(ge=1, description="The version that you read. A stale one is refused.")]


class Event(BaseModel):
    """Its end is known (`end`), still open (`is_open`) or unknown (neither)."""

    id: int
    version: int
    machine_id: int
    machine: str = Field(description="Its tag.")
    kind: Kind
    day: date = Field(description="The day of its start, at the site.")
    date_only: bool = Field(description="Only `day` is known, and `end` less `start` is only a length.")
    start: datetime
    repair_start: datetime | None
    end: datetime | None
    is_open: bool
    component: str | None
    mode: str | None
    cause: str
    cost: float | None
    notes: str
    source_id: str | None
    is_deleted: bool

    @classmethod
    def of(cls, event: models.Event) -> "Event":
        written_out = {
            "machine": event.machine.tag,
            "day": timezone.localdate(event.start, event.machine.site.zone),
            "component": name_of(event.component),
            "mode": name_of(event.mode),
            "source_id": event.source_id or None,
        }
        return cls.model_validate(vars(event) | written_out)


class EventPage(Page):
    items: list[Event]


class Details(Body):
    kind: Kind = models.Kind.FAILURE
    date_only: bool = Field(False, description="`start` must then be the day's first instant at the site.")
    repair_start: Instant | None = None
    end: Instant | None = None
    is_open: bool = False
    component: Name | None = Field(None, description="A new name makes a new component.")
    mode: Name | None = Field(None, description="One of the plant's failure modes.")
    cause: Text = ""
    cost: float | None = Field(None, ge=0, le=999_999_999_999, description="Rounded to two decimals.")
    notes: Text = ""


class NewEvent(Details):
    """With no `end` and not `is_open`, its length is unknown."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"machine": "P-1", "start": "2025-03-03T08:00:00Z", "end": "2025-03-03T10:00:00Z"}]
        }
    )

    machine: Name = Field(description="Its tag.")
    start: Instant
    source_id: SourceId | None = Field(None, description="Its ID in your system. It makes a retry safe.")


def _without_defaults(schema: dict[str, Any]) -> None:
    """A generated client would send them, and so change fields that its user had left alone."""
    for field in schema["properties"].values():
        field.pop("default", None)
    schema["examples"] = [{"version": 1, "cost": 120.5}]


class EventChange(Details):
    """A field that is left out stays as it is. Giving an `end` closes an open event."""

    model_config = ConfigDict(json_schema_extra=_without_defaults)

    version: Version
    # These may be left out but not null, so their defaults are never read.
    machine: Name = Field("", description="Its tag.")
    start: Instant = EARLIEST
