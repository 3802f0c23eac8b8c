"""Life data: how long each unit ran, and whether it then failed."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .results import Floats, InvalidDataError

# Wide enough for any unit, and narrow enough that sums and ratios of times never overflow.
SMALLEST_TIME = 1e-100
LARGEST_TIME = 1e100
LARGEST_COUNT = 1e12
# Read-only columns of any length that take no memory. Checking a small sample costs more than fitting it.
_ONES, _ZEROS = np.broadcast_to(1.0, sys.maxsize // 8), np.broadcast_to(0.0, sys.maxsize // 8)


class LifeDataError(InvalidDataError):
    """Life data that can't be right. `position` counts from 0, and is None where no one value is at fault."""

    def __init__(self, cause: str, column: str = "time", position: int | None = None) -> None:
        super().__init__(cause if position is None else f"Value {position + 1} of {column}: {cause}")
        self.cause = cause
        self.column = column
        self.position = position


@dataclass(frozen=True, init=False, eq=False)
class LifeData:
    """Lives and suspensions (right-censored lives), in any one unit. The arrays are read-only copies.

    time: the age at which a unit failed or was last seen working.
    failed: True for a failure, False for a suspension. Default: all failed.
    count: how many like units the row stands for. Default: 1.
    entry: the age at which watching began (left truncation). Default: 0.
    """

    time: Floats
    failed: NDArray[np.bool_]
    count: Floats
    entry: Floats
    n_failures: int
    n_suspensions: int
    has_late_entry: bool

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> None:
        times = _frozen(_times(time))
        size = len(times)
        flags = _frozen(np.ones(size, dtype=bool) if failed is None else _flags(failed, size))
        counts = _ONES[:size] if count is None else _frozen(_counts(count, size))
        entries = _ZEROS[:size] if entry is None else _frozen(_entries(entry, times))
        units = size if count is None else int(counts.sum())
        failures = int(np.count_nonzero(flags) if count is None else counts[flags].sum())
        vars(self).update(
            time=times,
            failed=flags,
            count=counts,
            entry=entries,
            n_failures=failures,
            n_suspensions=units - failures,
            has_late_entry=entry is not None and bool(entries.any()),
        )

    @property
    def n_units(self) -> int:
        return self.n_failures + self.n_suspensions

    @property
    def total_time(self) -> float:
        """The time for which units were watched, summed over all of them."""
        return float((self.count * (self.time - self.entry)).sum())


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array


def as_column(values: ArrayLike, column: str, size: int | None = None) -> Floats:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise LifeDataError(f"Every value of {column} must be a number ({error}).", column) from error
    if numbers.ndim != 1:
        raise LifeDataError(f"The values of {column} must be a flat list.", column)
    if size is not None and len(numbers) != size:
        raise LifeDataError(f"There must be {size} values of {column}, not {len(numbers)}.", column)
    return numbers


def require_all(valid: NDArray[np.bool_], values: Floats, column: str, rule: str) -> None:
    if not valid.all():
        position = int(valid.argmin())
        raise LifeDataError(f"{rule}, not {values[position]:g}.", column, position)


def _times(time: ArrayLike) -> Floats:
    times = as_column(time, "time")
    if len(times) and not (times[times.argmin()] >= SMALLEST_TIME and times[times.argmax()] <= LARGEST_TIME):
        require_all(np.isfinite(times), times, "time", "A time must be a finite number")
        require_all(times > 0, times, "time", "A time must be greater than zero")
        in_range = (times >= SMALLEST_TIME) & (times <= LARGEST_TIME)
        require_all(in_range, times, "time", f"A time must lie between {SMALLEST_TIME} and {LARGEST_TIME}")
    return times


def _flags(failed: ArrayLike, size: int) -> NDArray[np.bool_]:
    if isinstance(failed, np.ndarray) and failed.dtype.kind == "b" and failed.shape == (size,):
        return np.array(failed)
    flags = as_column(failed, "failed", size)
    require_all(
        (flags == 0) | (flags == 1), flags, "failed", "A status must be 1 (failure) or 0 (suspension)"
    )
    return flags.astype(bool)


def _counts(count: ArrayLike, size: int) -> Floats:
    counts = as_column(count, "count", size)
    whole = (counts >= 1) & (counts <= LARGEST_COUNT) & (counts == np.floor(counts))
    require_all(whole, counts, "count", f"A count must be a whole number from 1 to {LARGEST_COUNT:g}")
    return counts


def _entries(entry: ArrayLike, times: Floats) -> Floats:
    entries = as_column(entry, "entry", len(times))
    require_all(entries >= 0, entries, "entry", "An entry age must be zero or more")
    require_all(entries < times, entries, "entry", "An entry age must be less than the unit's time")
    return entries
