"""A Plotly figure with the table that says the same.

Figures are plain dictionaries, which cost nothing to build. A colour is a token of the stylesheet,
written `var(--name)`; the browser fills it in, so that light, dark and print all work.
"""

import html
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils.safestring import SafeString

Trace = dict[str, Any]


@dataclass(frozen=True)
class Chart:
    """Drawn by `common/chart.html`. A point whose `customdata` is a path leads there when clicked."""

    title: str
    traces: list[Trace]
    layout: dict[str, Any]
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    row_links: Sequence[str] = field(default_factory=list)

    @property
    def json(self) -> str:
        return json.dumps(
            {"data": self.traces, "layout": self.layout}, separators=(",", ":"), allow_nan=False
        )

    @property
    def table_body(self) -> SafeString:
        """Written here, because a template would take longer over these rows than over the page."""
        return SafeString("".join(map(_table_row, self.rows, self.row_links or [""] * len(self.rows))))


def _table_row(row: Sequence[str], link: str) -> str:
    first, *rest = [html.escape(str(cell)) for cell in row]
    head = f'<a href="{html.escape(link)}">{first}</a>' if link else first
    cells = "".join([f'<td class="num">{cell}</td>' for cell in rest])
    return f'<tr><th scope="row">{head}</th>{cells}</tr>'


def label(text: object) -> str:
    """Someone's text as a chart label. Plotly reads tags in labels, and `%{…}` in hover templates."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def points(values: Iterable[float | None]) -> list[float | None]:
    """Numbers for a trace, to the precision that a screen can show; a gap where there is none."""
    return [None if v is None or not math.isfinite(v) else float(f"{v:.6g}") for v in values]


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **options}


def line(
    name: str, x: Iterable[float], y: Iterable[float | None], colour: str = "accent", **style: Any
) -> Trace:
    pen = {"color": f"var(--{colour})", **style}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": label(name),
        "x": points(x),
        "y": points(y),
        "line": pen,
    }


def band(name: str, x: Iterable[float], lower: Iterable[float], upper: Iterable[float]) -> list[Trace]:
    along = list(x)
    edge = {"hoverinfo": "skip", "line": {"width": 0}}
    filled = {"fill": "tonexty", "fillcolor": "var(--band)"}
    return [line(name, along, upper) | edge | {"showlegend": False}, line(name, along, lower) | edge | filled]
