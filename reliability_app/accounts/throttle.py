"""How django-axes counts wrong passwords: for one username, from one address.

A plant may share one address, so a browser in which that person has signed in before is counted apart.
Wrong guesses from anywhere else can't keep them out.
"""

import ipaddress
from contextlib import suppress
from typing import Any

from axes.models import AccessAttempt
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import salted_hmac

COOKIE = "known"
PEOPLE_A_BROWSER = 40
REMEMBERED_SECONDS = 365 * 24 * 3600


def _mark(username: str) -> str:
    """Not the text itself, which is often a password typed in the wrong field."""
    return salted_hmac("sign-in", username.upper().casefold(), algorithm="sha256").hexdigest()[:16]


def _known_here(request: HttpRequest) -> list[str]:
    return str(request.get_signed_cookie(COOKIE, default="", max_age=REMEMBERED_SECONDS)).split(".")


def who(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    mark = _mark((credentials or request.POST).get("username") or "")
    return f"{mark} known" if mark in _known_here(request) else mark


def address(request: HttpRequest) -> str | None:
    """The proxy adds the last forwarded address. Those before it are the visitor's own claims."""
    if settings.BEHIND_PROXY:
        with suppress(ValueError):
            forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2]
            return str(ipaddress.ip_address(forwarded.strip().partition("%")[0]))
    return request.META.get("REMOTE_ADDR")


def remember(request: HttpRequest, response: HttpResponse, username: str) -> None:
    marks = list(dict.fromkeys(filter(None, [_mark(username), *_known_here(request)])))
    response.set_signed_cookie(
        COOKIE,
        ".".join(marks[:PEOPLE_A_BROWSER]),
        max_age=REMEMBERED_SECONDS,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def forgive(username: str) -> None:
    AccessAttempt.objects.filter(username__startswith=_mark(username)).delete()
