import os
import re
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from fishabm.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The agencies' files, which the project may not hold."""
    folder = Path(os.environ.get("FISHABM_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("The agencies' files are not here. Set FISHABM_DATA to their folder; see docs/data.md.")
    return folder


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder. Gives the exit status and all that was printed."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return ending.value.code, printed.out + printed.err

    return call


@pytest.fixture(scope="module")
def browser():
    """Chromium, driven by Playwright."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("There is no Chromium on the PATH to open pages in.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def new_page(browser):
    """Opens a page in a browser profile of its own. The test fails if any logs an error or asks another host."""
    faults = []
    contexts = []

    def note_error(message):
        if message.type == "error":
            faults.append(message.text)

    def dismiss(dialog):
        faults.append(dialog.message)
        dialog.dismiss()

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def open_page(address, offline=False, width=1280):
        context = browser.new_context(viewport={"width": width, "height": 720}, offline=offline)
        contexts.append(context)
        page = context.new_page()
        page.on("console", note_error)
        page.on("dialog", dismiss)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), refuse)
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def written(tmp_path):
    def write(text, name="s.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write
