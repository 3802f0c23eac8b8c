"""A window's failures, downtime and cost, split by machine, component, failure mode or cause."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from weakref import WeakKeyDictionary

import numpy as np

from reliability_app.analysis.advice.adviser import stages_with_standby
from reliability_app.analysis.books import Book, machine_books
from reliability_app.analysis.figures import present
from reliability_app.analysis.ledger import Column
from reliability_app.analysis.loading import MACHINES_A_QUERY
from reliability_app.analysis.recall import totals_at
from reliability_app.analysis.timeline import Floats, Integers, Table
from reliability_app.common.groups import in_groups
from reliability_app.logbook.models import Event, Kind
from reliability_app.plant.clock import HOUR, seconds
from reliability_app.plant.models import Machine

FACETS = {"machine": "Machine", "component": "Component", "mode": "Failure mode", "cause": "Cause"}


@dataclass(frozen=True, eq=False)
class Losses(Table):
    """A row for each thing that lost anything."""

    key: Integers
    """The ID of the machine, component or mode, or a code for `cause_texts`. 0 where none was logged."""
    failures: Floats
    downtime_hours: Floats
    repairs: Floats
    repair_hours: Floats
    cost: Floats
    """Logged parts and labour, and the downtime of machines without a standby at their line's rate."""


_cause_codes: dict[str, int] = {"": 0}
_next_code = count(1)
_labels: dict[str, WeakKeyDictionary[Book, Integers]] = defaultdict(WeakKeyDictionary)
_outage_rows: WeakKeyDictionary[Book, Floats] = WeakKeyDictionary()


def cause_texts() -> dict[int, str]:
    return {code: text for text, code in list(_cause_codes.items())}


def split_losses(machines: Sequence[Machine], facet: str, start: datetime, end: datetime) -> Losses:
    """An outage belongs to the first of its reports that names a component, mode or cause."""
    books = machine_books(machines)
    window = [seconds(start), seconds(end)]
    before, after = (totals.each for totals in totals_at([book.ledger for book in books], window, present()))
    rates = hourly_costs(machines)
    if facet == "machine" or not machines:
        keys = np.array([machine.id for machine in machines], dtype=np.int64)
        columns = [Column.FAILURES, Column.DOWN, Column.REPAIRS, Column.REPAIR_TIME, Column.COST]
        failures, down, repairs, repair_time, cost = (after - before)[:, columns].T
        losses = Losses(keys, failures, down / HOUR, repairs, repair_time / HOUR, cost + rates * down / HOUR)
    else:
        down_by = before[:, Column.DOWN], after[:, Column.DOWN]
        losses = _by_label(books, _labels_of(machines, books, facet), window, down_by, rates)
    return losses.where((losses.failures > 0) | (losses.downtime_hours > 0))


def hourly_costs(machines: Sequence[Machine]) -> Floats:
    """What an hour of each one's downtime costs its line: nothing where its stage has a machine to spare."""
    spare = stages_with_standby(machines)
    on_lines = {machine.line_id: machine for machine in machines}
    rates = {pk: float(m.line.downtime_cost_per_hour or 0) if m.line else 0.0 for pk, m in on_lines.items()}
    return np.array([0.0 if m.stage_id in spare else rates[m.line_id] for m in machines])


def _by_label(
    books: list[Book],
    labels: list[Integers],
    window: list[int],
    down_by: tuple[Floats, Floats],
    rates: Floats,
) -> Losses:
    # The outage before the first that starts in the window may reach into it.
    found = [book.timeline.outages.start.searchsorted(window).tolist() for book in books]
    spans = [slice(max(first - 1, 0), past) for first, past in found]
    sizes = [span.stop - span.start for span in spans]
    keys = np.concatenate([own[span] for own, span in zip(labels, spans, strict=True)])
    rows = np.concatenate([_rows_of(book)[:, span] for book, span in zip(books, spans, strict=True)], axis=1)
    start, down_before, down_after, *tallies = rows
    lowest, highest = (np.repeat(edge, sizes) for edge in down_by)
    hours = np.maximum(np.minimum(down_after, highest) - np.maximum(down_before, lowest), 0) / HOUR
    failures, repairs, repair_time, cost = (tally * (start >= window[0]) for tally in tallies)
    each = failures, hours, repairs, repair_time / HOUR, cost + hours * np.repeat(rates, sizes)
    sums = [np.bincount(keys, values).astype(float) for values in each]
    return Losses(np.arange(len(sums[0])), *sums)


def _rows_of(book: Book) -> Floats:
    """For each outage: its start, all downtime before and after it, and what it adds as a failure."""
    if book not in _outage_rows:
        outages, ledger = book.timeline.outages, book.ledger
        down = ledger.times[ledger.changes.searchsorted([outages.start, outages.end]), Column.DOWN]
        added = np.zeros((3, len(outages.start)))
        columns = np.array([Column.REPAIRS, Column.REPAIR_TIME, Column.COST]) - Column.FAILURES
        added[:, outages.counted] = np.diff(ledger.tallies[:, columns], axis=0).T
        _outage_rows[book] = np.vstack([outages.start, down, outages.counted, added])
    return _outage_rows[book]


def _labels_of(machines: Sequence[Machine], books: list[Book], facet: str) -> list[Integers]:
    known = _labels[facet]
    wanted = [(machine, book) for machine, book in zip(machines, books, strict=True) if book not in known]
    for some in in_groups(wanted, MACHINES_A_QUERY):
        causes = _read_causes([machine for machine, _ in some]) if facet == "cause" else {}
        for _, book in some:
            reports = book.timeline.failures
            own = (
                [causes.get(pk, 0) for pk in reports.id.tolist()]
                if facet == "cause"
                else getattr(reports, facet)
            )
            named = np.append(np.asarray(own, dtype=np.int64), 0)
            places = np.where(named[:-1] > 0, np.arange(len(own)), len(own))
            known[book] = named[np.minimum.reduceat(places, book.timeline.outages.first)]
    return [known[book] for book in books]


def _read_causes(machines: list[Machine]) -> dict[int, int]:
    rows = (
        Event.objects.filter(machine__in=machines, kind=Kind.FAILURE)
        .exclude(cause="")
        .values_list("pk", "cause")
    )
    return {
        pk: _cause_codes.get(text) or _cause_codes.setdefault(text, next(_next_code)) for pk, text in rows
    }
