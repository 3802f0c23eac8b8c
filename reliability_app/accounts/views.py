import segno
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from reliability_app.accounts import first_admin, passwords
from reliability_app.accounts.access import Request, allow
from reliability_app.accounts.forms import ChangePasswordForm, FirstAdminForm, UserForm
from reliability_app.accounts.models import ADMINS, EVERYONE, Role, User
from reliability_app.common.pages import edit_record, list_records, origin, posted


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
def list_users(request: Request) -> HttpResponseBase:
    columns = "username", "name", "role", "is_active", "last_login"
    return list_records(request, "accounts/users.html", User.objects.all(), *columns)


@allow(ADMINS)
def edit_user(request: Request, pk: int | None = None) -> HttpResponse:
    user = User() if pk is None else get_object_or_404(User, pk=pk)
    return edit_record(request, UserForm, user, reverse("users"), "accounts/user_edit.html")


@allow(ADMINS)
@require_POST
@never_cache
def make_reset_link(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk, is_active=True)
    link = origin(request) + passwords.reset_path(person)
    code = segno.make_qr(link).svg_data_uri(scale=4, light="#fff")
    return render(request, "accounts/reset_link.html", {"person": person, "link": link, "code": code})


@allow(EVERYONE)
def show_account(request: Request) -> HttpResponse:
    form = ChangePasswordForm(request.user, posted(request))
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, "Your password is changed, and your other devices are signed out.")
        return redirect("account")
    return render(request, "accounts/account.html", {"form": form})
