"""Maximum likelihood for a sum of Weibull hazards, on life data or on counts by age.

Each term is described by its shape and by its share of the failures. At the peak the failures expected equal
those seen, so the likelihood is that of a mixture, and the scales follow from the shares.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy import optimize

from .distributions import Weibull
from .hazard_by_age import AgeCounts
from .life_data import LifeData
from .nonparametric import failures_by_time
from .results import Floats, NoEstimate
from .weibull import LARGEST_LOG, TOO_SPREAD, fit_weibull
from .weibull_profile import ShapeProfile

LOWEST_SHAPE = 0.05
# A term with a smaller share of the failures has vanished.
LEAST_SHARE = 1e-9
# Beyond this many failure times, the search (not the final likelihood) merges near neighbours.
MOST_TIMES = 1000
EXPOSURE_NODES = 40
NUDGE = 1e-5


@dataclass(frozen=True, slots=True)
class HazardSum:
    terms: tuple[Weibull, ...]
    loglik: float


class HazardSumLikelihood:
    """Ages are divided by the oldest throughout, so that no power overflows."""

    def __init__(self, data: LifeData | AgeCounts, max_shape: float) -> None:
        self._data = data
        self._log_range = (math.log(LOWEST_SHAPE), math.log(max_shape))
        if isinstance(data, AgeCounts):
            self.youngest, self.oldest = float(data.start[0]), float(data.end[-1])
            self.first_failure = float((data.start + data.end)[data.failures > 0][0] / 2)
            self._failures = data.failures
            self._log_age = np.log(data.end / self.oldest)
            with np.errstate(divide="ignore"):
                self._log_span = np.log1p((data.end - data.start) / np.abs(data.start))
            self._log_machines = np.log(data.exposure / (data.end - data.start))
        else:
            self.youngest, self.oldest = float(data.entry.min()), float(data.time.max())
            times, failures = failures_by_time(data)
            self.first_failure = float(times[0])
            self._log_age, self._failures = _merged(np.log(times / self.oldest), failures)
            self._exposure_series = self._interpolate_exposure(ShapeProfile([data]))

    def best_single(self) -> HazardSum | NoEstimate:
        if isinstance(self._data, AgeCounts):
            return self._best_of([[1.0]], [(LOWEST_SHAPE, 1000.0)]) or TOO_SPREAD
        fit = fit_weibull(self._data)
        return fit if isinstance(fit, NoEstimate) else HazardSum((fit.model,), fit.loglik)

    def best_sum(self, with_constant: bool) -> HazardSum | None:
        """A falling and a rising term. A gentle and a steep rise are often separate peaks: try each."""
        cap = math.exp(self._log_range[1])
        constant = [1.0] if with_constant else []
        starts = [[0.7, *constant, cap**power] for power in (0.25, 0.6, 1.0)]
        return self._best_of(starts, [(LOWEST_SHAPE, 1.0), *[(1.0, 1.0)] * len(constant), (1.0, cap)])

    def _best_of(self, starts: list[list[float]], limits: Sequence[tuple[float, float]]) -> HazardSum | None:
        terms = len(limits)
        bounds = [(math.log(low), math.log(high)) for low, high in limits] + [(LEAST_SHARE, 2.0)] * terms
        searches = [
            optimize.minimize(
                self._cost,
                np.concatenate([np.log(shapes), np.full(terms, 1 / terms)]),
                jac=True,
                method="SLSQP",
                bounds=bounds,
                options={"ftol": 1e-12, "maxiter": 300},
            )
            for shapes in starts
        ]
        peaks = [search for search in searches if search.success]
        return self._fit_at(min(peaks, key=lambda search: search.fun).x) if peaks else None

    def _cost(self, point: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood for each failure, less a constant, and its gradient."""
        log_shapes, shares = point.reshape(2, -1)
        nudged = np.concatenate([log_shapes, log_shapes + NUDGE, log_shapes - NUDGE])
        log_density, above, below = self._log_density(nudged).reshape(3, len(shares), -1)
        largest = log_density.max(axis=0)
        density = np.exp(log_density - largest)
        mixture = shares @ density
        weight = self._failures / self._data.n_failures
        density *= weight / mixture
        by_shape = shares * (density * (above - below)).sum(axis=1) / (2 * NUDGE)
        cost = shares.sum() - weight @ (np.log(mixture) + largest)
        return float(cost), np.concatenate([-by_shape, 1 - density.sum(axis=1)])

    def _log_density(self, log_shapes: Floats) -> Floats:
        """For each shape (rows), how the failures of a term with that shape spread over the ages."""
        log_exposure = self._log_exposure(log_shapes)[:, None]
        if isinstance(self._data, AgeCounts):
            return self._log_bin_exposure(log_shapes) - log_exposure
        return np.outer(np.exp(log_shapes), self._log_age) + log_shapes[:, None] - log_exposure

    def _log_bin_exposure(self, log_shapes: Floats) -> Floats:
        shapes = np.exp(log_shapes)[:, None]
        within = np.log(-np.expm1(-shapes * self._log_span))
        return np.asarray(within + self._log_machines + shapes * self._log_age)

    def _log_exposure(self, log_shapes: Floats) -> Floats:
        """ln S(shape): the failures expected of a term whose scale is the oldest age."""
        if isinstance(self._data, AgeCounts):
            return np.asarray(np.logaddexp.reduce(self._log_bin_exposure(log_shapes), axis=1))
        low, high = self._padded_range()
        angles = np.arccos((2 * log_shapes - low - high) / (high - low))
        return np.asarray(np.cos(np.outer(angles, np.arange(EXPOSURE_NODES))) @ self._exposure_series)

    def _padded_range(self) -> tuple[float, float]:
        return self._log_range[0] - 0.1, self._log_range[1] + 0.1

    def _interpolate_exposure(self, profile: ShapeProfile) -> Floats:
        """ln S is smooth in ln(shape), so a Chebyshev series spares the search every pass over the rows."""
        low, high = self._padded_range()
        nodes = chebyshev.chebpts1(EXPOSURE_NODES)
        shapes = np.exp((low + high + nodes * (high - low)) / 2)
        values = np.concatenate([profile.log_exposure(shape) for shape in shapes[:, None]])
        return np.linalg.solve(chebyshev.chebvander(nodes, EXPOSURE_NODES - 1), values).astype(float)

    def _fit_at(self, point: Floats) -> HazardSum | None:
        log_shapes, shares = point.reshape(2, -1)
        kept = shares > 100 * LEAST_SHARE
        log_shapes, expected = log_shapes[kept], self._data.n_failures * shares[kept] / shares[kept].sum()
        shapes = np.exp(log_shapes)
        log_scales = math.log(self.oldest) + (self._log_exposure(log_shapes) - np.log(expected)) / shapes
        if np.abs(log_scales).max() > LARGEST_LOG:
            return None
        terms = tuple(map(Weibull, shapes.tolist(), np.exp(log_scales).tolist()))
        if isinstance(self._data, AgeCounts):
            by_term = self._log_density(log_shapes) + np.log(expected)[:, None]
            failures = self._failures
            constant = sum(math.lgamma(count + 1) for count in failures)
        else:
            log_time = np.log(self._data.time[self._data.failed])
            by_term = shapes[:, None] * (log_time - log_scales[:, None]) + log_shapes[:, None] - log_time
            failures, constant = self._data.count[self._data.failed], 0.0
        loglik = (failures * np.logaddexp.reduce(by_term)).sum() - self._data.n_failures - constant
        return HazardSum(terms, float(loglik))


def _merged(log_age: Floats, failures: Floats) -> tuple[Floats, Floats]:
    """Sorted ages merged into groups that are narrow both in rank and in age, each at its mean."""
    if len(log_age) <= MOST_TIMES:
        return log_age, failures
    position = np.linspace(0, 1, len(log_age)) + (log_age - log_age[0]) / (log_age[-1] - log_age[0] + 1e-300)
    starts = np.unique((position * MOST_TIMES / 2).astype(int), return_index=True)[1]
    totals = np.add.reduceat(failures, starts)
    return np.add.reduceat(failures * log_age, starts) / totals, totals
