from playwright.sync_api import expect

from tests import make


def test_a_token_is_made_tried_in_the_reference_and_revoked(browse):
    make.machine("Press 5")
    page = browse("engineer")
    page.goto("/api-tokens/")
    page.get_by_label("What will use it?").fill("Line 1 gateway")
    page.get_by_role("button", name="Make a token").click()
    secret = page.get_by_label("Token for").input_value()

    page.get_by_role("link", name="API reference").click()
    page.get_by_role("button", name="Authorize").click()
    page.locator(".modal-ux input").fill(secret)
    page.locator(".modal-ux button.authorize").click()
    page.locator(".modal-ux button.btn-done").click()
    page.get_by_text("List Machines", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("Press 5", timeout=30_000)

    page.get_by_role("link", name="Back to API tokens").click()
    assert secret not in page.content()
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Revoke Line 1 gateway").click()
    expect(page.get_by_role("status")).to_contain_text("Revoked")
    assert page.request.get("/api/v1/machines", headers={"Authorization": f"Bearer {secret}"}).status == 401
