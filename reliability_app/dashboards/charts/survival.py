"""Reliability and hazard of several machines side by side, and of the line that they make."""

from collections.abc import Mapping, Sequence

import numpy as np
from django.utils.text import Truncator

from reliability_app.analysis.timeline import Floats
from reliability_app.common.charts import Chart, axis, line
from reliability_app.common.templatetags.figures import hours, number, percent
from reliability_app.dashboards.standing import Standing
from reliability_app.plant.models import Machine
from reliability_app.plant.stages import Step
from reliability_app.stats import LifeDistribution
from reliability_app.stats.systems import k_out_of_n, series

COLOURS = ["accent", "series-2", "series-3", "series-4", "muted"]
DASHES = ["solid", "dash", "dot", "dashdot", "longdash"]
POINTS = 48
TABLE_STEP = 6
AGE = "Running hours since repair"


def survival_charts(standings: Mapping[Machine, Standing], steps: Sequence[Step] = ()) -> list[Chart]:
    """The first few machines' curves, out to the longest run seen; with `steps`, the line's too."""
    models = {machine: standing.model for machine, standing in standings.items() if standing.model}
    if not models:
        return []
    shown = list(models)[: len(COLOURS)]
    span = float(np.median([models[machine].b_life(90) for machine in shown]))
    ages = np.linspace(0, span, POINTS + 1)[1:]
    names = [Truncator(machine.tag).chars(20) for machine in shown]
    reliability = dict(zip(names, (models[machine].reliability(ages) for machine in shown), strict=True))
    hazard = dict(zip(names, (1000 * models[machine].hazard(ages) for machine in shown), strict=True))
    note = f"The {len(shown)} machines with the most downtime. " if len(models) > len(shown) else ""
    if steps:
        whole = _line_reliability(steps, models, ages)
        reliability["The whole line"] = whole
        note += "The line is the product over its stages, from a start with every machine just repaired. "
        if len(models) < len(standings):
            note += f"It leaves out {len(standings) - len(models)} without a model, so it is too hopeful. "
    caption = f"{note}Fitted on the whole history; a machine's own page shows its range."
    return [
        _chart(
            "Chance of still running",
            caption,
            ages,
            reliability,
            axis("Reliability", tickformat=".0%", range=[0, 1.02]),
        ),
        _chart(
            "Failure rate by age",
            "Rising means wear, level means chance, falling means early faults.",
            ages,
            hazard,
            axis("Failures per 1,000 hours", rangemode="tozero"),
        ),
    ]


def _line_reliability(
    steps: Sequence[Step], models: Mapping[Machine, LifeDistribution], ages: Floats
) -> Floats:
    def running(machine: Machine) -> Floats:
        return np.asarray(models[machine].reliability(ages) if machine in models else np.ones_like(ages))

    return np.asarray(
        series([k_out_of_n(step.needed, [running(m) for m in step.machines]) for step in steps])
    )


def _chart(
    title: str, caption: str, ages: Floats, curves: dict[str, Floats], y_axis: dict[str, object]
) -> Chart:
    pens = [*({"colour": c, "dash": d} for c, d in zip(COLOURS, DASHES, strict=True))]
    traces = [
        line(
            name, ages, values, **({"colour": "ink", "width": 3} if name == "The whole line" else pens[place])
        )
        for place, (name, values) in enumerate(curves.items())
    ]
    write = percent if "tickformat" in y_axis else number
    rows = [
        [hours(ages[i]), *(write(v[i]) for v in curves.values())]
        for i in range(TABLE_STEP - 1, POINTS, TABLE_STEP)
    ]
    return Chart(
        title,
        traces,
        {"xaxis": axis(AGE), "yaxis": y_axis, "showlegend": True},
        ["Age", *curves],
        rows,
        caption,
    )
