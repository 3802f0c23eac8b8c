from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from reliability_app.logbook import writing
from reliability_app.logbook.models import Component, Coverage, Event
from reliability_app.plant.models import Machine
from tests import make
from tests.forms import as_drawn, errors, submit


@pytest.fixture
def machine(db):
    return make.machine(site=make.site(time_zone="Europe/Berlin"))


@pytest.fixture
def engineer(client_as):
    return client_as("engineer")


def test_report_start_and_close(machine, client_as, engineer):
    submit(client_as("operator"), reverse("floor", args=[machine.pk]), notes="It squeals")
    event = Event.objects.get()
    assert (event.kind, event.is_open) == ("failure", True)
    engineer.post(reverse("event_start_repair", args=[event.pk]))
    submit(engineer, reverse("event_close", args=[event.pk]), component="Belt", cost="80", notes="New belt")
    event.refresh_from_db()
    assert event.start <= event.repair_start <= event.end
    assert (event.component.name, event.cost, event.notes) == ("Belt", 80, "It squeals\nNew belt")
    assert [str(version.history_user) for version in event.history.all()][-2:] == ["engineer", "operator"]


def test_a_double_submit_stores_one_event_but_a_changed_one_is_new(machine, engineer):
    url = reverse("event_add", args=[machine.pk])
    posted = as_drawn(engineer.get(url).context["form"], start="2025-03-03T08:00", end="2025-03-03T09:00")
    assert engineer.post(url, posted).url == engineer.post(url, posted).url
    assert Event.objects.count() == 1
    engineer.post(url, posted | {"start": "2025-03-04T08:00", "end": "2025-03-04T09:00"})
    assert Event.objects.count() == 2


def test_a_second_report_points_to_the_open_one_and_keeps_what_was_typed(machine, client_as):
    operator, url = client_as("operator"), reverse("floor", args=[machine.pk])
    posted = as_drawn(operator.get(url).context["form"], notes="Smoke", component="Fan")
    first = make.event(machine, writing.now(), is_open=True)
    page = operator.post(url, posted)
    assert page.context["failure"] == first
    assert "Fan: Smoke</textarea>" in page.text
    assert (Event.objects.count(), Component.objects.count()) == (1, 0)
    operator.post(reverse("event_note", args=[first.pk]), {"note": "Fan: Smoke"})
    assert Event.objects.get().notes == "Fan: Smoke"


@pytest.mark.parametrize(
    ("typed", "field", "words"),
    [
        ({"start": "2025-03-03T08:00", "end": "2025-03-03T07:00"}, "end", "before the start"),
        ({"start": "2999-03-03T08:00", "ending": "open"}, "start", "in the future"),
        ({"start": "2025-03-03T08:00"}, "end", "Give this"),
        ({"start": "2025-03-30T02:30", "ending": "unknown"}, "start", "clocks went forward"),
        ({"start": "0001-01-01T00:00", "ending": "unknown"}, "start", "Enter a date"),
        ({"start": "2025-03-03T08:00", "date_only": "on", "length_hours": "99999"}, "length_hours", "future"),
        ({"start": "9999-12-31T08:00", "date_only": "on", "length_hours": "99"}, "start", "Enter a date"),
        ({"start": "2025-03-03T08:00", "ending": "unknown", "cost": "-1"}, "cost", "greater than"),
    ],
)
def test_a_refusal_is_on_its_field_and_keeps_the_form(machine, engineer, typed, field, words):
    page = submit(engineer, reverse("event_add", args=[machine.pk]), notes="Keep me", **typed)
    assert words in errors(page)[field]
    assert "Keep me" in page.text
    assert not Event.objects.exists()


def test_times_are_typed_on_the_sites_clock_even_in_the_hour_that_repeats(machine, engineer):
    submit(
        engineer, reverse("event_add", args=[machine.pk]), start="2025-10-26T02:30", end="2025-10-26T03:30"
    )
    event = Event.objects.get()
    assert (event.start, event.length_hours) == (make.at("2025-10-26T00:30"), 2)


def test_a_date_only_event_starts_at_the_sites_midnight(machine, engineer):
    url = reverse("event_add", args=[machine.pk])
    submit(engineer, url, start="2025-03-03T15:00", date_only="on", length_hours="1.5")
    event = Event.objects.get()
    assert (event.start, event.length_hours, event.start_text) == (
        make.at("2025-03-02T23:00"),
        1.5,
        "3 Mar 2025",
    )


def draw_edit(client, event):
    url = reverse("event_edit", args=[event.pk])
    form = client.get(url).context["form"]
    with timezone.override(event.machine.site.zone):
        for bound in form:
            bound.__dict__.pop("initial", None)
        return url, as_drawn(form)


