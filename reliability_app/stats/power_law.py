"""The power-law (Crow-AMSAA) model of a machine that each repair leaves as old as it was (Crow, 1974)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from .distributions import Weibull, as_ages
from .recurrent import Recurrences, log_shares, watched
from .results import Floats, Interval, NoEstimate, tail_probability

_LARGEST_LOG = 700.0


@dataclass(frozen=True)
class PowerLawFit:
    """Each machine expects (age / scale)^shape failures by a given age. A shape over 1 is deterioration."""

    shape: float
    scale: float
    shape_bounds: Interval
    loglik: float
    n_failures: int

    @property
    def coefficient(self) -> float | None:
        """Crow's λ in λ·age^shape; None where a steep shape puts it beyond the range of a float."""
        log_coefficient = -self.shape * math.log(self.scale)
        return math.exp(log_coefficient) if abs(log_coefficient) < _LARGEST_LOG else None

    def failure_rate(self, age: ArrayLike) -> Any:
        """Failures per unit of operating time at this age."""
        return Weibull(self.shape, self.scale).hazard(age)

    def expected_failures(self, t: ArrayLike, age: ArrayLike = 0.0) -> Any:
        """The failures to expect in a further operating time t from this age."""
        by_age = Weibull(self.shape, self.scale).cumulative_hazard
        # An age so far out that the count overflows must not give ∞ − ∞.
        so_far = np.minimum(by_age(age), np.finfo(float).max)
        expected = np.where(as_ages(t) > 0, by_age(as_ages(age) + as_ages(t)) - so_far, 0.0)
        return expected if expected.ndim else float(expected)


def fit_power_law(records: Sequence[Recurrences], confidence: float = 0.9) -> PowerLawFit | NoEstimate:
    """One power law for all the records, by maximum likelihood. Failures at age zero are left out."""
    tail = tail_probability(confidence)
    records = watched(records)
    longest = max((record.end for record in records), default=1.0)
    log_ages = np.concatenate([np.empty(0), *(log_shares(record.events, longest) for record in records)])
    failures = log_ages.size
    if not failures:
        return NoEstimate("The power-law model needs at least one failure within the operating time.")
    if log_ages.mean() > -1e-12:
        return NoEstimate("Every failure came at the very end of the record, so no trend can be estimated.")

    log_ends = log_shares(np.array([record.end for record in records]), longest)
    shape = _solve_shape(-float(log_ages.mean()), log_ends)
    log_expected = math.log(failures / np.exp(shape * log_ends).sum())
    log_scale = math.log(longest) - log_expected / shape
    if abs(log_scale) > _LARGEST_LOG:
        return NoEstimate("The failures lie too close to the start of the record for a power law to fit.")
    log_rates = log_expected + math.log(shape) - math.log(longest) + (shape - 1) * log_ages
    ended_by_failure = any(record.failure_terminated and record.end == longest for record in records)
    return PowerLawFit(
        shape=shape,
        scale=math.exp(log_scale),
        shape_bounds=_shape_bounds(shape, failures, log_ends, ended_by_failure, tail),
        loglik=float(log_rates.sum() - failures),
        n_failures=failures,
    )


def _solve_shape(mean_depth: float, log_ends: Floats) -> float:
    """The root of 1/shape = mean(−ln age) + Σ end^shape·ln end ÷ Σ end^shape, the longest end being 1."""
    if not log_ends.any():
        return 1 / mean_depth

    def score(log_shape: float) -> float:
        shape = math.exp(log_shape)
        return 1 / shape - mean_depth - float(np.average(log_ends, weights=np.exp(shape * log_ends)))

    # The weighted mean lies between 0 and −(number of records)/shape, which brackets the root.
    low, high = 0.5 / mean_depth, (1 + log_ends.size) / mean_depth
    return math.exp(optimize.brentq(score, math.log(low), math.log(high), xtol=1e-14))


def _shape_bounds(
    shape: float, failures: int, log_ends: Floats, ended_by_failure: bool, tail: float
) -> Interval:
    """Crow's χ² bounds, exact for equal ends. Unequal ends add information, counted as further failures."""
    weights = np.exp(shape * log_ends)
    centred = log_ends - np.average(log_ends, weights=weights)
    information = failures * (1 + shape**2 * np.average(centred**2, weights=weights))
    free = max(information - ended_by_failure, 1.0)
    lower, upper = shape * special.gammaincinv(free, [tail, 1 - tail]) / information
    return Interval(float(lower), float(upper))
