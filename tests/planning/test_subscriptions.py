from datetime import date, timedelta

import icalendar
import pytest
from django.test import Client
from django.urls import reverse

from reliability_app.planning import subscriptions
from reliability_app.planning.models import Job, Subscription
from tests import make
from tests.planning.histories import machine_with

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]

AWKWARD_TAG = "P,1; <b>&"


@pytest.fixture
def user(settings):
    settings.SENDS_EMAIL, settings.PUBLIC_URL = True, "https://works.example"
    user = make.user("engineer")
    user.email = "engineer@works.example"
    user.save()
    Job.objects.create(machine=machine_with([], AWKWARD_TAG, age=400), interval_hours=480, owner=user)
    Job.objects.create(machine=machine_with([], "P-2", age=600), interval_hours=480)
    return user


def new_address(client):
    return client.post(reverse("plan_subscription"), {"feed": "new"}).context["address"].split(".example")[1]


def events(address):
    found = icalendar.Calendar.from_ical(Client().get(address).content).walk("vevent")
    return {str(event["summary"]): event["dtstart"].dt for event in found}


def test_the_feed_holds_each_jobs_next_day(user, client_as):
    client = client_as("engineer")
    address, own = new_address(client), {f"{AWKWARD_TAG}: overhaul": date(2026, 3, 7)}
    assert events(address) == own | {"P-2: overhaul (overdue)": date(2026, 3, 4)}
    assert address.split("/")[-2] not in Subscription.objects.get().feed_digest
    client.post(reverse("plan_subscription"), {"only_own": "on"})
    assert events(address) == own


@pytest.mark.parametrize("how", ["new", "revoke"])
def test_a_feed_ends_when_it_is_replaced_or_revoked(user, client_as, how):
    client = client_as("engineer")
    address = new_address(client)
    client.post(reverse("plan_subscription"), {"feed": how})
    assert Client().get(address).status_code == 404


@pytest.mark.parametrize("changes", [[("is_active", False), ("is_active", True)], [("role", "operator")]])
def test_the_feed_and_the_mail_end_with_the_users_right_to_read(user, client_as, mailoutbox, changes):
    address = new_address(client_as("engineer"))
    Subscription.objects.update(weekly_email=True)
    for change in changes:
        setattr(user, *change)
        user.save()
    subscriptions.mail_this_week()
    assert (Client().get(address).status_code, mailoutbox) == (404, [])


def test_the_mail_goes_once_a_week(user, client_as, mailoutbox, clock):
    subscriptions.mail_this_week()
    client_as("engineer").post(reverse("plan_subscription"), {"weekly_email": "on"})
    sent = []
    # To Wednesday noon, Monday 05:00, Monday 07:00 and Tuesday.
    for later in (0, 113, 2, 24):
        clock.shift(timedelta(hours=later))
        subscriptions.mail_this_week()
        sent.append(len(mailoutbox))
    assert sent == [1, 1, 2, 2]
    assert (mailoutbox[0].to, mailoutbox[0].subject) == (
        [user.email],
        "Planned maintenance: 1 overdue, 1 due",
    )
    assert f"7 Mar 2026: {AWKWARD_TAG}: overhaul (engineer)" in mailoutbox[0].body
    assert "https://works.example/plan/" in mailoutbox[0].body


def test_a_mail_that_is_refused_is_tried_again(user, mailoutbox, monkeypatch):
    def refuse(*_):
        raise ConnectionRefusedError

    Subscription.objects.create(user=user, weekly_email=True)
    with monkeypatch.context() as patch:
        patch.setattr(subscriptions, "send_mail", refuse)
        subscriptions.mail_this_week()
    subscriptions.mail_this_week()
    assert len(mailoutbox) == 1


def test_without_a_mail_server_the_page_says_so_and_nothing_is_sent(user, client_as, mailoutbox, settings):
    settings.SENDS_EMAIL = False
    Subscription.objects.create(user=user, weekly_email=True)
    subscriptions.mail_this_week()
    assert not mailoutbox
    assert "No mail server" in client_as("engineer").get(reverse("plan_subscription")).text


def test_events_keep_their_ids_under_a_new_secret_key(user, client_as, settings):
    address = new_address(client_as("engineer"))

    def ids():
        return [line for line in Client().get(address).text.splitlines() if line.startswith("UID")]

    before = ids()
    settings.SECRET_KEY = "that of a restored installation"
    assert ids() == before
    assert len(set(before)) == 2
