"""What a process remembers equals a fresh calculation, whatever has changed since."""

import random
import weakref
from datetime import timedelta

import numpy as np
import time_machine
from cachetools import LRUCache
from django.urls import reverse

from reliability_app.analysis import books, recall, shelves, warming
from reliability_app.analysis.figures import present
from reliability_app.analysis.ledger import Ledger, running_totals
from reliability_app.analysis.loading import load_timelines
from reliability_app.logbook import writing
from reliability_app.logbook.models import Event
from reliability_app.plant.clock import DAY, FOREVER
from reliability_app.plant.models import Holiday, Machine
from tests import make


def test_remembered_totals_equal_fresh_ones_after_any_change(db, monkeypatch):
    monkeypatch.setattr(recall, "WORTH_REMEMBERING", 2)
    monkeypatch.setattr(recall, "MOST_PATCHED", 2)
    monkeypatch.setattr(recall, "_remembered", LRUCache(40, recall._remembered.getsizeof))
    monkeypatch.setattr(shelves, "FEWEST_LEDGERS", 2)
    monkeypatch.setattr(shelves, "MOST_LEDGERS", 3)
    dice, calendar = random.Random(1), make.calendar()

    def any_of(model):
        return dice.choice(list(model.objects.order_by("pk")))

    def log():
        start = writing.now() - timedelta(hours=dice.randrange(30, 900))
        make.event(any_of(Machine), start, start + timedelta(hours=dice.randrange(20)))

    def go_down_or_up():
        failure = writing.open_failure(machine := any_of(Machine))
        writing.close(failure, None) if failure else make.event(machine, writing.now(), is_open=True)

    def edit():
        event = any_of(Event)
        writing.change(event, None, None, start=event.start - timedelta(hours=30))

    def add_holiday():
        day = writing.now().date() - timedelta(days=dice.randrange(30))
        Holiday.objects.create(calendar=calendar, name="Off", first_day=day, last_day=day)

    def switch_calendar():
        machine = any_of(Machine)
        machine.calendar = None if machine.calendar else calendar
        machine.save()

    with time_machine.travel(make.at("2025-04-01T12:00"), tick=False) as clock:
        for n in range(5):
            site = make.machine(f"M{n}", calendar=calendar if n % 2 else None).site
        instants = [present() + days * DAY for days in (-30, -20, -9, 0, 1, 2, 40)] + [-FOREVER, FOREVER]
        changes = [log, go_down_or_up, edit, add_holiday, switch_calendar]
        changes += [lambda: writing.delete(any_of(Event), None), lambda: clock.shift(timedelta(hours=8))]
        for change in [log] * 10 + dice.choices(changes, k=70):
            change()
            asked = dice.sample(instants, 4)
            ledgers = [book.ledger for book in books.machine_books(books.site_machines(site))]
            remembered = recall.totals_at(ledgers, asked, present())
            fresh = [Ledger.of(timeline) for _, timeline in load_timelines(list(Machine.objects.all()))]
            expected = running_totals(fresh, asked, present()).swapaxes(0, 1)
            np.testing.assert_array_equal([totals.each for totals in remembered], expected)
            np.testing.assert_array_equal([totals.together for totals in remembered], expected.sum(axis=1))
            np.testing.assert_array_equal(running_totals(ledgers, asked, present()).swapaxes(0, 1), expected)
        assert any(ledger.shelved for ledger in ledgers)


def test_a_shelf_goes_once_most_of_its_ledgers_are_outdated(db, monkeypatch):
    monkeypatch.setattr(shelves, "FEWEST_LEDGERS", 2)
    machines = [make.machine(f"M{n}") for n in range(5)]

    def shelves_in_use():
        return [book.ledger.shelved[0] for book in books.machine_books(books.site_machines(make.site()))]

    first = weakref.ref(shelves_in_use()[0])
    for machine in machines[:2]:
        make.event(machine, "2025-03-03T08:00")
    assert shelves_in_use().count(first()) == 3
    make.event(machines[2], "2025-03-03T08:00")
    assert len(set(shelves_in_use())) == 2
    assert first() is None


def test_after_warming_a_dashboard_reads_no_events_of_its_machines(client_as, monkeypatch):
    make.event(make.machine(line=make.line()), "2025-03-03T08:00", "2025-03-03T09:00")
    warming.read_all_books()
    monkeypatch.setattr(books, "load_timelines", None)
    monkeypatch.setattr(books, "line_timeline", None)
    assert "P-1" in client_as("manager").get(reverse("dashboard")).text


def test_a_deleted_machines_book_is_let_go(db):
    machine = make.machine()
    book = weakref.ref(books.machine_books(books.site_machines(machine.site))[0])
    assert book()
    machine.delete()
    assert not books.site_machines(machine.site)
    assert book() is None
