"""A sheet of QR labels, each of which opens its machine's floor page."""

from urllib.parse import urlsplit

import segno
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from reliability_app.accounts.access import Request, allow
from reliability_app.accounts.models import READERS
from reliability_app.common.pages import origin, page_of
from reliability_app.plant.models import Machine, in_service
from reliability_app.plant.search import matching

LABELS_A_PAGE = 4 * 21
ONLY_THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")


@allow(READERS)
def show_labels(request: Request) -> HttpResponse:
    address = origin(request)
    page = page_of(
        request, matching(Machine.objects.filter(in_service()), request.GET.get("q", "")), LABELS_A_PAGE
    )
    codes = [segno.make_qr(address + reverse("floor", args=[machine.pk]), error="q") for machine in page]
    labels = [
        (machine, code.svg_data_uri(light="white", border=2))
        for machine, code in zip(page, codes, strict=True)
    ]
    unreachable = urlsplit(address).hostname in ONLY_THIS_COMPUTER
    context = {"page": page, "labels": labels, "address": address, "unreachable": unreachable}
    return render(request, "logbook/labels.html", context)
