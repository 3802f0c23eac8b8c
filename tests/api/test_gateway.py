"""A gateway's messages, however they arrive."""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations
from threading import Barrier

import pytest
from django.db import connection, transaction

from reliability_app.api import access
from reliability_app.api.models import Stop
from reliability_app.logbook import writing
from reliability_app.logbook.models import Event
from reliability_app.plant.models import Machine
from tests import make
from tests.api.client import ROOT, Api, ok, refusal

TAKEN = (409, "source_id_taken", "source_id")


@pytest.fixture(autouse=True)
def machine(db):
    return make.machine()


def at(hour):
    return make.at(f"2025-03-03T{hour:02}:00")


def send(api, word, hour, source_id="a", machine="P-1", **more):
    return api.post(word, machine=machine, source_id=source_id, at=hour and at(hour).isoformat(), **more)


def outcome(*arguments, **more):
    return ok(send(*arguments, **more))["outcome"]


def log():
    """Each event as the hours of its start and end."""
    events = Event.objects.order_by("start", "pk")
    return [(e.start.hour, "open" if e.is_open else e.end.hour if e.end else "unknown") for e in events]


def figures(api):
    (row,) = api.items("figures/machines")
    return row["failures"], row["downtime_hours"]


def test_down_opens_a_failure_and_up_closes_it(api):
    reply = ok(send(api, "down", 8, component="Belt", notes="E-41"))
    event = Event.objects.get()
    assert (event.kind, event.component.name, event.notes, event.source_id) == (
        "failure",
        "Belt",
        "E-41",
        "a",
    )
    seen = {
        "id": event.pk,
        "start": "2025-03-03T08:00:00Z",
        "end": None,
        "is_open": True,
        "is_deleted": False,
    }
    assert reply == {"outcome": "recorded", "machine": "P-1", "source_id": "a", "event": seen}
    assert outcome(api, "up", 10) == "recorded"
    assert (log(), figures(api)) == ([(8, 10)], (1, 2))


@pytest.mark.parametrize("hours", [(8, 10), (None, None)])
def test_a_retry_changes_nothing_and_asks_for_no_refit(api, hours, time_machine):
    messages = list(zip(("down", "up"), hours, strict=True))
    for word, hour in messages:
        send(api, word, hour)
    before = (Event.objects.values().get(), Machine.objects.get().revision)
    time_machine.move_to(writing.now().timestamp() + 3600)
    assert [outcome(api, word, hour) for word, hour in messages] == ["unchanged"] * 2
    assert (Event.objects.values().get(), Machine.objects.get().revision) == before


@pytest.mark.parametrize("stops", [[(8, 9), (10, 11)], [(8, 12), (10, 11)]], ids=["apart", "overlapping"])
def test_every_order_of_two_stops_gives_the_same_log(api, stops):
    messages = [(w, h, str(stop)) for stop in stops for w, h in zip(("down", "up"), stop, strict=True)]
    for order in permutations(messages):
        with transaction.atomic():
            for message in order:
                ok(send(api, *message))
            assert log() == stops, order
            transaction.set_rollback(True)


@pytest.mark.parametrize("order", list(permutations([("down", 8, "a"), ("down", 10, "b"), ("up", 11, "b")])))
def test_a_stop_whose_up_is_lost_gets_an_unknown_length_once_a_later_one_is_known(api, order):
    for message in order:
        ok(send(api, *message))
    assert log() == [(8, "unknown"), (10, 11)]


def test_an_up_waits_for_its_own_down_and_closes_no_other_failure(api, machine):
    make.event(machine, at(7), is_open=True)
    assert [outcome(api, "up", 10) for _ in range(2)] == ["waiting"] * 2
    assert log() == [(7, "open")]


def test_a_down_without_a_time_that_follows_its_up_has_an_unknown_length(api):
    send(api, "up", 10)
    assert outcome(api, "down", None) == "recorded"
    assert log() == [(10, "unknown")]


def test_a_down_joins_the_failure_that_a_person_reported_and_its_up_closes_that(api, machine):
    make.event(machine, at(7), is_open=True, notes="Smoke")
    assert [outcome(api, "down", 8, component="Fan", notes="E-41") for _ in range(2)] == [
        "joined",
        "unchanged",
    ]
    assert Event.objects.get().notes == "Smoke\nFan: E-41"
    assert outcome(api, "up", 10) == "recorded"
    assert outcome(api, "down", 8) == "unchanged"
    assert log() == [(7, 10)]


def test_a_stop_that_began_before_the_persons_report_counts_whole_and_once(api, machine):
    make.event(machine, at(9), is_open=True)
    assert [outcome(api, "down", 8), outcome(api, "up", 11)] == ["joined", "recorded"]
    assert (log(), figures(api)) == ([(8, 11), (9, 11)], (1, 3))


