"""Tests of whether a machine's failures come faster or slower as it ages (Ascher and Feingold, 1984)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from .checks import SIGNIFICANCE, Check, say
from .recurrent import Recurrences, log_shares, watched
from .results import Floats, NoEstimate

Direction = Literal["deteriorating", "improving"]

_FEW_FAILURES = 8
_NO_FAILURE = NoEstimate("A trend test needs at least one failure within the recorded operating time.")
_FINDINGS: dict[Direction | None, str] = {
    "deteriorating": "Failures come faster as operating time builds up",
    "improving": "Failures come more slowly as operating time builds up",
    None: "The record shows no clear change in how often failures come",
}


@dataclass(frozen=True, kw_only=True)
class Trend(Check):
    """A two-sided trend test. `direction` is None unless the trend is significant."""

    direction: Direction | None


def laplace_test(records: Sequence[Recurrences]) -> Trend | NoEstimate:
    """Laplace's U: how late the failures fall in their records, standard normal under a constant rate."""
    lateness, variances, counts = _lateness(watched(records))
    if not counts.size:
        return _NO_FAILURE
    u = lateness / math.sqrt(variances.sum())
    return _trend("Laplace", u, 2 * special.ndtr(-abs(u)), u > 0, int(counts.sum()), assumes_poisson=True)


def lewis_robinson_test(records: Sequence[Recurrences]) -> Trend | NoEstimate:
    """Laplace's statistic, scaled by the spread of the gaps so that clusters don't pass for a trend.

    The textbook form divides U by the gaps' coefficient of variation, and finds trends in up to a fifth of
    short, regular records that have none. This one also allows for the two cut gaps at a record's ends,
    and refers to Student's t because the spread is estimated.
    """
    records = watched(records)
    lateness, variances, counts = _lateness(records)
    spread, degrees = _spread_of_gaps(records)
    if not degrees or not counts.size:
        return NoEstimate("The Lewis–Robinson test needs a record with three failures, not all at one age.")
    # Records that all begin at a renewal lean the same way, so their end effects add up before squaring.
    end_effects = np.sqrt(variances / counts).sum() ** 2
    t = lateness / math.sqrt(spread * variances.sum() + end_effects)
    p_value = 2 * float(special.stdtr(degrees, -abs(t)))
    return _trend("Lewis–Robinson", t, p_value, t > 0, int(counts.sum()), degrees=degrees)


def mil_hdbk_189_test(records: Sequence[Recurrences]) -> Trend | NoEstimate:
    """2·Σ ln(end ÷ age), which is χ² with twice as many degrees as failures under a constant rate."""
    logs = [log_shares(record.free_events, record.end) for record in watched(records)]
    failures = sum(part.size for part in logs)
    if not failures:
        return _NO_FAILURE
    chi2, degrees = 2 * abs(sum(part.sum() for part in logs)), 2 * failures
    low, high = special.chdtr(degrees, chi2), special.chdtrc(degrees, chi2)
    return _trend(
        "MIL-HDBK-189", chi2, 2 * min(low, high), low < high, failures, degrees=degrees, assumes_poisson=True
    )


def _lateness(records: list[Recurrences]) -> tuple[float, Floats, Floats]:
    """Σ(age − end/2), and for each record with failures its variance under a constant rate and its count."""
    records = [record for record in records if record.free_events.size]
    counts = np.array([record.free_events.size for record in records], dtype=float)
    unit = max((record.end for record in records), default=1.0)
    ends = np.array([record.end / unit for record in records])
    lateness = sum((record.free_events / unit).sum() for record in records) - (counts * ends).sum() / 2
    return float(lateness), counts * ends**2 / 12, counts


def _spread_of_gaps(records: list[Recurrences]) -> tuple[float, int]:
    """The pooled squared coefficient of variation of the gaps between failures, and its degrees of freedom.

    The time to the first failure is left out: the machine's age at the start is seldom known.
    """
    squares, degrees = 0.0, 0
    for ages in (record.events for record in records):
        if ages.size >= 3 and ages[-1] > ages[0]:
            gaps = np.diff(ages) / (ages[-1] - ages[0]) * (ages.size - 1)
            squares += float(((gaps - 1) ** 2).sum())
            degrees += gaps.size - 1
    return squares / max(degrees, 1), degrees


def _trend(
    name: str,
    statistic: float,
    p_value: float,
    failures_come_late: bool,
    failures: int,
    *,
    degrees: int | None = None,
    assumes_poisson: bool = False,
) -> Trend:
    direction: Direction | None = None
    warning = None
    if p_value < SIGNIFICANCE:
        direction = "deteriorating" if failures_come_late else "improving"
        if assumes_poisson:
            warning = "this test also takes clusters of failures for a trend, so Lewis–Robinson decides"
    elif failures < _FEW_FAILURES:
        warning = "with so few failures, even a strong trend could go unseen"
    return Trend(
        name=name,
        statistic=float(statistic),
        p_value=min(float(p_value), 1.0),
        degrees_of_freedom=degrees,
        direction=direction,
        sentence=say(_FINDINGS[direction], p_value, warning),
    )
