"""The pages about the API: its tokens and its reference."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from reliability_app.accounts.access import Request, allow
from reliability_app.accounts.models import EVERYONE, User
from reliability_app.api.models import Token
from reliability_app.common.exports import download, wants_download
from reliability_app.common.names import NAME_LENGTH, tidy
from reliability_app.common.pages import page_of, posted

MOST_TOKENS = 50
"""For one user. Each has a rate limit of its own."""


class TokenForm(forms.Form):
    name = forms.CharField(
        label="What will use it?", max_length=NAME_LENGTH, help_text="Such as “Line 1 gateway”."
    )

    def __init__(self, data: Any, owner: User) -> None:
        super().__init__(data)
        self.owner = owner

    def clean_name(self) -> str:
        name = tidy(self.cleaned_data["name"])
        names = list(Token.live().filter(owner=self.owner).values_list("name", flat=True))
        # This also keeps a reload of the page from making a second token.
        if name in names:
            raise forms.ValidationError(
                "You have a token of this name. If its secret is lost, revoke it first."
            )
        if len(names) >= MOST_TOKENS:
            raise forms.ValidationError(f"You have {MOST_TOKENS} tokens, the most allowed. Revoke one first.")
        return name


def _in_reach(user: User) -> QuerySet[Token]:
    return Token.objects.all() if user.can_administer else Token.objects.filter(owner=user)


@never_cache
@allow(EVERYONE)
def list_tokens(request: Request) -> HttpResponseBase:
    form, secret = TokenForm(posted(request), request.user), None
    if form.is_valid():
        # It goes straight onto this page: a redirect would have to store it in the session.
        secret = Token.issue(request.user, form.cleaned_data["name"])
    tokens = (_in_reach(request.user) & Token.live()).select_related("owner").order_by("-pk")
    if wants_download(request) and not secret:
        rows = tokens.values_list("name", "owner__username", "ending", "created_at", "used_at")
        return download(request, "tokens", ["token", "owner", "ends_in", "made", "last_used"], rows)
    return render(
        request, "api/tokens.html", {"form": form, "secret": secret, "page": page_of(request, tokens)}
    )


@allow(EVERYONE)
@require_POST
def revoke_token(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(_in_reach(request.user), pk=pk)
    Token.objects.filter(pk=pk, revoked_at=None).update(revoked_at=timezone.now())
    messages.success(request, f"Revoked “{token}”.")
    return redirect("api_tokens")


@allow(EVERYONE)
@require_safe
def show_reference(request: Request) -> HttpResponse:
    swagger = {"url": reverse("api:schema"), "layout": "BaseLayout", "validatorUrl": None}
    return render(request, "api/reference.html", {"swagger": swagger})
