from decimal import Decimal

import pytest

from reliability_app.common.names import named
from reliability_app.imports.storing.merging import merge_machines
from reliability_app.logbook import writing
from reliability_app.logbook.models import Batch, Component, Event, FailureMode
from tests import make
from tests.api.client import ok, refusal

NEW = {"machine": "P-1", "start": "2025-03-03T09:00:00+01:00"}


@pytest.fixture
def machine(db):
    return make.machine(site=make.site(time_zone="Europe/Berlin"))


@pytest.fixture
def event(machine):
    return make.event(machine, "2025-03-03T08:00", "2025-03-03T10:00", component="Belt", notes="Torn")


def test_an_event_comes_back_as_it_was_sent_and_its_history_names_the_tokens_owner(api, machine):
    named(FailureMode, "Leak")
    times = {"repair_start": "2025-03-03T08:30:00.9Z", "end": "2025-03-03T10:00:00Z"}
    details = {"component": "Seal", "cause": "=1+1", "notes": "<b>\nü", "source_id": "WO 7"}
    made = ok(
        api.post("events", **NEW | {"machine": " p-1"}, **times, **details, mode="LEAK", cost=2.675), 201
    )
    assert made == ok(api.get(f"events/{made['id']}"))
    assert made == details | {
        "id": Event.objects.get().pk,
        "version": 1,
        "machine_id": machine.pk,
        "machine": "P-1",
        "kind": "failure",
        "day": "2025-03-03",
        "date_only": False,
        "start": "2025-03-03T08:00:00Z",
        "repair_start": "2025-03-03T08:30:00Z",
        "end": "2025-03-03T10:00:00Z",
        "is_open": False,
        "mode": "Leak",
        "cost": 2.68,
        "is_deleted": False,
    }
    assert Event.objects.get().cost == Decimal("2.68")
    assert Event.history.get().history_user == Component.history.get().history_user == make.user("engineer")


@pytest.mark.parametrize(
    ("field", "value", "code"),
    [
        ("machine", "P-9", "unknown_name"),
        ("machine", " ", "invalid"),
        ("mode", "Gremlins", "unknown_name"),
        ("start", "2025-03-03T08:00", "invalid"),
        ("start", 1740988800, "invalid"),
        ("start", "0001-01-01T00:00:00+14:00", "invalid"),
        ("start", "1949-01-01T00:00:00Z", "invalid"),
        ("start", "2199-01-01T00:00:00Z", "invalid"),
        ("start", None, "invalid"),
        ("end", "2025-03-03T07:00:00Z", "invalid"),
        ("kind", "breakdown", "invalid"),
        ("cost", -1, "invalid"),
        ("cost", 1e30, "invalid"),
        ("cost", True, "invalid"),
        ("notes", "a\0b", "invalid"),
        ("notes", "\ud83d", "invalid"),
        ("is_open", "no", "invalid"),
        ("duration", 2, "invalid"),
    ],
    ids=ascii,
)
def test_a_bad_value_is_refused_by_name_and_nothing_is_stored(api, event, field, value, code):
    body = NEW | {"component": "New part", field: value}
    assert refusal(api.post("events", **body)) == (422, code, field)
    assert refusal(api.patch(f"events/{event.pk}", version=1, **body)) == (422, code, field)
    assert (Event.history.count(), Component.objects.count()) == (1, 1)


def test_every_fault_of_a_body_is_listed(api):
    assert [fault["field"] for fault in api.post("events").json()["errors"]] == ["machine", "start"]


def test_a_date_only_event_starts_at_midnight_at_the_site(api, machine):
    day = {"machine": "P-1", "date_only": True}
    refused = api.post("events", **day, start="2025-03-03T00:00:00Z")
    assert refusal(refused) == (422, "invalid", "start")
    assert "2025-03-03T00:00:00+01:00" in refused.text
    made = ok(api.post("events", **day, start="2025-03-03T00:00:00+01:00"), 201)
    assert (made["day"], made["start"]) == ("2025-03-03", "2025-03-02T23:00:00Z")
    moved = api.patch(f"events/{made['id']}", version=1, start="2025-03-04T08:00:00Z")
    assert refusal(moved) == (422, "invalid", "start")
    assert Event.objects.get().version == 1


