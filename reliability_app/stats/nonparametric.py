"""What life data say without a model: the Kaplan–Meier curve, plotting positions and the time at risk."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .life_data import LifeData
from .results import Band, Floats, tail_probability


@dataclass(frozen=True, slots=True)
class KaplanMeier:
    """Reliability from each distinct failure time on; before the first it is 1."""

    times: Floats
    at_risk: Floats
    failures: Floats
    reliability: Band
    caution: str | None


@dataclass(frozen=True, slots=True)
class PlottingPositions:
    """One point for each distinct failure time; tied failures stand at the last of their ranks."""

    times: Floats
    failures: Floats
    ranks: Floats
    unreliability: Floats
    caution: str | None


def kaplan_meier(data: LifeData, confidence: float = 0.90) -> KaplanMeier:
    """The product-limit estimate, with Greenwood's variance on the ln(−ln R) scale: bounds stay in 0 to 1."""
    tail = tail_probability(confidence)
    times, at_risk, failures = risk_table(data)
    alive = np.logical_and.accumulate(failures < at_risk)
    exposed, failed = at_risk[alive], failures[alive]
    log_reliability = np.log1p(-failed / exposed).cumsum()
    spread = special.ndtri(tail) * np.sqrt((failed / exposed / (exposed - failed)).cumsum()) / log_reliability
    curves = np.zeros((3, len(times)))
    curves[:, alive] = np.exp(log_reliability * np.exp(np.outer([0, 1, -1], spread)))
    if not alive.all():
        # Greenwood's formula has nothing to say at zero. The exact bound for the last units' failing has.
        first = len(exposed)
        curves[2, first:] = (curves[2, first - 1] if first else 1) * (1 - tail ** (1 / at_risk[first]))
    caution = _late_entry_caution(data)
    if not alive[:-1].all():
        caution = "Every unit under watch failed before others entered, so the curve drops to zero too soon."
    return KaplanMeier(times, at_risk, failures, Band(*curves), caution)


def plotting_positions(data: LifeData) -> PlottingPositions:
    """Johnson's adjusted ranks, with Benard's median rank (rank − 0.3)/(n + 0.4) as the share failed."""
    times, at_risk, failures = risk_table(data)
    ranks = -(data.n_units + 1) * np.expm1(np.log1p(-failures / (at_risk + 1)).cumsum())
    return PlottingPositions(
        times, failures, ranks, (ranks - 0.3) / (data.n_units + 0.4), _late_entry_caution(data)
    )


def failures_by_time(data: LifeData) -> tuple[Floats, Floats]:
    """The distinct failure times in order, and the failures at each."""
    times, position = np.unique(data.time[data.failed], return_inverse=True)
    return times, np.bincount(position, data.count[data.failed]).astype(float)


def risk_table(data: LifeData) -> tuple[Floats, Floats, Floats]:
    """Distinct failure times, the units at risk at each (entry < t ≤ time), and the failures."""
    times, failures = failures_by_time(data)
    ages, watched = _units_watched(data.entry, data.time, data.count)
    return times, watched[np.searchsorted(ages, times) - 1], failures


def time_at_risk(entry: Floats, end: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Ages, and the time that units were watched below each. It is linear between them."""
    ages, watched = _units_watched(entry, end, count)
    return ages, np.concatenate([[0.0], (watched[:-1] * np.diff(ages)).cumsum()])


def _units_watched(entry: Floats, end: Floats, count: Floats) -> tuple[Floats, Floats]:
    """The ages at which units come or go, and how many are watched just after each."""
    ages, position = np.unique(np.concatenate([entry, end]), return_inverse=True)
    return ages, np.bincount(position, np.concatenate([count, -count])).cumsum(dtype=float)


def _late_entry_caution(data: LifeData) -> str | None:
    if not data.has_late_entry or data.entry.min() == 0:
        return None
    return f"No unit was watched before age {data.entry.min():g}, so failures before it are not counted."
