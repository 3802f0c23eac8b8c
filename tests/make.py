"""Records for tests, with as few words as possible. Times are ISO text, in UTC unless they say otherwise."""

from datetime import UTC, datetime

from reliability_app.accounts.models import User
from reliability_app.common.names import named
from reliability_app.logbook import writing
from reliability_app.logbook.models import Component, Coverage, Event
from reliability_app.plant.models import Calendar, Line, Machine, MachineType, ShiftPattern, Site


def at(text):
    if not isinstance(text, str):
        return text
    moment = datetime.fromisoformat(text)
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def user(role):
    return User.objects.get_or_create(username=role, defaults={"role": role})[0]


def site(name="Works", **fields):
    return named(Site, name, **{"currency": "EUR", **fields})


def line(name="Line 1", **fields):
    return named(Line, name, **{"site": fields.get("site") or site(), **fields})


def machine_type(name="Press", **fields):
    return named(MachineType, name, **fields)


def calendar(valid_from="2000-01-01", days=range(5), start="06:00", end="22:00", name="Shifts"):
    made = named(Calendar, name)
    shifts = [{"days": list(days), "start": start, "end": end}]
    ShiftPattern.objects.create(calendar=made, valid_from=valid_from, shifts=shifts)
    return made


def machine(tag="P-1", covers=("2025-01-01", None), from_new=False, **fields):
    made = Machine.objects.create(tag=tag, **{"site": fields.get("site") or site(), **fields})
    if covers:
        Coverage.objects.create(machine=made, start=at(covers[0]), end=at(covers[1]), from_new=from_new)
    return made


def event(machine, start, end=None, component=None, **fields):
    part = named(Component, component) if component else None
    return writing.add(Event(machine=machine, start=at(start), end=at(end), component=part, **fields), None)
