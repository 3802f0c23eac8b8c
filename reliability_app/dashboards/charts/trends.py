"""Availability and MTBF, month by month."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from reliability_app.analysis.figures import measure_group
from reliability_app.analysis.ledger import Ledger
from reliability_app.common.charts import Chart, axis, points
from reliability_app.common.templatetags.figures import day, hours, percent
from reliability_app.dashboards.selection import Selection

LONGEST_BY_DAY = 35
LONGEST_BY_WEEK = 125


def trend_charts(selection: Selection, ledgers: Sequence[Ledger]) -> list[Chart]:
    period, recorded = selection.period, selection.scope.recorded
    if not recorded:
        return []
    unit, edges = _steps(max(period.first_day, recorded[0]), min(period.last_day, recorded[1]))
    if len(edges) < 3:
        return []
    steps = measure_group(ledgers, [period.site.start_of(edge) for edge in edges])
    names = [f"{first:%b %Y}" if unit == "month" else day(first) for first in edges[:-1]]
    links = [
        selection.during(first, past - timedelta(days=1)).events_url() for first, past in pairwise(edges)
    ]
    # A part of a month is drawn where its month stands.
    places = [(first.replace(day=1) if unit == "month" else first).isoformat() for first in edges[:-1]]
    trace = {"x": places, "customdata": links, "text": names, "textposition": "none"}
    along = {"type": "date", "tickformat": "%b<br>%Y" if unit == "month" else "%-d %b"}
    availability = Chart(
        f"Availability by {unit}",
        [
            trace
            | {
                "type": "scatter",
                "mode": "lines+markers",
                "textposition": "top center",
                "y": points(step.availability for step in steps),
                "hovertemplate": "%{text}: %{y:.2%}<extra></extra>",
            }
        ],
        {"xaxis": along, "yaxis": {"tickformat": ".2~%"}},
        [unit.capitalize(), "Availability", "Downtime"],
        [
            [name, percent(s.availability, 2), hours(s.downtime_hours)]
            for name, s in zip(names, steps, strict=True)
        ],
        row_links=links,
    )
    mtbf = Chart(
        f"MTBF by {unit}",
        [
            trace
            | {
                "type": "bar",
                "y": points(step.mtbf_hours for step in steps),
                "hovertemplate": "%{text}: %{y:,.3~r} h<extra></extra>",
            }
        ],
        {"xaxis": along, "yaxis": axis("Running hours a failure")},
        [unit.capitalize(), "MTBF", "Failures"],
        [[name, hours(s.mtbf_hours), f"{s.failures:,}"] for name, s in zip(names, steps, strict=True)],
        f"A {unit} without a failure has no bar." if any(step.mtbf_hours is None for step in steps) else "",
        links,
    )
    shown = [(availability, "availability"), (mtbf, "mtbf_hours")]
    return [chart for chart, figure in shown if any(getattr(step, figure) is not None for step in steps)]


def _steps(first: date, last: date) -> tuple[str, list[date]]:
    """The unit that suits the period's length, and the first day of each step and of the one after."""
    length = (last - first).days + 1
    unit = "day" if length <= LONGEST_BY_DAY else "week" if length <= LONGEST_BY_WEEK else "month"
    if unit == "month":
        months = range(first.year * 12 + first.month, last.year * 12 + last.month)
        inner = [date(month // 12, month % 12 + 1, 1) for month in months]
    else:
        days = (first + timedelta(days=offset) for offset in range(1, length))
        inner = [one for one in days if unit == "day" or one.weekday() == 0]
    return unit, [first, *inner, last + timedelta(days=1)] if length > 0 else []
