"""Running totals of many ledgers at once, remembered for each instant that pages keep asking about.

A large plant's dashboard needs every machine's totals at every month's start. Between two requests only a
few ledgers change, so only their rows are looked up again.
"""

from collections.abc import Sequence
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from reliability_app.analysis.ledger import Ledger, running_totals
from reliability_app.analysis.shelves import shelved_totals
from reliability_app.analysis.timeline import Floats, Integers

WORTH_REMEMBERING = 100
"""With fewer ledgers than this, looking them all up is as quick."""
MOST_ROWS = 500_000
MOST_PATCHED = 40
"""Once more ledgers than this have changed, what is remembered is written anew."""


class Totals(NamedTuple):
    """Everything before one instant. The arrays are shared: don't change them."""

    together: Floats
    rows: Floats
    patch: tuple[Integers, Floats] | None = None
    """The places at which `rows` is outdated, and what belongs there."""

    @classmethod
    def of(cls, rows: Floats) -> "Totals":
        return cls(np.ones(len(rows)) @ rows, rows)

    def patched(self, places: Integers, rows: Floats) -> "Totals":
        """It copies nothing, since a chart by month wants only `together`, for a hundred instants."""
        return Totals(self.together + (rows - self.rows[places]).sum(axis=0), self.rows, (places, rows))

    @property
    def each(self) -> Floats:
        if not self.patch:
            return self.rows
        each = self.rows.copy()
        each[self.patch[0]] = self.patch[1]
        return each


_remembered: LRUCache[tuple[int, ...], tuple[Integers, Totals]] = LRUCache(MOST_ROWS, lambda v: len(v[0]))
_lock = Lock()


def totals_at(ledgers: Sequence[Ledger], instants: Sequence[int], now: int) -> list[Totals]:
    if len(ledgers) < WORTH_REMEMBERING:
        return [Totals.of(rows) for rows in running_totals(ledgers, instants, now).swapaxes(0, 1)]
    serials = np.array([ledger.serial for ledger in ledgers])
    # The totals at an instant that is still to come depend on the present; those at a past one don't.
    keys = {at: (len(ledgers), min(at, now), min(at, now + 1)) for at in instants}
    with _lock:
        known = {at: _remembered[key] for at, key in keys.items() if key in _remembered}
    found = {at: totals for at, (seen, totals) in known.items() if np.array_equal(seen, serials)}
    anew = {}
    if outdated := [at for at in known if at not in found]:
        changed = np.flatnonzero(np.any([known[at][0] != serials for at in outdated], axis=0))
        rows = shelved_totals([ledgers[place] for place in changed.tolist()], outdated, now)
        found |= {at: known[at][1].patched(changed, rows[:, column]) for column, at in enumerate(outdated)}
        if len(changed) > MOST_PATCHED:
            anew = {at: Totals.of(found[at].each) for at in outdated}
    if missing := [at for at in keys if at not in found]:
        rows = shelved_totals(ledgers, missing, now)
        anew |= {at: Totals.of(rows[:, column].copy()) for column, at in enumerate(missing)}
    with _lock:
        _remembered.update({keys[at]: (serials, totals) for at, totals in anew.items()})
    found |= anew
    return [found[at] for at in instants]
