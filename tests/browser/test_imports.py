import pytest
from playwright.sync_api import expect

from reliability_app.logbook.models import Event
from reliability_app.plant.models import Machine
from tests import make
from tests.imports.helpers import SAMPLES

pytestmark = pytest.mark.browser


def upload(page, name):
    page.goto("/imports/")
    page.get_by_label("File").set_input_files(SAMPLES / name)
    press(page, "Upload")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def hours_down(tag):
    failures = Event.objects.filter(machine__tag=tag, kind="failure").order_by("start")
    return [event.length_hours for event in failures]


def test_an_sap_export_is_imported_and_the_next_takes_one_click_and_is_undone(browse):
    make.site()
    page = browse("engineer")
    upload(page, "sap_march.csv")
    expect(page.get_by_label("Malfunction end")).to_have_value("end")
    expect(page.get_by_text("MX-01 · CV-07")).to_be_visible()
    press(page, "Continue")
    page.get_by_label("N3").select_option("failure")
    page.get_by_label("N2").select_option("service")
    page.get_by_label("First day", exact=True).fill("2025-03-01")
    page.get_by_label("Last day", exact=True).fill("2025-03-31")
    press(page, "Preview")
    expect(page.get_by_text("It covers 2 machines from 1 Mar 2025 to 31 Mar 2025")).to_be_visible()
    expect(page.get_by_text("Row 4: the duration disagrees")).to_be_visible()
    press(page, "Import")
    expect(page.get_by_text("Imported on")).to_be_visible()
    assert (hours_down("MX-01"), hours_down("CV-07")) == ([2.5, 1.5], [None])

    upload(page, "sap_march_again.csv")
    expect(page.get_by_text("This adds 1 event and updates 1")).to_be_visible()
    press(page, "Import")
    expect(page.get_by_text("Imported on")).to_be_visible()
    assert hours_down("CV-07") == [4, 1]

    page.get_by_role("link", name="Undo this import").click()
    press(page, "Undo the import")
    expect(page.get_by_text("This import was undone")).to_be_visible()
    assert hours_down("CV-07") == [None]


def test_a_hand_kept_sheet_is_imported_on_a_phone_with_nothing_to_say(browse):
    page = browse("admin", phone=True, timezone_id="Europe/Lisbon")
    upload(page, "hand_kept.csv")
    for button in ("Continue", "Preview", "Import"):
        expect(page.get_by_role("button", name=button, exact=True)).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        press(page, button)
    expect(page.get_by_text("Imported on")).to_be_visible()
    assert list(Machine.objects.values_list("tag", "site__time_zone")) == [
        ("Extrusão 1", "Europe/Lisbon"),
        ("Serra", "Europe/Lisbon"),
    ]
    assert hours_down("Extrusão 1") == [1.5, 1.25, 1.5]
