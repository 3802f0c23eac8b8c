import pytest
from django.test import Client
from django.urls import reverse

from reliability_app.accounts import first_admin
from reliability_app.accounts.models import User
from tests import make
from tests.accounts.helpers import NEW_PASSWORD, PASSWORD, edit, is_signed_in, person, sign_in

pytestmark = pytest.mark.django_db


def add(admin, **fields):
    said = {"username": "bo", "role": "engineer", "is_active": "on", "new_password": PASSWORD}
    return admin.post(reverse("user_add"), said | fields)


def test_the_link_makes_one_admin_and_signs_them_in(client):
    link = first_admin.path()
    client.post(link, {"username": "ada", "new_password": PASSWORD, "role": "operator"})
    assert is_signed_in(client)
    assert Client().post(link, {"username": "eve", "new_password": PASSWORD}).status_code == 404
    assert list(User.objects.values_list("username", "role")) == [("ada", "admin")]


def test_the_link_is_this_installations_own(client, settings):
    link = first_admin.path()
    settings.SECRET_KEY = "another installation's"
    assert client.get(link).status_code == 404


def test_a_refused_password_leaves_the_link_open(client):
    refused = client.post(first_admin.path(), {"username": "ada", "new_password": "password"})
    assert "too common" in refused.text
    assert first_admin.path()


def test_an_added_user_signs_in_whatever_the_case_of_the_name(client_as):
    add(client_as("admin"))
    assert sign_in("Bo").status_code == 302


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"username": "ADMIN"}, "That username is taken"),
        ({"username": "<b>"}, "Enter a valid username"),
        ({"new_password": "short"}, "too short"),
        ({"new_password": ""}, "required"),
        ({"role": "owner"}, "valid choice"),
    ],
)
def test_a_bad_user_is_refused_with_the_reason(client_as, fields, reason):
    assert reason in add(client_as("admin"), **fields).text
    assert User.objects.count() == 1


def test_an_edit_keeps_the_password_unless_one_is_given_and_history_never_holds_it(client_as):
    admin, operator = client_as("admin"), person()
    edit(admin, operator, role="engineer")
    assert sign_in("operator").status_code == 302
    edit(admin, operator, new_password=NEW_PASSWORD)
    assert (sign_in("operator").status_code, sign_in("operator", NEW_PASSWORD).status_code) == (200, 302)
    assert operator.history.filter(role="engineer").last().history_user.username == "admin"
    assert "password" not in operator.history.values().first()


@pytest.mark.parametrize("change", [{"role": "manager"}, {"is_active": False}])
def test_the_only_admin_stays_one(client_as, change):
    admin = client_as("admin")
    assert "only admin" in edit(admin, make.user("admin"), **change).text
    add(admin, role="admin")
    assert edit(admin, make.user("admin"), **change).status_code == 302


def test_a_new_role_holds_at_once(client_as):
    engineer = client_as("engineer")
    assert engineer.get(reverse("events")).status_code == 200
    edit(client_as("admin"), make.user("engineer"), role="operator")
    assert engineer.get(reverse("events")).status_code == 403


def test_a_deactivated_user_loses_every_session_for_good(client_as):
    operator, admin = person(), client_as("admin")
    in_use, in_a_drawer = client_as("operator"), client_as("operator")
    edit(admin, operator, is_active=False)
    assert not is_signed_in(in_use)
    assert sign_in("operator").status_code == 200
    edit(admin, operator, is_active=True)
    assert not is_signed_in(in_a_drawer)
    assert is_signed_in(admin)


def test_case_is_ignored_beyond_a_to_z(client_as):
    assert add(client_as("admin"), username="ömer").status_code == 302
    assert "That username is taken." in add(client_as("admin"), username="Ömer").text
    assert Client().post(reverse("sign_in"), {"username": "Ömer", "password": PASSWORD}).status_code == 302
