"""Working and checking a page in the browser."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def choose(page, label, option):
    page.get_by_role("combobox", name=label).select_option(label=option)


def download(page, name):
    with page.expect_download() as waiting:
        press(page, name)
    return waiting.value.path().read_bytes()


def play_and_reset(page, rounds):
    """Reset comes at the first frame, in the middle of a fish's growth, or later, as it happens to fall."""
    play = page.locator("[data-part=play]")
    for _ in range(rounds):
        play.click()
        expect(page.locator(".news").first).not_to_contain_text("Year 1:")
        press(page, "Reset")
        expect(page.locator(".news").first).to_contain_text("Year 1:")
        expect(play).to_have_text("Play")


def assert_accessible(page):
    violations = Axe().run(page).response["violations"]
    serious = [found for found in violations if found["impact"] in ("serious", "critical")]
    assert [(found["id"], found["nodes"][0]["html"]) for found in serious] == []


def assert_fits(page):
    """The page does not scroll sideways, and each chart that shows is whole and of a useful width."""
    width = page.viewport_size["width"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    for canvas in page.locator("canvas:visible").all():
        box = canvas.bounding_box()
        assert box["x"] + box["width"] <= width and box["width"] > 250
