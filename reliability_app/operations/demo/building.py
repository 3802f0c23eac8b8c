"""Storing the simulated plant."""

from datetime import date, timedelta

from reliability_app.common.names import named
from reliability_app.logbook import writing
from reliability_app.logbook.models import Batch, Component, Coverage, Event, FailureMode
from reliability_app.operations.demo import truth
from reliability_app.operations.demo.simulation import Simulator
from reliability_app.plant.clock import HOUR, clock_of, seconds
from reliability_app.plant.models import (
    Calendar,
    Holiday,
    Line,
    Machine,
    MachineType,
    ShiftPattern,
    Site,
    Stage,
)
from reliability_app.plant.revisions import touch

BATCH_NAME = "the simulation"
SEED = 1
LOG_DAYS = 4 * 365
DOWN_FOR = timedelta(minutes=95)
SHIFTS = {
    "Two shifts": [
        {"days": [0, 1, 2, 3, 4], "start": "06:00", "end": "14:00"},
        {"days": [0, 1, 2, 3, 4], "start": "14:00", "end": "22:00"},
    ],
    "Day shift": [{"days": [0, 1, 2, 3, 4, 5], "start": "07:00", "end": "15:00"}],
}


def build_plant() -> None:
    site = Site.objects.create(name="Simulated plant", time_zone="Europe/Berlin", currency="EUR")
    first_day = site.today() - timedelta(days=LOG_DAYS)
    calendars = {name: _calendar(name, first_day) for name in SHIFTS}
    for name, (calendar, cost, units) in truth.LINES.items():
        shifts = calendars[calendar] if calendar else None
        Line.objects.create(
            name=name, site=site, calendar=shifts, downtime_cost_per_hour=cost, units_per_hour=units
        )
    for name, (failure, replacement) in truth.TYPE_COSTS.items():
        MachineType.objects.create(name=name, failure_cost=failure, replacement_cost=replacement)
    batch = Batch.objects.create(name=BATCH_NAME, is_shown=True)
    for number, known in enumerate(truth.machines()):
        _history(known, _machine(known, site), first_day, batch, Simulator(SEED * 1000 + number))
    touch(Machine.objects.values_list("pk", flat=True))


def _calendar(name: str, first_day: date) -> Calendar:
    calendar = Calendar.objects.create(name=name)
    ShiftPattern.objects.create(calendar=calendar, valid_from=first_day, shifts=SHIFTS[name])
    for year in range(first_day.year + 1, first_day.year + 6):
        Holiday.objects.create(
            calendar=calendar,
            name="Winter shutdown",
            first_day=date(year, 12, 24),
            last_day=date(year + 1, 1, 1),
        )
    return calendar


def _machine(known: truth.Truth, site: Site) -> Machine:
    line = Line.objects.get(name=known.line) if known.line else None
    stage = None
    if line and known.stage:
        stage = Stage.objects.get_or_create(line=line, name=known.stage, needed=truth.STAGES[known.stage])[0]
    installed = site.today() - timedelta(days=round(known.age_years * 365.25)) if known.age_years else None
    machine_type = named(MachineType, known.type)
    return Machine.objects.create(
        tag=known.tag,
        name=known.name,
        site=site,
        type=machine_type,
        line=line,
        stage=stage,
        installed_on=installed,
    )


def _history(
    known: truth.Truth, machine: Machine, first_day: date, batch: Batch, simulator: Simulator
) -> None:
    site, installed = machine.site, machine.installed_on or first_day
    start = site.start_of(max(first_day, installed))
    Coverage.objects.create(machine=machine, start=start, batch=batch)
    went_down = writing.now() - DOWN_FOR
    clock = clock_of(machine.calendar_in_force_id, site.zone)
    age_hours = (seconds(start) - seconds(site.start_of(installed))) / HOUR
    events = list(
        simulator.events(known, machine, clock, seconds(start), seconds(went_down) - HOUR, age_hours)
    )
    if known.is_down:
        part, mode = named(Component, truth.JAM.component), named(FailureMode, truth.JAM.mode)
        notes = "Straws pile up at the infeed and the machine trips."
        events.append(
            Event(machine=machine, start=went_down, is_open=True, component=part, mode=mode, notes=notes)
        )
    for event in events:
        event.batch = batch
    Event.objects.bulk_create(events)
