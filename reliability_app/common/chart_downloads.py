"""Any chart's table as a file, at the URL of the page that draws it, with `chart=<its title>.csv`."""

import re
from base64 import b64encode
from collections.abc import Callable, Sequence
from io import BytesIO

from django.http import HttpRequest, HttpResponseBase
from django.utils.text import slugify

from reliability_app.common.charts import Chart
from reliability_app.common.exports import CONTENT_TYPES, Cell, as_file, write_csv
from reliability_app.common.templatetags.figures import NONE

FIGURE = re.compile(r"([^\d\s<>-]{0,2})(-?\d[\d,]*(?:\.\d+)?)\s?(%|h|min|days|years|cycles|km|[A-Z]{3})?")

View = Callable[[HttpRequest], HttpResponseBase]


def offer(request: HttpRequest, chart: Chart) -> dict[str, str]:
    """Note that the page draws this chart, and give the query string of each of its files."""
    drawn: dict[str, Chart] = vars(request).setdefault("charts", {})
    name = slugify(chart.title) + (f"-{len(drawn)}" if slugify(chart.title) in drawn else "")
    drawn[name] = chart
    query, links = request.GET.copy(), {}
    for extension in CONTENT_TYPES:
        query["chart"] = f"{name}.{extension}"
        links[extension] = f"?{query.urlencode()}"
    return links


def carry(chart: Chart) -> dict[str, str]:
    """A link that holds the CSV file itself, for a page that answers a post and has no URL to give it at."""
    write_csv(file := BytesIO(), *_table_of(chart, has_tags=False))
    link = f"data:text/csv;base64,{b64encode(file.getvalue()).decode()}"
    return {"csv": link, "name": f"{slugify(chart.title)}.csv"}


def serve_chart_files(get_response: View) -> View:
    """Middleware. The page is drawn as usual, so its filters and its access check hold for the file."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        page = get_response(request)
        name, _, extension = request.GET.get("chart", "").rpartition(".")
        chart = vars(request).get("charts", {}).get(name)
        if not chart or extension not in CONTENT_TYPES:
            return page
        return as_file(extension, name, *_table_of(chart))

    return respond


def _table_of(chart: Chart, has_tags: bool = True) -> tuple[list[str], list[Sequence[Cell]]]:
    labels, *others = [[heading, *(row[i] for row in chart.rows)] for i, heading in enumerate(chart.columns)]
    # The first column may hold tags that look like numbers. Ages have their unit.
    are_ages = not has_tags or all("\u00a0" in str(label) for label in labels[1:])
    headings, *rows = zip(_as_numbers(labels) if are_ages else labels, *map(_as_numbers, others), strict=True)
    return [str(heading) for heading in headings], list(rows)


def _as_numbers(column: Sequence[str]) -> Sequence[Cell]:
    """Where a column holds figures of one unit, the unit moves to its heading so that they can be summed."""
    heading, *cells = column
    numbers: list[Cell] = []
    units = set()
    for cell in cells:
        if cell == NONE:
            numbers.append(None)
        elif figure := FIGURE.fullmatch(cell):
            sign, digits, unit = figure.groups("")
            numbers.append(float(digits.replace(",", "")) / (60 if unit == "min" else 1))
            units.add(sign + ("h" if unit == "min" else unit))
        else:
            return column
    if len(units) > 1:
        return column
    return [f"{heading} ({unit})" if (unit := "".join(units)) else heading, *numbers]
