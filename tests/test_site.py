"""The documentation site builds without a warning, and works from a folder with no network."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from playwright.sync_api import expect

import fishabm
from fishabm import plots
from fishabm.cli.main import app
from tests.pages import assert_fits

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[1] / "docs"
PAGES = sorted(path.stem for path in DOCS.iterdir() if path.suffix in (".md", ".ipynb"))
BROKEN_IMAGES = "[...document.images].filter(image => !image.naturalWidth).map(image => image.src)"


def build(source, folder, *options):
    command = [sys.executable, "-m", "sphinx", "-W", "--quiet", *options, source, folder]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site") / "html"
    built = build(DOCS, folder)
    assert built.returncode == 0, built.stderr
    return folder


@pytest.fixture
def visit(site, new_page):
    return lambda name, width=1280: new_page((site / f"{name}.html").as_uri(), offline=True, width=width)


@pytest.mark.parametrize("name", [*PAGES, "search"])
def test_a_page_is_whole_and_fits_a_phone(name, visit):
    page = visit(name, width=390)
    assert page.evaluate(BROKEN_IMAGES) == []
    assert_fits(page)
    # The theme hides what overflows the page, so that must be measured too.
    assert page.locator("article").evaluate("article => article.scrollWidth - article.clientWidth") <= 16


def test_an_equation_is_rendered(visit):
    page = visit("model")
    fraction = page.locator("math mfrac").first
    above, below = (part.bounding_box() for part in fraction.locator("> *").all())
    assert above["y"] + above["height"] <= below["y"]
    assert "$" not in page.locator("article").inner_text()


def test_a_bad_equation_fails_the_build(tmp_path):
    (tmp_path / "index.md").write_text("# A page\n\n$\\nosuchcommand$\n", encoding="utf-8")
    built = build(tmp_path, tmp_path / "_build" / "html", "--conf-dir", DOCS)
    assert built.returncode != 0
    assert "This equation cannot be rendered" in built.stderr


def test_search_finds_the_fields_term(visit):
    page = visit("index")
    page.get_by_placeholder("Search").fill("fisheries-induced evolution")
    page.keyboard.press("Enter")
    expect(page.locator(".search-summary")).to_contain_text("Search finished")
    page.locator("#search-results").get_by_role("link", name="Glossary").first.click()
    expect(page.locator("article")).to_contain_text("fisheries-induced evolution")


def test_the_api_has_every_public_name(visit):
    found = visit("api").locator("dt[id]").evaluate_all("terms => terms.map(term => term.id)")
    listed = (DOCS.parent / "tests" / "fixtures" / "public_api.txt").read_text(encoding="utf-8")
    names = {f"{module.__name__}.{name}" for module in (fishabm, plots) for name in module.__all__}
    assert set(found) == names | set(re.findall(r"(?m)^fishabm[\w.]+", listed))


def test_every_command_has_its_help_and_a_guide(visit):
    page = visit("commands")
    for name in typer.main.get_command(app).commands:
        expect(page.locator(f"#fishabm-{name} pre")).to_contain_text(f"Usage: fishabm {name}")
        expect(page.locator(f'table a[href="#fishabm-{name}"]')).to_have_count(1)


def test_the_keys_have_their_tables_and_no_word_for_the_git_host(visit):
    for name, key in (("scenario-keys", "mesh_in"), ("writing-lessons", "percent_over_control")):
        article = visit(name).locator("article")
        expect(article.get_by_role("cell", name=key, exact=True).first).to_be_visible()
        expect(article).not_to_contain_text("stands above its explanation")


def test_the_notebook_shows_its_figures_and_can_be_downloaded(visit, site):
    page = visit("tour")
    assert page.locator(".cell_output img").count() >= 4
    assert (site / page.locator("a.download").first.get_attribute("href")).suffix == ".ipynb"
