"""What every test of significance returns: its figures, and one sentence for a person."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .results import Floats, InvalidDataError

SIGNIFICANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class Check:
    """A test's result. `sentence` gives the finding, and warns where the method's assumptions fail."""

    name: str
    statistic: float
    p_value: float
    sentence: str
    degrees_of_freedom: float | None = None

    @property
    def significant(self) -> bool:
        return self.p_value < SIGNIFICANCE


def say(finding: str, p_value: float, warning: str | None = None) -> str:
    """Join a finding, its p-value and a warning into one sentence."""
    evidence = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    return f"{finding} ({evidence}); {warning}." if warning else f"{finding} ({evidence})."


def as_figures(values: ArrayLike, dimensions: int = 1) -> Floats:
    """A list, or a table, of finite numbers."""
    form = "a flat list of numbers" if dimensions == 1 else "a table of numbers with rows of equal length"
    try:
        figures = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InvalidDataError(f"The values must be {form} ({error}).") from error
    if figures.size and figures.ndim != dimensions:
        raise InvalidDataError(f"The values must be {form}.")
    if not np.isfinite(figures).all():
        raise InvalidDataError("Every value must be a finite number; leave out those that are missing.")
    return figures


def standard_scores(figures: Floats) -> Floats | None:
    """The figures with mean 0 and standard deviation 1, or None where they differ by rounding at most."""
    if not figures.any():
        return None
    shrunk = figures / np.abs(figures).max()
    return (shrunk - shrunk.mean()) / shrunk.std(ddof=1) if np.ptp(shrunk) > 1e-12 else None