def test_a_late_stop_leaves_a_persons_later_failure_open(api, machine):
    make.event(machine, at(12), is_open=True)
    send(api, "down", 8)
    send(api, "up", 9)
    assert log() == [(8, 9), (12, "open")]


def test_a_stop_is_kept_when_the_failure_that_it_joined_turns_out_to_have_ended_earlier(api, machine):
    forgotten = make.event(machine, at(5), is_open=True)
    send(api, "down", 8)
    writing.close(forgotten, None, at(6))
    send(api, "up", 9)
    assert log() == [(5, 6), (8, 9)]


def test_an_operators_second_down_ends_nothing(db):
    operator = Api("operator")
    assert [outcome(operator, "down", 8, "a"), outcome(operator, "down", 10, "b")] == ["recorded", "joined"]
    assert log() == [(8, "open")]


@pytest.mark.parametrize("by_person", [True, False])
def test_an_end_that_a_person_gave_stays(api, machine, by_person):
    if by_person:
        make.event(machine, at(8), is_open=True)
    send(api, "down", 8)
    writing.close(Event.objects.get(), None, at(9))
    assert outcome(api, "up", 10) == "unchanged"
    assert log() == [(8, 9)]


@pytest.mark.parametrize("by_person", [True, False])
def test_a_deleted_event_stays_deleted(api, machine, by_person):
    if by_person:
        make.event(machine, at(8), is_open=True)
    send(api, "down", 8)
    writing.delete(Event.objects.get(), None)
    for reply in (ok(send(api, "down", 8)), ok(send(api, "up", 10))):
        assert (reply["outcome"], reply["event"]["is_deleted"]) == ("unchanged", True)
    assert log() == []


def test_a_retry_is_known_after_a_person_has_corrected_the_machine_and_the_start(api):
    send(api, "down", 8)
    writing.change(Event.objects.get(), None, 1, machine=make.machine("P-2"), start=at(7))
    assert [outcome(api, "down", 8), outcome(api, "up", 10)] == ["unchanged", "recorded"]
    assert log() == [(7, 10)]


def test_a_source_id_serves_one_stop_of_one_machine(api):
    make.machine("P-2")
    send(api, "down", 8)
    assert refusal(send(api, "up", 9, machine="P-2")) == refusal(send(api, "down", 8, machine="P-2")) == TAKEN
    send(api, "up", 9)
    assert refusal(send(api, "down", 14)) == refusal(send(api, "up", 15)) == TAKEN
    send(api, "up", 9, "b")
    assert refusal(api.post("events", machine="P-2", start=at(3).isoformat(), source_id="b")) == TAKEN
    assert log() == [(8, 9)]


def test_an_event_that_came_another_way_is_known_by_its_source_id(api, machine):
    make.event(machine, at(8), is_open=True, source_id="a")
    make.machine("P-2")
    assert refusal(send(api, "down", 8, machine="P-2")) == refusal(send(api, "down", 9)) == TAKEN
    assert [outcome(api, "down", 8), outcome(api, "up", 10)] == ["unchanged", "recorded"]
    assert log() == [(8, 10)]


def test_an_impossible_time_is_refused_and_forgotten(api):
    for word in ("down", "up"):
        future = api.post(word, machine="P-1", source_id="a", at="2150-01-01T00:00:00Z")
        assert refusal(future) == (422, "invalid", "at")
    assert not Stop.objects.exists()
    send(api, "down", 8)
    assert refusal(send(api, "up", 7)) == (422, "invalid", "at")
    assert outcome(api, "up", 9) == "recorded"


def at_once(api, messages):
    """The status of each, sent together on connections of their own."""
    ready = Barrier(len(messages))

    def post(message):
        word, hour, source_id, machine = message
        body = {"machine": machine, "source_id": source_id, "at": at(hour).isoformat()}
        client = api.connect()
        ready.wait()
        try:
            return client.post(ROOT + word, body, content_type="application/json").status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(len(messages)) as pool:
        return sorted(pool.map(post, messages))


def test_messages_that_come_at_once_are_stored_once(transactional_db, api):
    messages = [("down", 8, "a", "P-1"), ("up", 9, "a", "P-1"), ("down", 10, "b", "P-1")] * 3
    assert at_once(api, messages) == [200] * 9
    assert log() == [(8, 9), (10, "open")]


def test_of_two_machines_that_claim_a_source_id_at_once_one_gets_it(transactional_db, api):
    make.machine("P-2")
    assert at_once(api, [("down", 8, "a", "P-1"), ("down", 8, "a", "P-2")] * 3) == [200] * 3 + [409] * 3
    assert log() == [(8, "open")]


def test_the_rate_limit_holds_across_connections(transactional_db, api, monkeypatch, time_machine):
    monkeypatch.setattr(access, "REQUESTS_A_MINUTE", 3)
    time_machine.move_to(at(12), tick=False)
    assert at_once(api, [("down", 8, "a", "P-1")] * 8) == [200] * 3 + [429] * 5
