from importlib.metadata import version

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from reliability_app.accounts.access import Request, allow
from reliability_app.accounts.models import ADMINS
from reliability_app.operations import health
from reliability_app.plant.models import Site

FAILURES_SHOWN = 50


@login_not_required
@never_cache
def check_health(request: HttpRequest) -> HttpResponse:
    try:
        Site.objects.exists()
    except Error:
        return HttpResponse("The database does not answer.\n", "text/plain", status=503)
    return HttpResponse("ok\n", "text/plain")


@allow(ADMINS)
@never_cache
def show_status(request: Request) -> HttpResponse:
    findings = health.findings()
    page = {
        "findings": findings,
        "unwell": sum(not finding.is_well for finding in findings),
        "failed": health.failed_fits().defer("result")[:FAILURES_SHOWN],
        "release": version("reliability-app"),
        "database": connection.display_name,
        "redis": bool(settings.REDIS_URL),
        "sends_email": settings.SENDS_EMAIL,
    }
    return render(request, "operations/status.html", page)
