"""The django-ninja application, and the one way to add an operation to it."""

from collections.abc import Callable
from inspect import getdoc
from typing import Any, TypeVar

from django.http import Http404
from ninja import NinjaAPI, errors

from reliability_app.accounts.models import Role
from reliability_app.api.access import BODY_BYTES, REQUESTS_A_MINUTE, BearerToken, plural
from reliability_app.api.errors import Errors, reply_to

View = TypeVar("View", bound=Callable[..., Any])

ROOT = "api/v1/"
DESCRIPTION = f"""
Send a token in the header `Authorization: Bearer TOKEN`. It has its owner's present role, and may make
{REQUESTS_A_MINUTE} requests a minute, each of up to {BODY_BYTES:,} bytes.

Instants are in UTC, durations in hours, shares from 0 to 1 and money in the site's currency. A figure that
doesn't exist is `null`. A list is `items` and `next`: follow `next` until it is `null`.
"""

api = NinjaAPI(title="Reliability API", version="1", description=DESCRIPTION, openapi_url=None)
for _kind in (Exception, Http404, errors.HttpError, errors.ValidationError):
    api.add_exception_handler(_kind, reply_to)


def operation(
    method: str, path: str, roles: frozenset[Role], replies: dict[int, Any]
) -> Callable[[View], View]:
    """The view's name is the operation's ID, which generated clients use; its docstring is published."""
    refusals = [400, 401, 403, 413, 422, 429, 503]
    refusals += [404] if "{" in path else []
    refusals += [409] if method != "GET" else []

    def add(view: View) -> View:
        return api.api_operation(
            [method],
            path,
            auth=BearerToken(roles),
            response=replies | dict.fromkeys(sorted(refusals), Errors),
            operation_id=view.__name__,
            description=f"{getdoc(view)}\n\nFor {plural(roles)}.",
            tags=[view.__module__.rpartition(".")[2]],
        )(view)

    return add
