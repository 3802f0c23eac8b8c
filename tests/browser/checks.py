"""What every page must pass."""

from axe_playwright_python.sync_playwright import Axe

AXE = Axe()


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")


def wait_for_charts(page):
    page.locator(".plot:not(:has(.main-svg))").first.wait_for(state="detached")


def serious_faults(page):
    """What axe rates serious or critical."""
    violations = AXE.run(page).response["violations"]
    return [
        f"{page.url}: {violation['id']} at {violation['nodes'][0]['html'][:200]}"
        for violation in violations
        if violation["impact"] in ("serious", "critical")
    ]
