"""Reliability and hazard curves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliability_app import stats
from reliability_app.analysis.timeline import Floats
from reliability_app.common.charts import Chart, Trace, axis, band, line
from reliability_app.common.templatetags.figures import hours, number, percent
from reliability_app.stats import NoEstimate

POINTS = 60
TABLE_STEP = 6
AGE = "Running hours since the last repair"


@dataclass(frozen=True)
class Curve:
    ages: Floats
    values: Floats
    lower: Floats | None = None
    upper: Floats | None = None


def machine_curves(lives: stats.LifeData, weibull: stats.Weibull) -> list[Chart]:
    longest = float(lives.time.max())
    ages = np.linspace(0, 1.2 * min(longest, weibull.b_life(99.5)), POINTS + 1)[1:]
    bands = stats.weibull_bands(lives, ages)
    if isinstance(bands, NoEstimate):
        return []
    random = stats.Exponential(lives.total_time / lives.n_failures)
    reliability = _chart(
        "Chance of still running",
        "The share of runs that last this long without a failure (reliability).",
        ages, bands.reliability, random.reliability(ages), 1, longest,
        axis("Reliability", tickformat=".0%", range=[0, 1.02]), percent,
    )  # fmt: skip
    top = 2000 * max(float(bands.hazard.estimate[2:].max()), 1 / random.mean)
    hazard = _chart(
        "Failure rate by age",
        "Rising means wear, level means chance, falling means early faults (hazard).",
        ages, bands.hazard, random.hazard(ages), 1000, longest,
        axis("Failures per 1,000 hours", range=[0, top]), number,
    )  # fmt: skip
    return [reliability, hazard]


def _chart(title, caption, ages, fitted, random, scale, longest, y_axis, write):  # type: ignore
    estimate, lower, upper = (scale * values for values in (fitted.estimate, fitted.lower, fitted.upper))
    seen = int(np.searchsorted(ages, longest))
    traces: list[Trace] = [
        *band("90% range", ages, lower, upper),
        line("Weibull fit", ages[: seen + 1], estimate[: seen + 1], width=2.5),
        line("Beyond the longest run", ages[seen:], estimate[seen:], dash="dot"),
        line("If failures were random", ages, scale * random, "muted", dash="dash", width=1),
    ]
    rows = [
        [hours(ages[i]), write(estimate[i]), f"{write(lower[i])} to {write(upper[i])}"]
        for i in range(TABLE_STEP - 1, len(ages), TABLE_STEP)
    ]
    return Chart(
        title,
        traces,
        {"xaxis": axis(AGE), "yaxis": y_axis},
        ["Age", y_axis["title"]["text"], "90% range"],
        rows,
        caption,
    )
