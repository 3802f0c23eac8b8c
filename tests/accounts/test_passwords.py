import re
from datetime import timedelta
from io import StringIO

import pytest
import time_machine
from django.core.cache import cache
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from reliability_app.accounts import first_admin
from reliability_app.accounts.passwords import reset_path
from tests.accounts.helpers import NEW_PASSWORD, PASSWORD, edit, is_signed_in, person, sign_in

pytestmark = pytest.mark.django_db

NEW_TWICE = {"new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD}


def link_in(text):
    return re.search(r"https?://[^/\s]+(/password/[\w-]+/[\w-]+/)", text)[1]


def use(link):
    """Whether the link gave a stranger a new password."""
    client = Client()
    client.post(client.get(link, follow=True).request["PATH_INFO"], NEW_TWICE)
    return is_signed_in(client)


def admin_link(*arguments):
    call_command("admin_link", *arguments, stdout=(output := StringIO()))
    return output.getvalue()


def test_changing_a_password_needs_the_old_one_and_signs_other_devices_out(client_as):
    person()
    here, there = client_as("operator"), client_as("operator")
    assert "entered incorrectly" in here.post(reverse("account"), {"old_password": "no", **NEW_TWICE}).text
    assert is_signed_in(there)
    here.post(reverse("account"), {"old_password": PASSWORD, **NEW_TWICE})
    assert (is_signed_in(here), is_signed_in(there)) == (True, False)
    assert sign_in("operator", NEW_PASSWORD).status_code == 302


def test_an_admins_link_works_once_and_ends_a_lockout(client_as):
    operator = person()
    assert [sign_in("operator", "wrong").status_code for _ in range(5)][-1] == 429
    link = link_in(client_as("admin").post(reverse("user_reset_link", args=[operator.pk])).text)
    assert (use(link), use(link)) == (True, False)
    assert sign_in("operator", NEW_PASSWORD).status_code == 302


def test_a_link_lapses_after_a_day():
    link = reset_path(person())
    with time_machine.travel(timezone.now() + timedelta(hours=25)):
        assert "no longer works" in Client().get(link).text
    assert use(link)


def test_a_deactivated_users_link_is_dead(client_as):
    link = reset_path(operator := person())
    edit(client_as("admin"), operator, is_active=False)
    assert "no longer works" in Client().get(link).text


def test_without_a_mail_server_the_page_says_to_ask_an_admin(client, settings):
    settings.SENDS_EMAIL = False
    page = client.get(reverse("password_forgotten")).text
    assert "Ask an admin" in page
    assert "<form" not in page


def test_one_mail_goes_to_a_known_address_and_the_page_tells_nobody_which(
    client, settings, transactional_db, run_jobs, mailoutbox
):
    settings.SENDS_EMAIL, settings.PUBLIC_URL = True, "https://reliability.example.com"
    cache.clear()
    person(email="bo@example.com"), person("manager", email="gone@example.com", is_active=False)
    for address in ("nobody@example.com", "gone@example.com", "Bo@example.com", "bo@example.com"):
        page = client.post(reverse("password_forgotten"), {"email": address}, follow=True)
        assert "a link is on its way" in page.text
    [mail] = mailoutbox
    assert mail.to == ["bo@example.com"]
    assert "https://reliability.example.com/password/" in mail.body
    assert use(link_in(mail.body))


def test_the_shell_gives_the_first_admin_link_and_later_a_way_back_in():
    assert first_admin.path() in admin_link()
    person("admin")
    assert use(link_in(admin_link()))
    assert "for admin" in admin_link("Admin")
    with pytest.raises(CommandError, match="The admins are: admin"):
        admin_link("root")
