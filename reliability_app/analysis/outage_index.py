"""Many machines' outages in order of time, so that a window's losses by label are sums over one slice."""

from collections.abc import Callable, Iterator, Sequence
from threading import Lock

import numpy as np
from cachetools import LRUCache
from numpy.typing import NDArray

from reliability_app.analysis.books import Book
from reliability_app.analysis.ledger import Column
from reliability_app.analysis.timeline import Floats, Integers
from reliability_app.plant.models import Machine

MACHINES_AN_INDEX = 64
"""More would make each sum cheaper, and the index dearer to make again when one of them logs an event."""
MOST_OUTAGES = 1_500_000
TALLIES = np.array([Column.FAILURES, Column.REPAIRS, Column.REPAIR_TIME, Column.COST])


class OutageIndex:
    def __init__(self, books: Sequence[Book]) -> None:
        self.serials = [book.ledger.serial for book in books]
        sizes = [len(book.timeline.outages.start) for book in books]
        rows = np.concatenate([_rows_of(book) for book in books], axis=1)
        self._order = np.argsort(rows[0]).astype(np.int32)
        self._owner = np.repeat(np.arange(len(books), dtype=np.int16), sizes)[self._order]
        self._rows = rows.take(self._order, axis=1)
        self._labels: dict[str, tuple[Integers, NDArray[np.int32]]] = {}

    def __len__(self) -> int:
        return len(self._order)

    def labels(self, facet: str, read: Callable[[], list[Integers]]) -> tuple[Integers, NDArray[np.int32]]:
        """The labels that occur, and each outage's place among them. `read` gives each book's, if needed."""
        if facet not in self._labels:
            keys, places = np.unique(np.concatenate(read()), return_inverse=True)
            self._labels[facet] = keys, places[self._order].astype(np.int32)
        return self._labels[facet]

    def sums(
        self, places: NDArray[np.int32], size: int, window: Sequence[int], down_by: Floats, rates: Floats
    ) -> Floats:
        """By label: failures, seconds down, repairs, seconds of repair, and cost.

        `down_by` is all of each book's downtime before either end of the window, which reaches no further
        than the present second. `rates` is a second's cost.
        """
        start, end, down_before, down_after = self._rows[:4]
        first, past = start.searchsorted(window)
        down = down_after[first:past] - down_before[first:past]
        # Few outages reach over either end, and only they need cutting.
        reaching_in = np.flatnonzero(end[:first] > window[0])
        cut = np.append(reaching_in, first + np.flatnonzero(end[first:past] >= window[1]))
        down[cut[len(reaching_in) :] - first] = 0
        label, (failures, repairs, repair_time, cost) = (
            places[first:past].astype(np.intp),
            self._rows[4:, first:past],
        )
        if rates.any():
            cost = cost + down * rates[self._owner[first:past]]
        sums = np.array(
            [np.bincount(label, own, size) for own in (failures, down, repairs, repair_time, cost)], float
        )
        if len(cut):
            lowest, highest = down_by[:, self._owner[cut]]
            within = (np.minimum(down_after[cut], highest) - np.maximum(down_before[cut], lowest)).clip(min=0)
            np.add.at(sums[1], places[cut], within)
            np.add.at(sums[4], places[cut], within * rates[self._owner[cut]])
        return sums


def _rows_of(book: Book) -> Floats:
    """For each outage: its start and end, all downtime before each, and what it adds as a failure."""
    outages, ledger = book.timeline.outages, book.ledger
    rows = np.zeros((4 + len(TALLIES), len(outages.start)))
    rows[:2] = outages.start, outages.end
    rows[2:4] = ledger.times[ledger.changes.searchsorted([outages.start, outages.end]), Column.DOWN]
    rows[4:, outages.counted] = np.diff(ledger.tallies[:, TALLIES - Column.FAILURES], axis=0).T
    return rows


_kept: LRUCache[tuple[int, ...], OutageIndex] = LRUCache(MOST_OUTAGES, lambda index: len(index) + 1)
_lock = Lock()


def indexes_of(machines: Sequence[Machine], books: Sequence[Book]) -> Iterator[tuple[slice, OutageIndex]]:
    """An index for each run of the machines. It is kept for as long as all of its books stand."""
    for first in range(0, len(books), MACHINES_AN_INDEX):
        some = slice(first, first + MACHINES_AN_INDEX)
        key = tuple([machine.id for machine in machines[some]])
        with _lock:
            index = _kept.get(key)
        if index is None or index.serials != [book.ledger.serial for book in books[some]]:
            index = OutageIndex(books[some])
            # So few machines are as quick to index again as their page is to draw.
            if len(books) > MACHINES_AN_INDEX and len(index) < MOST_OUTAGES:
                with _lock:
                    _kept[key] = index
        yield some, index
