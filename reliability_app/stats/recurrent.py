"""The record of a repairable machine: the ages at which it failed, and how long it was watched."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .results import Floats, InvalidDataError

# Ages and ends are sums of the same hours added in another order, so they may disagree in the last digits.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, init=False)
class Recurrences:
    """Failure ages of one machine, in operating time from the start of its record, and the age at its end.

    `failure_terminated` says that watching stopped *because of* the last failure. A log that ends on a
    date is time-terminated, even if a failure falls on that date.
    """

    events: Floats
    end: float
    failure_terminated: bool

    def __init__(self, events: ArrayLike, end: float, failure_terminated: bool = False) -> None:
        ages = np.array(events, dtype=np.float64, ndmin=1)
        if not (math.isfinite(end) and end >= 0):
            raise InvalidDataError(f"The end of a record must be a finite age of zero or more, not {end}.")
        if ages.ndim != 1 or not np.all(np.isfinite(ages) & (ages >= 0)):
            raise InvalidDataError("Failure ages must be a flat list of finite numbers of zero or more.")
        ages.sort()
        if ages.size and ages[-1] - end > end * _ROUNDING:
            raise InvalidDataError(
                f"A failure at age {ages[-1]:g} lies after the end of its record, {end:g}."
            )
        if failure_terminated and not (ages.size and math.isclose(ages[-1], end, rel_tol=_ROUNDING)):
            raise InvalidDataError("A failure-terminated record must end at its last failure.")
        ages = np.minimum(ages, end)
        ages.flags.writeable = False
        object.__setattr__(self, "events", ages)
        object.__setattr__(self, "end", float(end))
        object.__setattr__(self, "failure_terminated", failure_terminated)

    @property
    def free_events(self) -> Floats:
        """The failures that could have come at any age: all but one that ended the record."""
        return self.events[:-1] if self.failure_terminated else self.events


def watched(records: Sequence[Recurrences]) -> list[Recurrences]:
    """The records that hold any operating time."""
    return [record for record in records if record.end > 0]


def log_shares(ages: Floats, end: float) -> Floats:
    """ln(age ÷ end), without the failures at age zero: they opened the record, and have no logarithm."""
    return np.minimum(np.log(ages[ages > 0]) - math.log(end), 0.0)
