from datetime import timedelta

import pytest
from playwright.sync_api import expect

from reliability_app.common.templatetags.figures import day
from reliability_app.logbook.models import Event
from tests.planning.histories import advice_of, lives, machine_with, priced

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("phone", [False, True], ids=["desk", "phone"])
def test_a_suggestion_becomes_done_work_with_its_next_date(browse, phone):
    machine = machine_with(lives(3, 20), type=priced(), component="Drive belt", age=700)
    advice = advice_of(machine, "Drive belt")
    page = browse("engineer", phone=phone)
    page.goto("/advice/")
    page.get_by_role("link", name=advice.action).click()
    expect(page.locator(".answer")).to_contain_text("it is due now; saves about €")
    expect(page.locator(".plot .main-svg").first).to_be_visible(timeout=30_000)
    page.get_by_role("button", name="Accept").click()
    expect(page.locator(".answer")).to_contain_text("Overdue")

    page.goto("/plan/")
    page.get_by_role("link", name="Mark done").click()
    page.get_by_label("stood still for").fill("1.5")
    page.get_by_role("button", name="Log the work").click()
    expect(page.get_by_text("The work is logged.")).to_be_visible()

    overhaul = Event.objects.get(kind="overhaul", component=advice.component)
    next_due = (overhaul.end + timedelta(hours=advice.age_hours)).date()
    expect(page.locator(".answer")).to_contain_text(f"Next due {day(next_due)}")
    page.goto(f"/plan/month/?month={next_due:%Y-%m}")
    expect(page.locator(f"li:has(time[datetime='{next_due}']) a")).to_have_text("P-1: replace the drive belt")
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
