"""What usually goes wrong with a machine, and what put it right."""

from collections import Counter

from django.db.models import Q

from reliability_app.logbook.models import Component, Event, FailureMode, Kind
from reliability_app.plant.models import Machine

LOOK_BACK_EVENTS = 200
SUGGESTED = 60
FIXES = 3
LIKE_MACHINES = 20


class Usual:
    """A machine's own components and modes by how often they failed lately, then the plant's others."""

    def __init__(self, machine: Machine) -> None:
        recent = Event.objects.filter(machine=machine, kind=Kind.FAILURE).order_by("-start")
        logged = list(recent.values_list("component__name", "mode")[:LOOK_BACK_EVENTS])
        self.own_components = [name for name, _ in Counter(name for name, _ in logged if name).most_common()]
        self._mode_counts = Counter(mode for _, mode in logged)

    def components(self) -> list[str]:
        others = Component.objects.values_list("name", flat=True)[:SUGGESTED]
        return list(dict.fromkeys([*self.own_components, *others]))[:SUGGESTED]

    def modes(self, also: int | None) -> list[FailureMode]:
        offered = FailureMode.objects.filter(Q(is_offered=True) | Q(pk=also))
        return sorted(offered, key=lambda mode: -self._mode_counts[mode.pk])


def earlier_fixes(failure: Event) -> list[Event]:
    """The latest like failures that say what was done: of this machine, or else of others of its type."""
    like = (
        Q(component=failure.component)
        if failure.component_id
        else Q(mode=failure.mode)
        if failure.mode_id
        else Q()
    )
    fixed = Event.objects.filter(like, kind=Kind.FAILURE, is_open=False).exclude(notes="", cause="")
    fixed = fixed.select_related("machine__site", "component", "mode").order_by("-start")
    found = list(fixed.filter(machine=failure.machine)[: 10 * FIXES])
    if not found and like and failure.machine.type:
        mates = list(failure.machine.type.machines.values_list("pk", flat=True)[:LIKE_MACHINES])
        found = list(fixed.filter(machine__in=mates)[: 10 * FIXES])
    found.sort(key=lambda fix: fix.mode_id != failure.mode_id and failure.mode_id is not None)
    distinct = {(fix.cause, fix.notes): fix for fix in reversed(found)}
    return [fix for fix in found if fix in distinct.values()][:FIXES]
