"""What usually goes wrong with a machine, to offer first."""

from collections import Counter

from reliability_app.logbook.models import Component, Event
from reliability_app.plant.models import Machine

LOOK_BACK_EVENTS = 200
OFFERED = 60


def usual_components(machine: Machine) -> list[str]:
    """Its own by how often they were logged lately, then the plant's others."""
    recent = Event.objects.filter(machine=machine).exclude(component=None).order_by("-start")
    own = Counter(recent.values_list("component__name", flat=True)[:LOOK_BACK_EVENTS])
    others = Component.objects.values_list("name", flat=True)[:OFFERED]
    return list(dict.fromkeys([*(name for name, _ in own.most_common()), *others]))[:OFFERED]
