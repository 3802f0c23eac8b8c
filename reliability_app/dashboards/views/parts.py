"""Parts that several pages show."""

from typing import Any

from reliability_app.accounts.access import Request
from reliability_app.analysis.losses import FACETS
from reliability_app.analysis.models import Advice
from reliability_app.dashboards.charts.losses import jack_knife_chart, pareto_chart
from reliability_app.dashboards.ranking import MEASURES, Ranking
from reliability_app.dashboards.selection import Scope, Selection
from reliability_app.logbook.models import Event, Kind
from reliability_app.logbook.reading import open_stops


def situation(scope: Scope) -> dict[str, Any]:
    """What is down, and what to do next."""
    return {
        "stops": open_stops(**scope.of_machines),
        "next_up": list(Advice.objects.filter(counts=True, **scope.of_machines)[:3]),
    }


def down_ids(stops: list[Event]) -> set[int]:
    return {stop.machine_id for stop in stops if stop.kind == Kind.FAILURE}


def losses(request: Request, selection: Selection) -> dict[str, Any]:
    """What hurts most, by the facet and measure in the URL."""
    ranking = Ranking(selection, request.GET.get("by", ""), request.GET.get("measure", ""))
    facets = {key: name for key, name in FACETS.items() if key != "machine" or not selection.scope.machine}
    charts = [chart for chart in (pareto_chart(ranking), jack_knife_chart(ranking)) if chart]
    return {"ranking": ranking, "loss_charts": charts, "facets": facets, "measures": MEASURES}
