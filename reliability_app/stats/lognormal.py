"""The lognormal by maximum likelihood."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from .distributions import LOG_ROOT_TWO_PI, Lognormal, normal_hazard
from .exponential import NO_FAILURES
from .life_data import LifeData
from .newton import maximise
from .results import Floats, NoEstimate
from .weibull import LARGEST_LOG, NO_SPREAD, TOO_SPREAD
from .weibull_profile import SAME_LIFE


@dataclass(frozen=True, slots=True)
class LognormalFit:
    mu: float
    sigma: float
    loglik: float
    se_mu: float
    se_sigma: float

    @property
    def model(self) -> Lognormal:
        return Lognormal(self.mu, self.sigma)


def fit_lognormal(data: LifeData) -> LognormalFit | NoEstimate:
    """Fit ln(life) ~ Normal(mu, sigma) to lives with suspensions, counts and late entry."""
    if not data.n_failures:
        return NO_FAILURES
    likelihood = _Likelihood(data)
    if likelihood.spread <= SAME_LIFE:
        return NO_SPREAD
    peak = maximise(likelihood, np.array([0.0, 1.0]))
    if peak is None:
        return TOO_SPREAD
    offset, steepness = peak.point
    sigma = float(likelihood.spread / steepness)
    mu = float(likelihood.centre + offset * sigma)
    if mu < -LARGEST_LOG or mu + sigma**2 / 2 > LARGEST_LOG:
        return TOO_SPREAD
    jacobian = sigma * np.array([[1, -offset / steepness], [0, -1 / steepness]])
    se_mu, se_sigma = np.sqrt(np.diag(jacobian @ np.linalg.solve(-peak.hessian, jacobian.T))).tolist()
    constant = data.n_failures * (math.log(likelihood.spread) + LOG_ROOT_TWO_PI + likelihood.centre)
    return LognormalFit(mu, sigma, peak.value - constant, se_mu, se_sigma)


class _Likelihood:
    """In terms of z = steepness·x − offset, with x the standardised ln t: concave, but for late entry."""

    def __init__(self, data: LifeData) -> None:
        log_time, failed, late = np.log(data.time), data.failed, data.entry > 0
        self.failures = data.n_failures
        self.centre = float(np.average(log_time[failed], weights=data.count[failed]))
        self.spread = float(log_time.max() - self.centre)
        unit = max(self.spread, SAME_LIFE)
        x = (log_time - self.centre) / unit
        self._squares = float((data.count * x * x)[failed].sum())
        # An entry is a suspension with a negative count: the life is conditional on reaching it.
        self._x = np.concatenate([x[~failed], (np.log(data.entry[late]) - self.centre) / unit])
        self._count = np.concatenate([data.count[~failed], -data.count[late]])

    def __call__(self, point: Floats) -> tuple[float, Floats, Floats]:
        offset, steepness = point
        if steepness <= 0:
            return -math.inf, np.zeros(2), np.zeros((2, 2))
        r, x, squares = self.failures, self._x, self._squares
        z = steepness * x - offset
        hazard = normal_hazard(z)
        first = self._count * hazard
        second = first * (hazard - z)
        value = r * math.log(steepness) - (steepness**2 * squares + r * offset**2) / 2
        value += (self._count * special.log_ndtr(-z)).sum()
        gradient = [first.sum() - r * offset, r / steepness - steepness * squares - (first * x).sum()]
        cross = (second * x).sum()
        hessian = [[-r - second.sum(), cross], [cross, -r / steepness**2 - squares - (second * x * x).sum()]]
        return float(value), np.array(gradient), np.array(hessian)
