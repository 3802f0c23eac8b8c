"""What the estimates share: array types, ranges, and the answer that there is no answer."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]


class InvalidDataError(ValueError):
    """Input that no estimate can be made from. The message names the cause."""


@dataclass(frozen=True, slots=True)
class NoEstimate:
    """The result where valid data hold no finite estimate. `reason` is a sentence for a non-statistician."""

    reason: str


@dataclass(frozen=True, slots=True)
class Interval:
    """Two-sided confidence bounds. `upper` is None where the data set no upper limit."""

    lower: float
    upper: float | None


@dataclass(frozen=True, slots=True)
class Band:
    """A curve and its pointwise confidence bounds, one value for each time asked for."""

    estimate: Floats
    lower: Floats
    upper: Floats


def tail_probability(confidence: float) -> float:
    """The probability that two-sided bounds leave out on each side."""
    if not 0 < confidence < 1:
        raise InvalidDataError(f"The confidence must lie between 0 and 1, such as 0.9, not {confidence}.")
    return (1 - confidence) / 2


def require_positive(name: str, value: float) -> None:
    if not 0 < value < np.inf:
        raise InvalidDataError(f"The {name} must be a number greater than zero, not {value}.")