def test_a_retry_gives_the_same_event_even_after_an_edit_or_a_deletion(api, machine):
    made = ok(api.post("events", **NEW, source_id="7"), 201)
    assert ok(api.post("events", **NEW, source_id="7")) == made
    writing.delete(writing.change(Event.objects.get(), None, 1, start=make.at("2025-03-01")), None)
    assert ok(api.post("events", **NEW, source_id="7"))["is_deleted"]
    assert Event.stored.count() == 1


@pytest.mark.parametrize("other", [{"machine": "P-2"}, {"cost": 5}])
def test_a_source_id_with_other_values_is_refused_not_passed_over(api, machine, other):
    make.machine("P-2")
    api.post("events", **NEW, source_id="7")
    assert refusal(api.post("events", **NEW | other, source_id="7")) == (409, "source_id_taken", "source_id")


def test_an_import_in_progress_is_unseen_but_holds_its_source_ids(api, machine):
    hidden = Event.stored.create(
        machine=machine, start=make.at("2025-02-01"), source_id="7", batch=Batch.objects.create()
    )
    assert api.items("events") == []
    assert api.get(f"events/{hidden.pk}").status_code == 404
    assert refusal(api.post("events", **NEW, source_id="7")) == (503, "unavailable", "source_id")
    assert refusal(api.post("down", machine="P-1", source_id="7")) == (503, "unavailable", "source_id")


def test_a_machine_is_not_down_twice(api, machine):
    first = ok(api.post("events", **NEW, is_open=True), 201)
    second = api.post("events", **NEW, is_open=True)
    assert refusal(second) == (409, "already_down", "machine")
    assert f"event {first['id']}" in second.text
    closed = ok(api.patch(f"events/{first['id']}", version=1, end="2025-03-03T12:00:00Z"))
    assert (closed["is_open"], closed["end"]) == (False, "2025-03-03T12:00:00Z")


def test_an_edit_changes_only_what_it_gives_and_a_stale_one_nothing(api, event):
    url = f"events/{event.pk}"
    before = ok(api.get(url))
    after = ok(api.patch(url, version=1, component=None, cost=10))
    assert after == before | {"version": 2, "component": None, "cost": 10}
    assert ok(api.patch(url, version=1, component=None, cost=10)) == after
    assert refusal(api.patch(url, version=1, cost=11)) == (409, "stale_version", "version")
    assert refusal(api.delete(f"{url}?version=1")) == (409, "stale_version", "version")
    assert refusal(api.patch(url, cost=11)) == (422, "invalid", "version")
    assert ok(api.get(url)) == after


def test_a_deletion_leaves_the_figures_and_can_be_undone(api, event):
    url = f"events/{event.pk}"
    assert ok(api.delete(url)) == ok(api.delete(url))
    assert api.items("events") == []
    assert [found["id"] for found in api.items("events", is_deleted=True)] == [event.pk]
    assert api.items("figures/machines")[0]["failures"] == 0
    assert refusal(api.patch(url, version=2, end="2020-01-01T00:00:00Z")) == (409, "deleted", None)
    assert not ok(api.post(f"{url}/restore"))["is_deleted"]
    assert api.items("figures/machines")[0]["failures"] == 1


def test_the_tag_of_a_merged_machine_goes_on_working(api, machine):
    old = make.machine("Old 1")
    api.post("down", machine="Old 1", source_id="g-1")
    merge_machines(old, machine, None)
    reply = ok(api.post("up", machine="Old 1", source_id="g-1"))
    assert (reply["machine"], reply["event"]["is_open"]) == ("P-1", False)