def test_an_edit_leaves_untouched_times_as_they_are(machine, engineer):
    event = make.event(machine, "2025-10-26T01:10:30", "2025-10-26T01:10:50", component="Belt")
    url, drawn = draw_edit(engineer, event)
    engineer.post(url, drawn | {"cause": "Wear"})
    edited = Event.objects.get()
    assert (edited.cause, edited.start, edited.end, edited.component) == (
        "Wear",
        event.start,
        event.end,
        event.component,
    )


def test_an_edit_from_a_stale_form_is_refused(machine, engineer):
    event = make.event(machine, "2025-03-03T08:00")
    url, drawn = draw_edit(engineer, event)
    writing.change(event, None, 1, cause="Theirs")
    page = engineer.post(url, drawn | {"cause": "Mine"})
    assert "Someone changed this" in errors(page)["__all__"]
    assert (Event.objects.get().cause, page.context["form"]["cause"].value()) == ("Theirs", "Mine")


def test_an_event_can_move_to_the_right_machine(machine, engineer):
    other = make.machine("Press 5")
    url, drawn = draw_edit(engineer, make.event(machine, "2025-03-03T08:00"))
    assert (
        "No machine has the tag"
        in errors(engineer.post(url, drawn | {"machine_tag": "Press 6"}))["machine_tag"]
    )
    revision = Machine.objects.get(pk=machine.pk).revision
    engineer.post(url, drawn | {"machine_tag": "PRESS5"})
    assert Event.objects.get().machine == other
    assert Machine.objects.get(pk=machine.pk).revision > revision


def test_a_deletion_can_be_undone(machine, engineer):
    event = make.event(machine, "2025-03-03T08:00")
    assert "Undo" in engineer.post(reverse("event_delete", args=[event.pk]), follow=True).text
    assert not Event.objects.exists()
    assert list(engineer.get(reverse("events"), {"deleted": "on"}).context["page"]) == [event]
    engineer.post(reverse("event_restore", args=[event.pk]))
    assert Event.objects.get() == event


def test_a_machine_made_in_the_browser_is_covered_from_then_or_from_the_day_given(machine, client_as):
    admin = client_as("admin")
    submit(admin, reverse("machine_add"), tag="A")
    submit(admin, reverse("machine_add"), tag="B", recorded_since="2025-03-03")
    assert timezone.now() - Coverage.objects.get(machine__tag="A").start < timedelta(minutes=1)
    assert Coverage.objects.get(machine__tag="B").start == make.at("2025-03-02T23:00")


def test_a_machine_with_history_is_retired_never_deleted(machine, client_as):
    admin, url = client_as("admin"), reverse("machine_edit", args=[machine.pk])
    writing.delete(make.event(machine, "2025-02-03T08:00"), None)
    assert "Retire it instead" in admin.post(reverse("machine_delete", args=[machine.pk]), follow=True).text
    make.event(machine, "2025-03-03T08:00")
    assert "3 Mar 2025" in errors(submit(admin, url, retired_on="2025-03-02"))["retired_on"]
    submit(admin, url, retired_on="2025-03-03")
    assert Machine.objects.get().is_retired


def test_a_machine_without_history_can_be_deleted(machine, client_as):
    client_as("admin").post(reverse("machine_delete", args=[machine.pk]))
    assert not Machine.objects.exists()


def test_a_change_of_zone_that_would_move_dated_events_is_refused(machine, client_as):
    admin, site_url = client_as("admin"), reverse("site_edit", args=[machine.site_id])
    event = make.event(machine, "2025-03-02T23:00", date_only=True)
    elsewhere = make.site("Chicago", time_zone="America/Chicago")
    assert "another day" in errors(submit(admin, site_url, time_zone="America/Chicago"))["time_zone"]
    assert "site" in errors(submit(admin, reverse("machine_edit", args=[machine.pk]), site=elsewhere.pk))
    writing.delete(event, None)
    assert submit(admin, site_url, time_zone="America/Chicago").status_code == 302


def test_closing_from_an_old_form_keeps_a_newer_edit(machine, engineer):
    event = make.event(machine, writing.now(), component="Belt", is_open=True)
    url = reverse("event_close", args=[event.pk])
    page = engineer.get(url)
    assert 'name="initial-component" value="Belt"' in page.text
    drawn = as_drawn(page.context["form"], cause="Grit") | {"initial-component": "Belt"}
    writing.change(event, None, 1, component=Component.objects.create(name="Pulley"))
    engineer.post(url, drawn)
    assert Event.objects.values_list("component__name", "cause", "is_open").get() == ("Pulley", "Grit", False)


def test_a_typed_end_fills_an_unknown_one_and_is_refused_beside_another(machine, engineer):
    url = reverse("event_close", args=[make.event(machine, "2025-03-03T08:00").pk])
    submit(engineer, url, end="2025-03-03T11:00")
    assert "Someone changed this" in errors(submit(engineer, url, end="2025-03-03T12:00"))["__all__"]
    assert Event.objects.get().length_hours == 2
