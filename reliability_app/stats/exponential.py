"""The constant failure rate: its fit, exact bounds on MTBF, and the unbiased estimators."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .distributions import Exponential, as_ages
from .life_data import LifeData
from .results import Interval, InvalidDataError, NoEstimate, require_positive, tail_probability

NO_FAILURES = NoEstimate("Nothing has failed yet, so there is no telling how long a life is.")


@dataclass(frozen=True, slots=True)
class ExponentialFit:
    mean: float
    loglik: float
    total_time: float
    se_mean: float

    @property
    def model(self) -> Exponential:
        return Exponential(self.mean)


def fit_exponential(data: LifeData) -> ExponentialFit | NoEstimate:
    """Maximum likelihood: the time watched, divided by the failures."""
    failures, total_time = data.n_failures, data.total_time
    if not failures:
        return NO_FAILURES
    mean = total_time / failures
    return ExponentialFit(mean, -failures * (math.log(mean) + 1), total_time, mean / math.sqrt(failures))


def mtbf_bounds(total_time: float, failures: int, confidence: float = 0.90) -> Interval:
    """Exact two-sided χ² bounds on MTBF, for watching that ended at a set time, not at a failure.

    With no failure there is no upper bound, and with no time watched the lower one is 0.
    """
    tail = tail_probability(confidence)
    _require_count(failures, least=0)
    if total_time != 0:
        require_positive("total time", total_time)
    lower = total_time / float(special.gammainccinv(failures + 1, tail))
    return Interval(lower, total_time / float(special.gammaincinv(failures, tail)) if failures else None)


def unbiased_reliability(t: ArrayLike, total_time: float, failures: int) -> Any:
    """(1 − t/Σt)^(n−1), and 0 from Σt on: unbiased where watching ended at the n-th failure."""
    require_positive("total time", total_time)
    _require_count(failures, least=1)
    left = 1 - np.minimum(as_ages(t), total_time) / total_time
    reliability = np.where(left > 0, left ** (failures - 1), 0.0)
    return reliability if reliability.ndim else float(reliability)


def unbiased_failure_rate(total_time: float, failures: int) -> float | NoEstimate:
    """(n − 1)/Σt: unbiased where watching ended at the n-th failure."""
    require_positive("total time", total_time)
    _require_count(failures, least=0)
    if failures < 2:
        return NoEstimate("The unbiased failure rate needs at least two failures.")
    return (failures - 1) / total_time


def _require_count(failures: int, least: int) -> None:
    if not (least <= failures < math.inf and failures == int(failures)):
        raise InvalidDataError(f"The failures must be a whole number, {least} or more, not {failures}.")
