from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from reliability_app.accounts import first_admin
from reliability_app.accounts.access import Request, allow
from reliability_app.accounts.forms import FirstAdminForm, UserForm
from reliability_app.accounts.models import ADMINS, Role, User
from reliability_app.common.pages import edit_record, page_of, posted


@login_not_required
@transaction.atomic
def make_first_admin(request: HttpRequest, token: str) -> HttpResponse:
    if not first_admin.opens(token):
        raise Http404
    form = FirstAdminForm(posted(request), instance=User(role=Role.ADMIN))
    if form.is_valid():
        login(request, form.save(), backend="django.contrib.auth.backends.ModelBackend")
        return redirect("home")
    return render(request, "accounts/first_admin.html", {"form": form})


@allow(ADMINS)
def list_users(request: Request) -> HttpResponse:
    return render(request, "accounts/users.html", {"page": page_of(request, User.objects.all())})


@allow(ADMINS)
def edit_user(request: Request, pk: int | None = None) -> HttpResponse:
    user = User() if pk is None else get_object_or_404(User, pk=pk)
    return edit_record(request, UserForm, user, reverse("users"))
