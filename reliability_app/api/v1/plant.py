"""Machines and lines."""

from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Prefetch, QuerySet
from django.http import HttpRequest
from ninja import Query
from pydantic import BaseModel, Field

from reliability_app.accounts.models import EVERYONE, READERS
from reliability_app.api.v1.finding import by_id
from reliability_app.api.v1.queries import LineQuery, MachineQuery, Page
from reliability_app.api.v1.routing import operation
from reliability_app.logbook.models import Event, Kind
from reliability_app.plant import models
from reliability_app.plant.stages import stages_of


class Machine(BaseModel):
    id: int
    tag: str
    name: str
    type: str | None
    line: str | None
    site: str
    time_zone: str
    installed_on: date | None
    retired_on: date | None
    is_down: bool = Field(description="Whether it has an open failure.")


class MachinePage(Page):
    items: list[Machine]


class MachineListQuery(MachineQuery):
    is_down: bool | None = None


class Stage(BaseModel):
    name: str
    needed: int = Field(description="How many of its machines must run.")
    machines: list[str] = Field(description="Their tags.")


class Line(BaseModel):
    id: int
    name: str
    site: str
    time_zone: str
    currency: str | None
    downtime_cost_per_hour: float | None
    units_per_hour: float | None
    stages: list[Stage]


class LinePage(Page):
    items: list[Line]


@operation("GET", "/machines", EVERYONE, {200: MachinePage})
def list_machines(request: HttpRequest, query: Query[MachineListQuery]) -> dict[str, Any]:
    """Machines, retired ones too, by ID."""
    machines = _with_state(query.machines())
    if query.is_down is not None:
        machines = machines.filter(is_down=query.is_down)
    found, following = query.cut_by_id(request, machines)
    return {"items": [_machine(machine) for machine in found], "next": following}


@operation("GET", "/machines/{int:id}", EVERYONE, {200: Machine})
def get_machine(request: HttpRequest, id: int) -> Machine:
    """One machine. To find it by its tag, list machines with `machine=TAG`."""
    return _machine(by_id(_with_state(models.Machine.objects.all()), id))


@operation("GET", "/lines", READERS, {200: LinePage})
def list_lines(request: HttpRequest, query: Query[LineQuery]) -> dict[str, Any]:
    """Lines with their stages, by ID."""
    found, following = query.cut_by_id(request, _with_machines(query.lines()))
    return {"items": [_line(line) for line in found], "next": following}


@operation("GET", "/lines/{int:id}", READERS, {200: Line})
def get_line(request: HttpRequest, id: int) -> Line:
    """One line with its stages."""
    return _line(by_id(_with_machines(models.Line.objects.select_related("site")), id))


def name_of(record: object) -> str | None:
    return None if record is None else str(record)


def _with_state(machines: QuerySet[models.Machine]) -> QuerySet[Any]:
    down = Event.objects.filter(machine=OuterRef("pk"), kind=Kind.FAILURE, is_open=True)
    return machines.select_related("site", "line", "type").annotate(is_down=Exists(down))


def _with_machines(lines: QuerySet[models.Line]) -> QuerySet[models.Line]:
    return lines.prefetch_related(Prefetch("machines", models.Machine.objects.select_related("stage")))


def _machine(machine: Any) -> Machine:
    return Machine(
        **{name: getattr(machine, name) for name in ("id", "tag", "name", "installed_on", "retired_on")},
        type=name_of(machine.type),
        line=name_of(machine.line),
        site=machine.site.name,
        time_zone=machine.site.time_zone,
        is_down=machine.is_down,
    )


def _line(line: models.Line) -> Line:
    return Line(
        id=line.pk,
        name=line.name,
        site=line.site.name,
        time_zone=line.site.time_zone,
        currency=line.site.currency or None,
        downtime_cost_per_hour=line.downtime_cost_per_hour,
        units_per_hour=line.units_per_hour,
        stages=[
            Stage(name=step.name, needed=step.needed, machines=[machine.tag for machine in step.machines])
            for step in stages_of(line.machines.all())
        ],
    )
