from typing import Any

from django.dispatch import receiver

from reliability_app.analysis import refit
from reliability_app.common import jobs
from reliability_app.plant.revisions import machines_changed

SWEEP_SECONDS = 5
FEW_MACHINES = 5


@jobs.app.task(name="analysis.refit_machines")
def refit_machines(ids: list[int]) -> None:
    refit.refit(ids)


@jobs.app.task(name="analysis.sweep")
def sweep() -> None:
    for ids in refit.stale_batches():
        jobs.send(refit_machines, ids)


jobs.every(SWEEP_SECONDS, sweep)


@receiver(machines_changed)
def _ask_for_refit(ids: list[int], **_: Any) -> None:
    if len(ids) <= FEW_MACHINES:
        jobs.send(refit_machines, ids, queue=jobs.QUICK)
    else:
        jobs.send(sweep)
