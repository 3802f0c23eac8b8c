"""When failures were being recorded, and what logging an event by hand says about it."""

from datetime import timedelta
from typing import Any

from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver
from django.utils import timezone

from reliability_app.logbook.models import Coverage, Event
from reliability_app.plant.revisions import touch

STILL_CURRENT = timedelta(days=31)
"""A log whose last event is younger than this is taken to be still kept."""


def is_counted(event: Event) -> bool:
    """Whether it starts in a recorded period, and in its machine's working life."""
    machine = event.machine
    day = timezone.localdate(event.start, machine.site.zone)
    in_service = (machine.installed_on or day) <= day <= (machine.retired_on or day)
    return in_service and any(
        period.holds(event.start) for period in Coverage.objects.filter(machine=machine)
    )


def cover(event: Event) -> None:
    """Open a period for an event that no period holds.

    A current event shows that the log is being kept, from then on. An old one after the last period
    covers only its own days, as a file of that one row would. An old one before or between periods
    shows nothing about the time around it, so it is left uncounted until someone says what was recorded.
    """
    periods = list(Coverage.objects.filter(machine=event.machine))
    now = timezone.now()
    current = event.is_open or now - event.start < STILL_CURRENT
    site = event.machine.site
    if any(period.holds(event.start) for period in periods):
        if event.is_open and all(period.end for period in periods):
            Coverage.objects.create(machine=event.machine, start=event.start)
    elif current:
        Coverage.objects.create(machine=event.machine, start=event.start)
    elif all(period.end and period.end <= event.start for period in periods):
        first, last = (timezone.localdate(at, site.zone) for at in (event.start, event.end or event.start))
        Coverage.objects.create(machine=event.machine, start=site.start_of(first), end=site.end_of(last))


@receiver([post_save, post_delete], sender=Coverage)
def _coverage_changed(instance: Coverage, raw: bool = False, **_: Any) -> None:
    if not raw:
        touch([instance.machine_id])
