"""Many ledgers laid end to end, so that one search finds an instant in all of them.

Shelving moves a ledger's arrays and changes none of their values. The ledger keeps its shelf alive, so
nothing is held twice and nothing needs evicting.
"""

from collections import defaultdict
from collections.abc import Sequence
from weakref import WeakSet

import numpy as np

from reliability_app.analysis.ledger import Column, Ledger, carried_on, running_totals
from reliability_app.analysis.timeline import Floats, Integers
from reliability_app.common.groups import in_groups
from reliability_app.plant.clock import FOREVER, Seconds

FEWEST_LEDGERS, MOST_LEDGERS = 50, 250
_APART = 4 * FOREVER
"""Each ledger's instants are shifted by this much more than the last one's, which keeps them all in order."""


class Shelf:
    def __init__(self, ledgers: Sequence[Ledger]) -> None:
        self._size, self._members = len(ledgers), WeakSet(ledgers)
        self._clocks = list(dict.fromkeys(ledger.clock for ledger in ledgers))
        self._own_clock = np.array([self._clocks.index(ledger.clock) for ledger in ledgers])
        self._changes = _shifted([ledger.changes for ledger in ledgers])
        self._failure_starts = _shifted([ledger.failure_starts for ledger in ledgers])
        self._states = np.concatenate([ledger.states for ledger in ledgers])
        self._times, times = _joined([ledger.times for ledger in ledgers])
        self._tallies, tallies = _joined([ledger.tallies for ledger in ledgers])
        for place, ledger in enumerate(ledgers):
            vars(ledger).update(times=times[place], tallies=tallies[place], shelved=(self, place))

    @property
    def is_wasteful(self) -> bool:
        """Most of its ledgers have given way to newer ones."""
        return 2 * len(self._members) < self._size

    def running_totals(self, places: Integers, instants: Seconds, now: int) -> Floats:
        until, started_before = instants.clip(-FOREVER, now), instants.clip(-FOREVER, now + 1)
        shift = _APART * places[:, None]
        rows = self._changes.searchsorted((shift + until).ravel(), "right") - 1
        # Each ledger has one more row of tallies than it has failures.
        failures = self._failure_starts.searchsorted(shift + started_before) + places[:, None]
        readings = np.array([clock.reading(until) for clock in self._clocks])[self._own_clock[places]]
        tallies = self._tallies.take(failures.ravel(), 0)
        return carried_on(self._times.take(rows, 0), self._states[rows], tallies, readings)


def _shifted(instants: list[Seconds]) -> Seconds:
    return np.concatenate([own + _APART * place for place, own in enumerate(instants)])


def _joined(tables: list[Floats]) -> tuple[Floats, list[Floats]]:
    """As one table, and each as a view of that."""
    whole = np.concatenate(tables)
    return whole, np.split(whole, np.cumsum([len(table) for table in tables[:-1]], dtype=np.int64))


def shelve(ledgers: Sequence[Ledger]) -> None:
    """Put those on new shelves that have none or a wasteful one, once there are enough of them."""
    by_shelf, loose = _by_shelf(ledgers)
    loose += [row for shelf, own in by_shelf.items() if shelf.is_wasteful for _, row in own]
    if len(loose) >= FEWEST_LEDGERS:
        for some in in_groups(loose, MOST_LEDGERS):
            Shelf([ledgers[row] for row in some])


def shelved_totals(ledgers: Sequence[Ledger], instants: Sequence[int], now: int) -> Floats:
    """What `ledger.running_totals` gives, with one search for each shelf."""
    by_shelf, loose = _by_shelf(ledgers)
    edges = np.asarray(instants, dtype=np.int64)
    found = np.empty((len(ledgers), len(edges), len(Column)))
    found[loose] = running_totals([ledgers[row] for row in loose], edges, now)
    for shelf, own in by_shelf.items():
        places, rows = np.array(own).T
        found[rows] = shelf.running_totals(places, edges, now)
    return found


def _by_shelf(ledgers: Sequence[Ledger]) -> tuple[dict[Shelf, list[tuple[int, int]]], list[int]]:
    """Each one's place on its shelf and its row among the ledgers; and the rows of those without a shelf."""
    by_shelf, loose = defaultdict(list), []
    for row, ledger in enumerate(ledgers):
        if shelved := ledger.shelved:
            by_shelf[shelved[0]].append((shelved[1], row))
        else:
            loose.append(row)
    return by_shelf, loose
