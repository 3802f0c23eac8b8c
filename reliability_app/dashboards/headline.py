"""The figures at the top of a page, each against the period before."""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

from reliability_app.analysis.figures import Figures, measure_group
from reliability_app.analysis.ledger import Ledger
from reliability_app.common.templatetags.figures import about, counted, hours, percent
from reliability_app.dashboards.selection import Selection

SIGNIFICANCE = 0.05
COMPARABLE = 0.25
"""A period is compared only with one in which at least this share as much time was recorded."""


@dataclass(frozen=True)
class Change:
    text: str
    tone: str


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    notes: list[str]
    formula: str
    url: str
    change: Change | None = None


def headline(selection: Selection, ledgers: Sequence[Ledger]) -> list[Card]:
    edges = [selection.period.before.window[0], *selection.period.window]
    earlier, now = measure_group(ledgers, edges)
    before = (
        earlier
        if now.scheduled_hours and earlier.scheduled_hours >= COMPARABLE * now.scheduled_hours
        else None
    )
    url = selection.events_url()
    return [card(now, before, url) for card in (_availability, _mtbf, _mttr, _failures)]


def _availability(now: Figures, before: Figures | None, url: str) -> Card:
    notes = []
    if now.planned_hours and now.operational_availability is not None:
        notes.append(f"{percent(now.operational_availability)} counting planned work")
    if now.unknown_lengths:
        left_out = f"{counted(now.unknown_lengths, 'failure')} of unknown length"
        notes.append(
            f"At most: it leaves out {left_out}" if now.availability is not None else f"Not known: {left_out}"
        )
    formula = f"Operating time ÷ (operating time + downtime). Here it ran {hours(now.operating_hours)}."
    change = before and _change(
        now.availability, before.availability, percent(before.availability), percent(now.availability)
    )
    return Card("Availability", percent(now.availability), notes, formula, url, change)


def _mtbf(now: Figures, before: Figures | None, url: str) -> Card:
    notes = []
    if bounds := now.mtbf_bounds:
        lower = hours(about(bounds.lower, 3))
        notes = [
            f"90% range {lower} to {hours(about(bounds.upper, 3))}"
            if bounds.upper
            else f"No failure. Likely over {lower}"
        ]
    formula = (
        "Mean time between failures: operating time ÷ failures. The range allows for chance at a steady rate."
    )
    change = before and _change(
        now.mtbf_hours, before.mtbf_hours, hours(before.mtbf_hours), hours(now.mtbf_hours)
    )
    if before and change and change.tone and not _rates_differ(now, before):
        change = Change(f"Was {hours(before.mtbf_hours)}: within chance", "")
    return Card("Between failures (MTBF)", hours(now.mtbf_hours), notes, formula, url, change)


def _mttr(now: Figures, before: Figures | None, url: str) -> Card:
    notes = [f"From {counted(now.repairs, 'repair')}"] if now.repairs else []
    if now.waiting_hours is not None:
        notes = [f"{hours(now.waiting_hours)} waiting, {hours(now.hands_on_hours)} hands on"]
    formula = (
        "Mean time to restore: scheduled hours from stop to restart, over ended failures of known length. "
        "Waiting and hands-on time come from those whose start of repair was logged."
    )
    change = before and _change(
        now.mttr_hours, before.mttr_hours, hours(before.mttr_hours), hours(now.mttr_hours), False
    )
    return Card("To repair (MTTR)", hours(now.mttr_hours), notes, formula, url, change)


def _failures(now: Figures, before: Figures | None, url: str) -> Card:
    notes = [f"{hours(now.downtime_hours)} down, from {counted(now.reports, 'report')}"]
    formula = "Stops for a failure that began in the period. Reports that overlap or touch are one failure."
    change = before and Change(f"Was {before.failures:,}", "")
    return Card("Failures", f"{now.failures:,}", notes, formula, url, change)


def _change(
    now: float | None, before: float | None, was: str, is_: str, more_is_better: bool = True
) -> Change | None:
    if now is None or before is None:
        return None
    if was == is_:
        return Change("As the period before", "")
    better = (now > before) == more_is_better
    return Change(
        f"{'▲' if now > before else '▼'} {'Better' if better else 'Worse'}: was {was}",
        "good" if better else "bad",
    )


def _rates_differ(now: Figures, before: Figures) -> bool:
    """At one steady rate, the failures of both periods fall into each in proportion to its operating time."""
    failures, hours_ = now.failures + before.failures, now.operating_hours + before.operating_hours
    share = now.operating_hours / hours_
    tail = min(
        special.bdtr(now.failures, failures, share), special.bdtr(before.failures, failures, 1 - share)
    )
    return bool(2 * tail < SIGNIFICANCE)
