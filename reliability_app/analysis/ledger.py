"""Time accounting: running totals, so that a period's figures are the difference of two rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import count

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliability_app.analysis.timeline import Code, Ending, Floats, Timeline, count_holding
from reliability_app.plant.clock import FOREVER, Clock, Seconds


class Column(IntEnum):
    """The totals. Times are scheduled seconds."""

    OPERATING = 0
    DOWN = 1
    PLANNED = 2
    OTHER = 3
    FAILURES = 4
    REPORTS = 5
    UNKNOWN_LENGTHS = 6
    REPAIRS = 7
    REPAIR_TIME = 8
    TIMED_REPAIRS = 9
    WAITING = 10
    HANDS_ON = 11
    COSTED = 12
    COST = 13


STATES = 4
"""The first columns are the states that a covered instant can be in."""
UNCOVERED = STATES


@dataclass(frozen=True, eq=False)
class Ledger:
    clock: Clock
    changes: Seconds
    """Each instant at which the state may change, the first being `-FOREVER`."""
    states: NDArray[np.int8]
    times: Floats
    """For each change: the time spent in each state before it, then the clock's reading."""
    failure_starts: Seconds
    tallies: Floats
    """Row i sums the remaining columns over the first i failures."""
    serial: int = field(default_factory=count().__next__, init=False)
    """No other ledger of this process has it."""

    @classmethod
    def of(cls, timeline: Timeline) -> "Ledger":
        changes, states = states_of(timeline)
        readings = timeline.clock.reading(changes)
        spent = np.zeros((len(changes), STATES + 1))
        spent[np.arange(1, len(changes)), states[:-1]] = np.diff(readings)
        times = spent.cumsum(axis=0)
        times[:, UNCOVERED] = readings
        starts, tallies = _tally_failures(timeline)
        return cls(timeline.clock, changes, states, times, starts, tallies)

    def operating_seconds(self, instants: ArrayLike) -> Floats:
        """All operating time before each instant."""
        row = self.changes.searchsorted(np.asarray(instants, dtype=np.int64), side="right") - 1
        since_change = self.clock.reading(instants) - self.times[row, UNCOVERED]
        return np.asarray(
            self.times[row, Column.OPERATING] + since_change * (self.states[row] == Column.OPERATING)
        )


def totals(ledgers: Sequence[Ledger], bounds: ArrayLike, now: int) -> Floats:
    """The totals of each ledger between each pair of neighbouring bounds: (ledger, period, column)."""
    return np.diff(running_totals(ledgers, bounds, now), axis=1)


def running_totals(ledgers: Sequence[Ledger], instants: ArrayLike, now: int) -> Floats:
    """Everything in each ledger before each instant: (ledger, instant, column).

    Time stops at `now`. A failure that starts in this very second counts.
    """
    edges = np.asarray(instants, dtype=np.int64)
    if not ledgers:
        return np.zeros((0, len(edges), len(Column)))
    until, started_before = np.minimum(edges, now), np.minimum(edges, now + 1)
    readings = {clock: clock.reading(until) for clock in {ledger.clock for ledger in ledgers}}
    rows = [ledger.changes.searchsorted(until, "right") - 1 for ledger in ledgers]
    times = np.array([ledger.times.take(row, 0) for ledger, row in zip(ledgers, rows, strict=True)])
    states = np.array([ledger.states.take(row) for ledger, row in zip(ledgers, rows, strict=True)])
    since_change = np.array([readings[ledger.clock] for ledger in ledgers]) - times[..., UNCOVERED]
    spent = times[..., :STATES] + since_change[..., None] * (states[..., None] == np.arange(STATES))
    tallies = [
        ledger.tallies.take(ledger.failure_starts.searchsorted(started_before), 0) for ledger in ledgers
    ]
    return np.concatenate([spent, np.array(tallies)], axis=2)


def states_of(timeline: Timeline) -> tuple[Seconds, NDArray[np.int8]]:
    """Each change and the state from then on. An instant counts once: failure, then planned, then other."""
    periods, outages, stops = timeline.periods, timeline.outages, timeline.stops
    edges = [periods.start, periods.end, outages.start, outages.end, stops.start, stops.end]
    changes = np.unique(np.concatenate([[-FOREVER], *edges]))
    other = stops.code == Code.OTHER_STOP
    states = np.full(len(changes), Column.OPERATING, dtype=np.int8)
    states[count_holding(stops.start[other], stops.end[other], changes) > 0] = Column.OTHER
    states[count_holding(stops.start[~other], stops.end[~other], changes) > 0] = Column.PLANNED
    states[count_holding(outages.start, outages.end, changes) > 0] = Column.DOWN
    states[~periods.hold(changes)] = UNCOVERED
    return changes, states


def _tally_failures(timeline: Timeline) -> tuple[Seconds, Floats]:
    failures = timeline.outages.where(timeline.outages.counted)
    start, repair_start, end = timeline.clock.reading([failures.start, failures.repair_start, failures.end])
    repaired = failures.ending == Ending.KNOWN
    timed = repaired & (failures.repair_start <= failures.end)
    each = {
        Column.FAILURES: 1,
        Column.REPORTS: failures.reports,
        Column.UNKNOWN_LENGTHS: failures.ending == Ending.UNKNOWN,
        Column.REPAIRS: repaired,
        Column.REPAIR_TIME: (end - start) * repaired,
        Column.TIMED_REPAIRS: timed,
        Column.WAITING: (repair_start - start) * timed,
        Column.HANDS_ON: (end - repair_start) * timed,
        Column.COSTED: np.isfinite(failures.cost),
        Column.COST: np.nan_to_num(failures.cost),
    }
    tallies = np.zeros((len(start) + 1, len(each)))
    for column, values in each.items():
        tallies[1:, column - STATES] = values
    return failures.start, tallies.cumsum(axis=0)
