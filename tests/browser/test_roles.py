"""Each role's main path, at desk and phone width."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from reliability_app.logbook import writing
from reliability_app.logbook.models import Event
from tests import make
from tests.browser.checks import scrolls_sideways, wait_for_charts

pytestmark = [pytest.mark.browser, pytest.mark.parametrize("phone", [False, True], ids=["desk", "phone"])]


def click(page, role, name):
    page.get_by_role(role, name=name, exact=True).first.click()
    page.wait_for_load_state()
    assert not scrolls_sideways(page), page.url


def figure(page, label):
    return page.locator(".figure", has=page.get_by_role("heading", name=label, exact=True)).locator(".value")


@pytest.fixture
def filler(transactional_db):
    line = make.line()
    machines = [
        make.machine(tag, name=name, line=line) for tag, name in (("F-1", "Filler"), ("C-1", "Capper"))
    ]
    for machine, days, part in ((0, 5, "Valve"), (0, 45, "Valve"), (0, 70, "Belt"), (1, 20, "Belt")):
        start = writing.now() - timedelta(days=days)
        make.event(machines[machine], start, start + timedelta(hours=2), part)
    return machines[0]


def test_an_admin_is_led_from_nothing_to_the_first_figures(browse, phone):
    page = browse("admin", phone=phone)
    page.goto("/")
    click(page, "link", "Add the site")
    page.get_by_label("Name").fill("Works")
    page.get_by_label("Time zone").select_option("Europe/Lisbon")
    click(page, "button", "Save")
    click(page, "link", "Add a machine")
    page.get_by_label("Tag", exact=True).fill("P-1")
    click(page, "button", "Save")
    click(page, "link", "Log a failure")
    click(page, "link", "P-1")
    click(page, "button", "Report it down")
    expect(page.get_by_text("Reported P-1 down")).to_be_visible()
    page.goto("/")
    expect(figure(page, "Failures")).to_have_text("1")


def test_an_operator_finds_a_machine_from_any_page_and_reports_it(browse, filler, phone):
    page = browse("operator", phone=phone)
    page.goto("/down/")
    page.get_by_label("Find a machine").press_sequentially("fill")
    click(page, "link", "F-1 Filler Line 1")
    click(page, "button", "Valve")
    click(page, "button", "Report it down")
    expect(page.get_by_text("Reported F-1 down")).to_be_visible()
    assert Event.objects.get(is_open=True).component.name == "Valve"


def test_an_engineer_repairs_closes_and_corrects(browse, filler, phone):
    event = make.event(filler, writing.now() - timedelta(hours=1), is_open=True)
    page = browse("engineer", phone=phone)
    page.goto("/")
    page.get_by_text("Waiting for repair").click()
    click(page, "button", "Start the repair")
    expect(page.get_by_text("Repair started")).to_be_visible()
    page.get_by_text("Add the time, cause or cost").click()
    page.get_by_label("Cause").fill("Grit")
    click(page, "button", "Save and close")
    expect(page.get_by_text("Closed the failure")).to_be_visible()
    page.goto(event.get_absolute_url())
    click(page, "link", "Edit")
    page.get_by_label("Cause").fill("Sand")
    click(page, "button", "Save")
    expect(page.get_by_text("Grit → Sand")).to_be_visible()


def test_a_manager_follows_a_bar_to_its_events_and_prints_the_report(browse, filler, phone):
    page = browse("manager", phone=phone)
    page.goto("/")
    expect(figure(page, "Failures")).to_have_text("4")
    click(page, "link", "30 days")
    expect(figure(page, "Failures")).to_have_text("2")
    click(page, "link", "90 days")
    click(page, "link", "Component")
    wait_for_charts(page)
    bar = page.locator(".chart", has_text="Downtime by component").locator(".point").first
    bar.hover(force=True)
    bar.click(force=True)
    page.wait_for_url("**/events/**")
    expect(page.locator("tbody tr")).to_have_count(2)
    page.goto("/reports/")
    wait_for_charts(page)
    assert page.locator(".paper .main-svg").count()
    assert b"/MediaBox [0 0 594" in page.pdf(prefer_css_page_size=True)
