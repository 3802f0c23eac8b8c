"""The table of machines and their figures: searched, sorted, paged or downloaded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.http import FileResponse, HttpRequest

from reliability_app.analysis.figures import PUBLISHED, Figures
from reliability_app.common.exports import download
from reliability_app.common.pages import page_of
from reliability_app.common.sorting import sorted_by
from reliability_app.dashboards.selection import Selection
from reliability_app.dashboards.standing import Standing, standings_of
from reliability_app.plant.models import Machine
from reliability_app.plant.search import matching

Pair = tuple[Machine, Figures]
ORDERS: dict[str, Callable[[Pair], Any]] = {
    "tag": lambda pair: pair[0].key,
    "failures": lambda pair: pair[1].failures,
    "downtime": lambda pair: pair[1].downtime_hours,
    "mtbf": lambda pair: pair[1].mtbf_hours,
    "mttr": lambda pair: pair[1].mttr_hours,
    "availability": lambda pair: pair[1].availability,
}


@dataclass(frozen=True)
class Row:
    machine: Machine
    figures: Figures
    standing: Standing
    events_url: str


class MachineTable:
    def __init__(self, request: HttpRequest, selection: Selection, size: int = 25) -> None:
        self.request, self.selection, self.size = request, selection, size
        asked = request.GET.get("sort", "")
        self.sort = asked if asked.removeprefix("-") in ORDERS else "-downtime"
        pairs = list(zip(selection.scope.machines, selection.each, strict=True))
        if text := request.GET.get("q", "").strip():
            found = set(
                matching(Machine.objects.filter(**selection.scope.ids), text).values_list("pk", flat=True)
            )
            pairs = [pair for pair in pairs if pair[0].pk in found]
        self.pairs = sorted_by(pairs, ORDERS[self.sort.removeprefix("-")], self.sort.startswith("-"))

    def most_downtime(self) -> list[Machine]:
        """All the selection's machines, whatever the table's search and order."""
        pairs = self.pairs
        if self.sort != "-downtime" or len(pairs) < len(self.selection.each):
            every = zip(self.selection.scope.machines, self.selection.each, strict=True)
            pairs = sorted_by(every, ORDERS["downtime"], descending=True)
        return [machine for machine, _ in pairs]

    def context(self) -> dict[str, Any]:
        page = page_of(self.request, self.pairs, self.size)
        standings = standings_of([machine for machine, _ in page])
        rows = [
            Row(m, figures, standings[m], self.selection.events_url(machine=m.tag)) for m, figures in page
        ]
        return {"page": page, "rows": rows, "sort": self.sort}

    def download(self) -> FileResponse:
        standings = standings_of([machine for machine, _ in self.pairs])
        headings = [
            "machine",
            "name",
            "machine_type",
            "line",
            *PUBLISHED,
            "weibull_shape",
            "weibull_scale_hours",
            "verdict",
        ]
        rows = (
            [
                *(machine.tag, machine.name, str(machine.type or ""), str(machine.line or "")),
                *(getattr(figures, name) for name in PUBLISHED),
                *(getattr(standings[machine].fit, name, None) for name in ("shape", "scale")),
                getattr(standings[machine].advice, "verdict", None),
            ]
            for machine, figures in self.pairs
        )
        period = self.selection.period
        return download(self.request, f"machines {period.first_day} to {period.last_day}", headings, rows)
