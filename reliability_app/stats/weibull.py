"""The two-parameter Weibull by maximum likelihood, for one sample or for thousands in one call."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from .distributions import Weibull
from .exponential import NO_FAILURES
from .life_data import LifeData
from .results import NoEstimate
from .weibull_profile import SAME_LIFE, ShapeProfile

NO_SPREAD = NoEstimate(
    "No failure came earlier than the longest time recorded, so there is no telling how much lives vary."
)
TOO_SPREAD = NoEstimate(
    "The failure rate falls so steeply, or lives vary so widely, that this model has no finite answer."
)
# Beyond e^±600 a life is no longer a number that can be computed with.
LARGEST_LOG = 600.0
# Blocks of this many rows stay in the processor's cache.
BLOCK_ROWS = 16_000


@dataclass(frozen=True, slots=True)
class WeibullFit:
    """Plain maximum likelihood, with standard errors from the observed information."""

    shape: float
    scale: float
    loglik: float
    se_shape: float
    se_scale: float

    @property
    def model(self) -> Weibull:
        return Weibull(self.shape, self.scale)


def fit_weibull(data: LifeData) -> WeibullFit | NoEstimate:
    """Fit R(t) = exp(−(t / scale)^shape) to lives with suspensions, counts and late entry."""
    return _fit_block([data])[0] if data.n_failures else NO_FAILURES


def fit_weibull_many(samples: Iterable[LifeData]) -> list[WeibullFit | NoEstimate]:
    """`fit_weibull` of each sample, in order, at a small part of the cost."""
    samples = list(samples)
    blocks = _blocks(sample for sample in samples if sample.n_failures)
    fits = (fit for block in blocks for fit in _fit_block(block))
    return [next(fits) if sample.n_failures else NO_FAILURES for sample in samples]


def _blocks(samples: Iterable[LifeData]) -> Iterator[list[LifeData]]:
    block: list[LifeData] = []
    rows = 0
    for sample in samples:
        block.append(sample)
        rows += len(sample.time)
        if rows >= BLOCK_ROWS:
            yield block
            block, rows = [], 0
    if block:
        yield block


def _fit_block(samples: list[LifeData]) -> list[WeibullFit | NoEstimate]:
    profile = ShapeProfile(samples)
    shape, curvature = profile.best_shapes()
    log_exposure = profile.log_exposure(shape)
    log_ratio = log_exposure - np.log(profile.failures)
    log_scale = profile.log_longest + log_ratio / shape
    finite = (log_scale > -LARGEST_LOG) & (log_scale + special.gammaln(1 + 1 / shape) < LARGEST_LOG)
    scale = np.exp(np.where(finite, log_scale, 0))
    # The expected number of failures is orthogonal to the shape, so their two variances simply add.
    lever = 1 - shape * profile.shortfall - log_ratio
    se_shape = shape / np.sqrt(profile.failures * curvature)
    se_scale = scale / shape * np.sqrt((1 + lever * lever / curvature) / profile.failures)
    rows = np.array([shape, scale, profile.loglik(shape, log_exposure), se_shape, se_scale]).T.tolist()
    return [
        WeibullFit(*row) if exists else NO_SPREAD if shortfall <= SAME_LIFE else TOO_SPREAD
        for row, exists, shortfall in zip(rows, finite.tolist(), profile.shortfall.tolist(), strict=True)
    ]
