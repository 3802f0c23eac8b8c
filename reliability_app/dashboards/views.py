from collections.abc import Sequence
from datetime import date
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from reliability_app import stats
from reliability_app.accounts.access import Request, allow
from reliability_app.accounts.models import EVERYONE, READERS
from reliability_app.analysis.books import Book, line_books, machine_books, with_places
from reliability_app.analysis.figures import Figures, measure, present
from reliability_app.analysis.models import Fit
from reliability_app.analysis.runs import runs_of
from reliability_app.common.pages import page_of
from reliability_app.analysis.workbench.curves import machine_curves
from reliability_app.dashboards.period import read_period
from reliability_app.logbook.models import Event
from reliability_app.plant.clock import instant
from reliability_app.plant.models import Line, Machine, Site


@allow(EVERYONE)
def go_home(request: Request) -> HttpResponse:
    return redirect("dashboard" if request.user.can_read else "pick_machine")


def _recorded(books: Sequence[Book], site: Site) -> tuple[date, date]:
    periods = [book.timeline.periods for book in books if len(book.timeline.periods.start)]
    now = present()
    first = min([now, *(p.start[0] for p in periods)])
    last = min(now, max((p.end[-1] - 1 for p in periods), default=now))
    return timezone.localdate(instant(first), site.zone), timezone.localdate(instant(last), site.zone)


def _page(request: Request, site: Site, machines: list[Machine]) -> dict[str, Any]:
    books = machine_books(machines)
    period, form = read_period(request.GET, site, _recorded(books, site))
    figures = measure([book.ledger for book in books], *period.window)
    rows = sorted(zip(machines, figures, strict=True), key=lambda row: -row[1].downtime_hours)
    return {
        "period": period,
        "period_form": form,
        "figures": Figures.of_group(figures),
        "page": page_of(request, rows),
    }


@allow(READERS)
def show_plant(request: Request) -> HttpResponse:
    site = Site.objects.first()
    if not site:
        return redirect("sites")
    return render(
        request,
        "dashboards/plant.html",
        {"title": site, **_page(request, site, with_places(site.machines.all()))},
    )


@allow(READERS)
def show_line(request: Request, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    return render(
        request,
        "dashboards/plant.html",
        {"title": line, **_page(request, line.site, with_places(line.machines.all()))},
    )


@allow(READERS)
def show_machine(request: Request, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine, pk=pk)
    lives = runs_of(machine_books([machine])[0], present()).life_data
    fit = Fit.objects.filter(pk=pk).first()
    charts = machine_curves(lives, fit.weibull) if fit and fit.weibull else []
    return render(
        request,
        "dashboards/plant.html",
        {"title": machine, "charts": charts, **_page(request, machine.site, [machine])},
    )
