"""Who gets through to a view."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django_htmx.http import HttpResponseClientRefresh
from django_htmx.middleware import HtmxDetails

from reliability_app.accounts.models import Role, User

P = ParamSpec("P")
R = TypeVar("R", bound=HttpResponseBase)


class Request(HttpRequest):
    """A request from someone who has signed in."""

    user: User
    htmx: HtmxDetails


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    def handle_no_permission(self, request: HttpRequest, view_func: Callable[..., Any]) -> Any:
        # A page that refreshes itself must leave for the sign-in, not draw it in a corner.
        if HtmxDetails(request):
            return HttpResponseClientRefresh()
        return super().handle_no_permission(request, view_func)


def allow(
    roles: frozenset[Role],
) -> Callable[[Callable[Concatenate[Request, P], R]], Callable[Concatenate[Request, P], R]]:
    def guard(view: Callable[Concatenate[Request, P], R]) -> Callable[Concatenate[Request, P], R]:
        @wraps(view)
        def guarded(request: Request, /, *args: P.args, **kwargs: P.kwargs) -> R:
            if request.user.role not in roles:
                raise PermissionDenied(f"This is for {' and '.join(f'{r}s' for r in Role if r in roles)}.")
            return view(request, *args, **kwargs)

        return guarded

    return guard
