"""The whole course, as a teacher exports it and as a student with only a keyboard and a phone takes it."""

import warnings

import pytest
from playwright.sync_api import expect

from fishabm.lessons.pages import export
from fishabm.lessons.reading import course, load_lesson
from tests.pages import assert_accessible, assert_fits

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course") / "pages"
    with warnings.catch_warnings(action="error"):  # as of a seed that contradicts its lesson's explanation
        export([], folder)
    return folder


def tab_to(page, target):
    for _ in range(80):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail("The keyboard does not reach it.")


def pick(page, group, place):
    """A radio button, with the arrow keys."""
    tab_to(page, page.locator(f"[name={group}]:checked").or_(page.locator(f"[name={group}]").first).last)
    page.keyboard.press("Space")
    while not page.locator(f"[name={group}]").nth(place).is_checked():
        page.keyboard.press("ArrowDown")


def push(page, name):
    tab_to(page, page.get_by_role("button", name=name, exact=True).first)
    page.keyboard.press("Enter")


@pytest.mark.parametrize("name", course())
def test_a_lesson_is_finished_offline_by_keyboard_on_a_phone(folder, name, new_page):
    lesson = load_lesson(name)
    path = folder / f"{name}.html"
    assert path.stat().st_size < 8_000_000
    page = new_page(path.as_uri(), offline=True, width=390)
    assert_accessible(page)
    pick(page, "choice", [choice.text for choice in lesson.choices].index(lesson.keys.prediction.expected))
    push(page, "Make my prediction")
    for place, case in enumerate(lesson.cases):
        pick(page, "case", place)
        push(page, "Run")
        expect(page.locator(".name").first).to_have_text(case.name)
        page.keyboard.press("Shift+Tab")
    push(page, "Step")
    push(page, "Pick a fish")
    expect(page.locator(".life")).to_contain_text("was spawned in year")
    expect(page.locator("#verdict")).to_contain_text("That is what your runs found.")
    tab_to(page, page.locator("#account"))
    page.keyboard.type("Because of selection.")
    push(page, "Compare with the explanation")
    expect(page.locator("#explanation")).to_contain_text("came true for 6 of the 6 groups")
    with page.expect_download() as waiting:
        push(page, "Download my answers")
    assert "Because of selection." in waiting.value.path().read_text(encoding="utf-8")
    assert_fits(page)
    assert_accessible(page)

    tables = set()
    for group in "123":
        page.get_by_label("Your group").select_option(label=group)
        tables.add(page.locator("#rows").inner_text())
    assert len(tables) > 1


@pytest.mark.parametrize("name", ["index.html", "worksheet.html", "teacher/answers.html"])
def test_the_other_pages_are_accessible_and_fit_a_phone(folder, name, new_page):
    page = new_page((folder / name).as_uri(), offline=True, width=390)
    assert_fits(page)
    assert_accessible(page)
    if name != "index.html":
        expect(page.locator("main")).to_contain_text("This takes 90 minutes.")
