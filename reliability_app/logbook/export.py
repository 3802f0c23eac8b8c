"""Events in the columns of the import template, so that an export can be imported again."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.utils import timezone

from reliability_app.common.exports import Cell
from reliability_app.logbook.filters import EventFilter
from reliability_app.logbook.models import Coverage
from reliability_app.plant.models import Machine

HEADINGS = [
    *("machine", "start", "end", "duration", "repair_start", "kind", "component", "mode", "cause"),
    *("cost", "notes", "id", "machine_type", "line"),
]
COLUMNS = ("start", "end", "is_open", "date_only", "repair_start", "kind", "component__name", "mode__name")
OPEN = "open"


def event_rows(filters: EventFilter) -> Iterator[list[Cell]]:
    """The events, then their machines' recorded periods, without which no figure carries over."""
    machines = filters.machines().select_related("site", "type", "line").in_bulk()
    events = filters.events().values_list("machine", *COLUMNS, "cause", "cost", "notes", "source_id")
    for pk, start, end, is_open, date_only, repair_start, *rest in events.iterator():
        machine = machines.get(pk) or Machine.objects.get(pk=pk)
        times: list[Cell] = [_local(start, machine), OPEN if is_open else _local(end, machine), None]
        if date_only:
            times = [timezone.localdate(start, machine.site.zone), None, end and _duration(end - start)]
        yield [machine.tag, *times, _local(repair_start, machine), *rest, *_place(machine)]
    for period in Coverage.objects.filter(machine__in=filters.machines()).order_by("machine__key", "start"):
        yield from _period_rows(period, machines[period.machine_id], filters)


def _period_rows(period: Coverage, machine: Machine, filters: EventFilter) -> Iterator[list[Cell]]:
    """Cut to the machine's working life and to the days that were asked for."""
    site, chosen = machine.site, filters.cleaned_data
    start = max(
        [period.start, *(site.start_of(day) for day in (machine.installed_on, chosen["first_day"]) if day)]
    )
    ends = [site.end_of(day) for day in (machine.retired_on, chosen["last_day"]) if day]
    end = min(ends + ([period.end] if period.end else []), default=None)
    is_new = (period.from_new and start == period.start) or timezone.localdate(
        start, site.zone
    ) == machine.installed_on
    if start < min(end or timezone.now(), timezone.now()):
        kind = "coverage_from_new" if is_new else "coverage"
        until = _local(end, machine) if end and end < timezone.now() else OPEN
        yield [machine.tag, _local(start, machine), until, None, None, kind, *[None] * 6, *_place(machine)]


def _local(at: datetime | None, machine: Machine) -> date | None:
    return at and at.astimezone(machine.site.zone)


def _duration(length: timedelta) -> str:
    minutes, seconds = divmod(round(length.total_seconds()), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _place(machine: Machine) -> list[Cell]:
    return [str(machine.type or ""), str(machine.line or "")]
