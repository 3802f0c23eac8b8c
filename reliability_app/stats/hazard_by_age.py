"""The failure rate by age as it was observed, with no model."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .life_data import LifeData, as_column, require_all
from .nonparametric import failures_by_time
from .results import Band, Floats, NoEstimate, tail_probability

MOST_BINS = 20
FEWEST_FAILURES_A_BIN = 4


@dataclass(frozen=True, slots=True, init=False, eq=False)
class AgeCounts:
    """Failures and exposure (running time, summed over machines) in the age bins between `edges`.

    Bins that nothing was watched in are dropped, so `start` and `end` may leave gaps.
    """

    start: Floats
    end: Floats
    failures: Floats
    exposure: Floats

    def __init__(self, edges: ArrayLike, failures: ArrayLike, exposure: ArrayLike) -> None:
        ages = as_column(edges, "edges")
        bins = max(len(ages) - 1, 0)
        counts, watched = as_column(failures, "failures", bins), as_column(exposure, "exposure", bins)
        for column, values in (("edges", ages), ("failures", counts), ("exposure", watched)):
            require_all(np.isfinite(values) & (values >= 0), values, column, "It must be zero or more")
        require_all(np.diff(ages, prepend=-1) > 0, ages, "edges", "An edge must exceed the one before")
        require_all(counts == np.floor(counts), counts, "failures", "Failures must be a whole number")
        require_all((watched > 0) | (counts == 0), watched, "exposure", "A bin with failures needs exposure")
        columns = {"start": ages[:-1], "end": ages[1:], "failures": counts, "exposure": watched}
        for name, values in columns.items():
            object.__setattr__(self, name, values[watched > 0])

    @property
    def n_failures(self) -> int:
        return int(self.failures.sum())


@dataclass(frozen=True, slots=True)
class ObservedHazard:
    """A step curve: `rate` holds from `start` to `end` of each of the `bins`."""

    bins: AgeCounts
    rate: Band


def observed_hazard(data: LifeData | AgeCounts, confidence: float = 0.90) -> ObservedHazard | NoEstimate:
    """Failures ÷ exposure by age, with Jeffreys' Poisson bounds. Life data are binned by equal failures."""
    tail = tail_probability(confidence)
    bins = data if isinstance(data, AgeCounts) else _binned(data)
    if not len(bins.exposure):
        return NoEstimate("No running time has been recorded yet.")
    rate = bins.failures / bins.exposure
    lower = special.gammaincinv(bins.failures + 0.5, tail) / bins.exposure
    upper = special.gammainccinv(bins.failures + 0.5, tail) / bins.exposure
    return ObservedHazard(bins, Band(rate, np.minimum(lower, rate), upper))


def _binned(data: LifeData) -> AgeCounts:
    if not data.n_units:
        return AgeCounts([], [], [])
    times, failures = failures_by_time(data)
    wanted = min(MOST_BINS, data.n_failures // FEWEST_FAILURES_A_BIN, round(1.3 * math.sqrt(data.n_failures)))
    so_far = failures.cumsum()
    last = np.unique(np.searchsorted(so_far, np.linspace(0, data.n_failures, wanted + 1)[1:-1]))
    last = last[last < len(times) - 1]
    # An edge midway between two failure times keeps rounded times clear of it.
    edges = np.unique([data.entry.min(), *(times[last] + times[last + 1]) / 2, data.time.max()])
    counts = np.bincount(np.searchsorted(edges, times) - 1, failures, minlength=len(edges) - 1)
    watched = (data.time.clip(low, high) - data.entry.clip(low, high) for low, high in pairwise(edges))
    return AgeCounts(edges, counts, [(data.count * time).sum() for time in watched])
