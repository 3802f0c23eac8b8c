from datetime import timedelta

from django.db import models
from django.utils import timezone

from reliability_app.plant.models import Machine
from reliability_app.stats import Weibull

REFRESH_AFTER = timedelta(days=1)
"""The present run grows, so a fit ages even where nothing is logged."""


class Fit(models.Model):
    """A machine's models, fitted on its whole history. It can always be computed again."""

    machine = models.OneToOneField(Machine, models.CASCADE, primary_key=True, related_name="+")
    revision = models.PositiveBigIntegerField()
    computed_at = models.DateTimeField()
    shape = models.FloatField(null=True)
    scale = models.FloatField(null=True)
    result = models.JSONField(default=dict)
    """What `analysis.fitting.fit_machine` gave."""
    error = models.TextField(blank=True)
    """Why the last refit failed, if it did."""

    def __str__(self) -> str:
        return f"Fit of machine {self.machine_id} at revision {self.revision}"

    @property
    def weibull(self) -> Weibull | None:
        return Weibull(self.shape, self.scale) if self.shape and self.scale else None

    def is_behind(self, machine: Machine) -> bool:
        return self.revision < machine.revision or timezone.now() - self.computed_at > REFRESH_AFTER
