from datetime import date, time
from zoneinfo import ZoneInfo

import pytest
from django.urls import reverse

from reliability_app.common.names import match_key
from reliability_app.plant.clock import FOREVER, HOUR, build_clock, seconds
from reliability_app.plant.models import Line, Machine, Site, Stage
from reliability_app.plant.search import matching
from tests import make
from tests.forms import as_drawn, errors, submit


@pytest.fixture
def admin(client_as):
    return client_as("admin")


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("Extrusão 1", " EXTRUSÃO  1", True),
        ("P 5", "p5", True),
        ("1 11", "11 1", False),
        ("P 5", "P 05", False),
    ],
)
def test_tags_match_whatever_their_case_and_spacing(one, other, same):
    assert (match_key(one) == match_key(other)) is same


def test_a_second_spelling_of_a_tag_is_refused(admin):
    make.machine("Press 5")
    assert errors(submit(admin, reverse("machine_add"), tag="PRESS  5")) == {
        "tag": "There is already a machine “Press 5”."
    }


def test_a_site_needs_a_real_zone(admin):
    assert "time_zone" in errors(submit(admin, reverse("site_add"), name="Works", time_zone="Mars/Base"))
    submit(admin, reverse("site_add"), name="Works", time_zone="Asia/Amman", currency="jod")
    assert Site.objects.values_list("time_zone", "currency").get() == ("Asia/Amman", "JOD")


def test_a_stale_form_is_refused_and_a_change_is_kept_in_the_history(admin):
    url = reverse("line_edit", args=[make.line().pk])
    drawn = as_drawn(admin.get(url).context["form"])
    admin.post(url, drawn | {"units_per_hour": "100"})
    assert "Someone changed this" in errors(admin.post(url, drawn | {"units_per_hour": "200"}))["__all__"]
    assert Line.objects.get().units_per_hour == 100
    change = admin.get(url).context["changes"][0]
    assert (change.who, change.fields[0].label, change.fields[0].after) == (
        "admin",
        "Units an hour",
        "100.00",
    )


def test_a_machine_and_its_line_are_at_one_site(admin):
    line, elsewhere = make.line(), make.site("Elsewhere")
    assert "line" in errors(submit(admin, reverse("machine_add"), tag="A", site=elsewhere.pk, line=line.pk))


def test_a_stage_cannot_need_more_machines_than_it_has(admin):
    line = make.line()
    machines = [make.machine(tag, line=line).pk for tag in "AB"]
    url = reverse("stage_add", args=[line.pk])
    assert "needed" in errors(submit(admin, url, name="Pumps", machines=machines, needed=3))
    submit(admin, url, name="Pumps", machines=machines, needed=1)
    assert Stage.objects.get().machines.count() == 2


def test_shifts_are_entered_as_rows(admin):
    calendar = make.calendar()
    url = reverse("shiftpattern_add", args=[calendar.pk])
    assert "days_0" in errors(submit(admin, url, valid_from="2025-01-01", start_0="22:00"))
    submit(admin, url, valid_from="2025-01-01", days_0=[0, 1, 2, 5], start_0="22:00", end_0="00:00")
    assert str(calendar.patterns.last()) == "Mon–Wed, Sat 22:00–00:00"


def test_a_calendar_in_use_is_not_deleted(admin):
    line = make.line(calendar=make.calendar())
    assert "has lines" in admin.post(reverse("calendar_delete", args=[line.calendar_id]), follow=True).text


def test_search_finds_a_machine_by_any_of_its_words(db):
    filler = make.machine("F-1", name="Bottle filler", line=make.line("Süd"))
    make.machine("100%")
    for text in ("f-1", "filler SÜD", "bottle\0"):
        assert list(matching(Machine.objects.all(), text)) == [filler]
    assert [m.tag for m in matching(Machine.objects.all(), "%")] == ["100%"]


def test_running_hours_are_counted_forward_through_nights_and_holidays():
    week = tuple((weekday, time(6), time(14)) for weekday in range(5))
    monday_off = (date(2025, 3, 10), date(2025, 3, 10))
    clock = build_clock(((date(2025, 1, 1), week),), (monday_off,), ZoneInfo("UTC"), date(2026, 1, 1))
    friday_noon = seconds(make.at("2025-03-07T12:00"))
    assert clock.after(friday_noon, 2 * HOUR) == seconds(make.at("2025-03-07T14:00"))
    assert clock.after(friday_noon, 3 * HOUR) == seconds(make.at("2025-03-11T07:00"))
    assert clock.after(friday_noon, 5000 * HOUR) == FOREVER


@pytest.mark.parametrize(
    ("route", "row"),
    [
        ("setup_machines", "P-1,'=Press,Press,Line 1,2020-02-01,"),
        ("lines", "Line 1,Works,,,7500.00"),
        ("machine_types", "Press,,"),
        ("sites", "Works,UTC,EUR"),
        ("components", "Belt"),
        ("users", "operator,,operator,yes,"),
    ],
)
def test_a_set_up_list_downloads_with_its_filter(admin, route, row):
    places = {"line": make.line(units_per_hour=7500), "type": make.machine_type()}
    machine = make.machine(name="=Press", installed_on=date(2020, 2, 1), **places)
    make.event(machine, "2025-03-03", component="Belt")
    make.machine("Z-9")
    make.user("operator")
    download = admin.get(reverse(route), {"format": "csv", "q": "press"})
    assert download.getvalue().decode().splitlines()[-1] == row
