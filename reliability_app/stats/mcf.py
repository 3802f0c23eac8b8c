"""The mean cumulative function: failures per machine by age, with no model assumed (Nelson, 1995)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .distributions import as_ages
from .recurrent import Recurrences, watched
from .results import Band, Floats, NoEstimate, tail_probability


@dataclass(frozen=True, eq=False)
class MeanCumulativeFunction:
    """A staircase that rises at each of `ages`. It is known up to `end`, the longest record's end."""

    ages: Floats
    failures: Band
    machines_watched: Floats
    end: float

    def at(self, age: ArrayLike) -> Any:
        """Mean failures per machine up to and including this age."""
        steps = np.searchsorted(self.ages, as_ages(age), side="right")
        mean = np.append(0.0, self.failures.estimate)[steps]
        return mean if mean.ndim else float(mean)


def mean_cumulative_function(
    records: Sequence[Recurrences], confidence: float = 0.9
) -> MeanCumulativeFunction | NoEstimate:
    """Sum, over the failure ages, the failures divided by the machines still watched at that age."""
    z = -special.ndtri(tail_probability(confidence))
    records = sorted(watched(records), key=lambda record: record.end)
    if not any(record.events.size for record in records):
        return NoEstimate("No failure was recorded, so there is no curve of failures by age.")
    ages, counts = np.unique(np.concatenate([record.events for record in records]), return_counts=True)
    ended = np.searchsorted([record.end for record in records], ages, side="left")
    machines = (len(records) - ended).astype(float)
    mean = np.cumsum(counts / machines)
    poisson = np.cumsum(counts / machines**2)
    # The spread among a few machines can be zero by chance, and among one it always is.
    variance = np.maximum(_variance_among_machines(records, ages, machines, mean, poisson), poisson)
    factor = np.exp(z * np.sqrt(variance) / mean)
    return MeanCumulativeFunction(ages, Band(mean, mean / factor, mean * factor), machines, records[-1].end)


def _variance_among_machines(
    records: list[Recurrences], ages: Floats, machines: Floats, mean: Floats, expected: Floats
) -> Floats:
    """Lawless and Nadeau's Σ(own − expected)², where `own` is one machine's part of the mean.

    The square is expanded into running sums, so that no table of machines by ages is ever held.
    `records` are in the order of their ends.
    """
    own_squared = np.zeros(ages.size)
    final_own = np.zeros(len(records))
    for index, record in enumerate(records):
        steps = np.searchsorted(ages, record.events)
        own = np.append(0.0, np.cumsum(1 / machines[steps]))
        np.add.at(own_squared, steps, np.diff(own**2))
        final_own[index] = own[-1]
    last_steps = np.searchsorted(ages, [record.end for record in records], side="right")
    final_expected = np.append(0.0, expected)[last_steps]

    def over_ended(values: Floats) -> Floats:
        return np.asarray(np.append(0.0, np.cumsum(values))[len(records) - machines.astype(int)])

    cross = expected * (mean - over_ended(final_own)) + over_ended(final_own * final_expected)
    expected_squared = machines * expected**2 + over_ended(final_expected**2)
    return np.asarray(np.cumsum(own_squared) - 2 * cross + expected_squared)
