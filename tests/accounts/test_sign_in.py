from datetime import timedelta

import pytest
import time_machine
from axes.models import AccessAttempt
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from tests.accounts.helpers import PASSWORD, person, sign_in

pytestmark = pytest.mark.django_db

LET_IN, WRONG, LOCKED = 302, 200, 429


def mistype(username, times=5, **options):
    return [sign_in(username, "wrong", **options).status_code for _ in range(times)]


def test_five_wrong_passwords_lock_the_username_for_ten_minutes_however_it_is_typed():
    person()
    assert mistype("Operator", 2) + mistype("OPERATOR", 3) == [WRONG] * 4 + [LOCKED]
    assert "Too many wrong passwords" in sign_in("operator").text
    with time_machine.travel(timezone.now() + timedelta(minutes=9)):
        assert mistype("operator", 1) == [LOCKED]
    with time_machine.travel(timezone.now() + timedelta(minutes=11)):
        assert sign_in("operator").status_code == LET_IN


def test_colleagues_behind_the_same_address_still_get_in():
    person(), person("engineer")
    mistype("operator", 20)
    assert sign_in("engineer").status_code == LET_IN


def test_wrong_guesses_elsewhere_dont_keep_someone_out_of_their_own_phone():
    person(), person("engineer")
    phone, colleagues_phone = Client(), Client()
    for client, username in ((phone, "operator"), (colleagues_phone, "engineer")):
        sign_in(username, client=client)
        client.post(reverse("sign_out"))
    assert mistype("operator", client=colleagues_phone)[-1] == LOCKED
    assert sign_in("operator", client=phone).status_code == LET_IN
    assert sign_in("operator").status_code == LOCKED
    assert mistype("operator", client=phone)[-1] == LOCKED


def test_signing_in_starts_the_count_again():
    person()
    mistype("operator", 4)
    sign_in("operator")
    assert mistype("operator", 4) == [WRONG] * 4


@pytest.mark.parametrize(("behind_proxy", "from_another_address"), [(True, LET_IN), (False, LOCKED)])
def test_only_the_proxys_word_for_an_address_counts(settings, behind_proxy, from_another_address):
    settings.BEHIND_PROXY = behind_proxy
    person()
    mistype("operator", headers={"X-Forwarded-For": "claimed, 192.0.2.1"})
    assert sign_in("operator", headers={"X-Forwarded-For": "192.0.2.7, 192.0.2.1"}).status_code == LOCKED
    assert sign_in("operator", headers={"X-Forwarded-For": "192.0.2.2"}).status_code == from_another_address


def test_a_password_typed_as_the_username_is_neither_stored_nor_logged(caplog):
    sign_in(PASSWORD, PASSWORD)
    assert PASSWORD not in str(AccessAttempt.objects.values().get())
    assert "login failure" in caplog.text
    assert PASSWORD not in caplog.text


def test_signing_in_leads_only_to_this_site(client):
    person()
    said = {"username": "operator", "password": PASSWORD}
    assert client.post(reverse("sign_in"), said | {"next": "/down/"}).url == "/down/"
    assert client.post(reverse("sign_in"), said | {"next": "//elsewhere.example/"}).url == reverse("home")
