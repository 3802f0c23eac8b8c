"""Bringing stored fits up to their machines' revisions. Doing it twice, or in two places at once, is safe."""

import logging
from collections.abc import Sequence

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from reliability_app.analysis.books import Book, with_places
from reliability_app.analysis.fitting import fit_machine
from reliability_app.analysis.loading import load_timelines
from reliability_app.analysis.models import REFRESH_AFTER, Fit
from reliability_app.analysis.timeline import Timeline
from reliability_app.plant.clock import seconds
from reliability_app.plant.models import Machine

logger = logging.getLogger(__name__)

MACHINES_A_JOB = 50


def stale_machines() -> QuerySet[Machine]:
    fresh = Fit.objects.filter(
        machine=OuterRef("pk"),
        revision__gte=OuterRef("revision"),
        computed_at__gt=timezone.now() - REFRESH_AFTER,
    )
    return Machine.objects.filter(~Exists(fresh))


def stale_batches() -> list[list[int]]:
    ids = list(stale_machines().order_by("pk").values_list("pk", flat=True))
    return [ids[first : first + MACHINES_A_JOB] for first in range(0, len(ids), MACHINES_A_JOB)]


def refit(ids: Sequence[int]) -> None:
    """Refit those of the machines that are stale."""
    machines = with_places(stale_machines().filter(pk__in=ids))
    store([_fit(machine, timeline) for machine, timeline in load_timelines(machines)])


def refit_stale() -> None:
    for ids in stale_batches():
        refit(ids)


def _fit(machine: Machine, timeline: Timeline) -> Fit:
    fit = Fit(machine=machine, revision=machine.revision, computed_at=timezone.now())
    try:
        fit.result = fit_machine(Book.of(timeline), seconds(fit.computed_at))
    except Exception as error:
        # One machine must not hold up the others. Its page says that its fit failed.
        logger.exception("The fit of machine %s failed", machine.pk)
        fit.error = f"{type(error).__name__}: {error}"
    else:
        weibull = fit.result["weibull"] or {}
        fit.shape, fit.scale = weibull.get("shape"), weibull.get("scale")
    return fit


def store(fits: list[Fit]) -> None:
    """An older result never replaces a newer one."""
    if not fits:
        return
    fields = [field.name for field in Fit._meta.concrete_fields if not field.primary_key]
    with transaction.atomic():
        existing = set(
            Machine.objects.filter(pk__in=[fit.machine_id for fit in fits]).values_list("pk", flat=True)
        )
        fits = sorted((fit for fit in fits if fit.machine_id in existing), key=lambda fit: fit.machine_id)
        Fit.objects.bulk_create(fits, ignore_conflicts=True)
        for fit in fits:
            older = Q(revision__lt=fit.revision) | Q(revision=fit.revision, computed_at__lt=fit.computed_at)
            Fit.objects.filter(older, pk=fit.machine_id).update(
                **{name: getattr(fit, name) for name in fields}
            )
