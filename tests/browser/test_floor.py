import pytest
from django.urls import reverse
from playwright.sync_api import expect

from reliability_app.logbook import writing
from reliability_app.logbook.models import Event
from tests import make
from tests.browser.checks import scrolls_sideways

pytestmark = pytest.mark.browser


@pytest.fixture
def press(transactional_db):
    machine = make.machine("P-1", name="Press")
    make.event(machine, "2025-03-03T08:00", "2025-03-03T09:00", "Pump", notes="Bled the pump")
    return machine


def scan(page, machine):
    page.goto(reverse("floor", args=[machine.pk]))
    return page


def tap(page, name):
    page.get_by_role("button", name=name, exact=True).click()


@pytest.mark.parametrize("phone", [True, False])
def test_one_tap_after_the_scan_reports_it_down_and_one_marks_it_running(browse, press, phone):
    operator = scan(browse("operator", phone=phone), press)
    tap(operator, "Report it down")
    expect(operator.get_by_text("Bled the pump")).to_be_visible()
    assert Event.objects.filter(is_open=True).count() == 1
    engineer = scan(browse("engineer", phone=phone), press)
    assert not scrolls_sideways(engineer)
    tap(engineer, "It's running again")
    expect(engineer.get_by_text("Closed the failure of P-1")).to_be_visible()
    assert not Event.objects.filter(is_open=True).exists()


def test_logging_works_by_keyboard_alone(browse, press):
    page = browse("operator")
    page.goto("/")
    expect(page.get_by_label("Tag, name or line")).to_be_focused()

    def tab_to(text):
        for _ in range(25):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.innerText").startswith(text):
                return page.keyboard.press("Enter")
        raise AssertionError(f"Tab never reached {text}")

    tab_to("P-1")
    page.wait_for_url(reverse("floor", args=[press.pk]))
    tab_to("Pump")
    tab_to("Report it with")
    expect(page.get_by_text("Reported P-1 down")).to_be_visible()
    assert Event.objects.get(is_open=True).component.name == "Pump"


@pytest.mark.parametrize("reached_the_server", [False, True])
def test_a_dropped_connection_keeps_the_report_and_a_retry_stores_it_once(browse, press, reached_the_server):
    page = scan(browse("operator", phone=True), press)

    def drop(route):
        if reached_the_server:
            route.fetch(max_redirects=0)
        route.abort()

    page.get_by_label("Notes").fill("Smoke from the motor")
    page.route("**/log/*/", drop, times=1)
    tap(page, "Report it down")
    expect(page.get_by_text("Not saved yet")).to_be_visible()
    expect(page.get_by_label("Notes")).to_have_value("Smoke from the motor")
    assert Event.objects.filter(is_open=True).count() == reached_the_server
    page.faults.remove("Failed to load resource: net::ERR_FAILED")
    page.reload()
    tap(page, "Send it again")
    expect(page.get_by_text("Not saved yet")).to_be_hidden()
    assert Event.objects.get(is_open=True).notes == "Smoke from the motor"


def test_the_floor_pages_load_under_150_kb_even_uncompressed(browse, press):
    for url in (reverse("floor", args=[press.pk]), reverse("pick_machine"), reverse("down_now")):
        page, responses = browse("engineer", phone=True), []
        page.on("response", responses.append)
        page.goto(url)
        assert len(responses) > 3
        assert sum(len(response.body()) for response in responses) < 150_000


def test_the_board_refreshes_by_itself(browse, press):
    page = browse("operator")
    page.goto(reverse("down_now"))
    expect(page.get_by_text("Nothing is reported down")).to_be_visible()
    make.event(press, writing.now(), is_open=True)
    expect(page.get_by_text("Waiting for repair")).to_be_visible(timeout=30_000)
