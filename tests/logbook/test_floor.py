from datetime import timedelta

import pytest
import segno
from django.urls import reverse

from reliability_app.common.names import named
from reliability_app.logbook import writing
from reliability_app.logbook.models import Event, FailureMode
from tests import make
from tests.forms import submit


@pytest.fixture
def press(db):
    machine = make.machine(type=make.machine_type())
    seized, _ = named(FailureMode, "Seized"), named(FailureMode, "Leak")
    for day, part, notes in (
        (3, "Valve", "New seal"),
        (4, "Pump", "Bled it"),
        (5, "Pump", "Bled it"),
        (6, "Pump", ""),
    ):
        make.event(machine, f"2025-03-0{day}T08:00", component=part, notes=notes, mode=seized)
    return machine


def test_a_machines_usual_components_and_modes_come_first(press, client_as):
    make.event(make.machine("Other"), "2025-03-03T08:00", component="Belt")
    form = client_as("operator").get(reverse("floor", args=[press.pk])).context["form"]
    assert form.fields["component"].widget.shortcuts == ["Pump", "Valve"]
    assert form.fields["component"].widget.suggestions == ["Pump", "Valve", "Belt"]
    assert form.fields["mode"].widget.choices[1][1] == "Seized"


def test_it_shows_what_fixed_this_failure_before_here_or_on_a_like_machine(press, client_as):
    for machine, part, remedy in (
        (press, "Pump", "Bled it"),
        (make.machine("P-2", type=press.type), "Valve", "New seal"),
    ):
        make.event(machine, writing.now(), component=part, is_open=True)
        fixes = client_as("operator").get(reverse("floor", args=[machine.pk])).context["fixes"]
        assert [fix.notes for fix in fixes] == [remedy]


def test_a_report_that_waited_for_its_connection_keeps_the_time_of_the_tap(press, client_as):
    submit(client_as("operator"), reverse("floor", args=[press.pk]), waited="1200")
    assert (
        timedelta(minutes=20) <= writing.now() - Event.objects.get(is_open=True).start < timedelta(minutes=22)
    )


def test_a_label_holds_the_public_address_of_its_floor_page(press, client_as, settings):
    settings.PUBLIC_URL = "https://reliability.example"
    page = client_as("admin").get(reverse("labels"))
    expected = segno.make_qr(f"https://reliability.example/log/{press.pk}/", error="q")
    assert page.context["labels"] == [(press, expected.svg_data_uri(light="white", border=2))]
    settings.PUBLIC_URL = "http://127.0.0.1:8000"
    assert "A phone can't reach" in client_as("admin").get(reverse("labels")).text
