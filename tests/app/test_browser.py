import io
import re
import socket
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

import fishabm
from fishabm.app import server

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    log = tmp_path_factory.mktemp("app") / "errors.log"
    command = [sys.executable, "-m", "fishabm", "app", "--port", "0", "--no-browser"]
    with (
        log.open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as process,
    ):
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
        finally:
            process.kill()
    assert "Traceback" not in log.read_text()


@pytest.fixture
def page(new_page, address):
    page = new_page(address)
    expect(page.locator(".news")).to_contain_text("about to start")
    return page


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def choose(page, label, option):
    page.get_by_role("combobox", name=label).select_option(option)


def step_to(page, years):
    for year in years:
        press(page, "Step")
        expect(page.locator(".news")).to_contain_text(f"Year {year}:")


def download(page, name):
    with page.expect_download() as waiting:
        press(page, name)
    return waiting.value.path().read_bytes()


def years_in(tables_zip):
    with zipfile.ZipFile(io.BytesIO(tables_zip)) as archive:
        return pd.read_csv(archive.open("years.csv"))


def test_play_move_the_mesh_reset_twice_and_download(page, tmp_path):
    news = page.locator(".news")
    picture = page.get_by_alt_text("The run, the nets")
    step_to(page, (1, 2, 3))
    first = download(page, "Download the tables")
    press(page, "Play")
    expect(news).to_contain_text(re.compile(r"Year [1-9]\d+:"))
    press(page, "Pause")
    for _ in range(2):
        press(page, "Reset")
        expect(news).to_contain_text("about to start")
    step_to(page, (1, 2))

    before = picture.get_attribute("src")
    page.get_by_role("slider", name="Mesh").press("Home")
    expect(picture).not_to_have_attribute("src", before)
    step_to(page, (3,))
    old = years_in(first)
    new = years_in(download(page, "Download the tables"))
    assert (old["egg_mass_kg"] == new["egg_mass_kg"]).tolist()[:3] == [True, True, False]

    (tmp_path / "mine.toml").write_bytes(download(page, "Download the scenario"))
    assert fishabm.run(tmp_path / "mine.toml").years["escapement"].tolist() == new["escapement"].tolist()
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [
        1280,
        720,
    ]


def test_a_stock_is_fished_to_extinction_while_another_browser_keeps_its_own(page, new_page, address):
    other = new_page(address)
    choose(page, "Harvest rule", "Harvest rate")
    page.get_by_role("slider", name="Share to catch").press("End")
    expect(page.get_by_text("100%").first).to_be_visible()
    press(page, "Play")
    expect(page.locator(".news")).to_contain_text("extinct")
    for view in ("Genes", "Cohorts", "One fish"):
        press(page, view)
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    expect(other.locator(".news")).to_contain_text("about to start")


def test_the_keyboard_works_the_controls_and_a_fish_tells_its_life(page):
    page.get_by_role("button", name="Play").focus()
    page.keyboard.press("Tab")
    for year in range(1, 8):
        page.keyboard.press("Enter")
        expect(page.locator(".news")).to_contain_text(f"Year {year}:")
    for key in ("Tab", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.get_by_text("8.75 in")).to_be_visible()
    page.get_by_role("button", name="One fish").press("Enter")
    expect(page.get_by_text("passed the nets and spawned")).to_be_visible()


def test_another_stock_has_its_own_controls(page):
    choose(page, "Stock", "sacramento-fall")
    expect(page.get_by_role("slider", name="Mesh")).to_have_count(0)
    step_to(page, (1,))


def test_lessons_are_finished(page):
    press(page, "Lessons")
    press(page, "What a net catches")
    press(page, "The largest")
    press(page, "Run the experiment")
    expect(page.get_by_text("The run says: “Both the smallest and the largest”")).to_be_visible()
    press(page, "Be the manager")
    press(page, "12,000")
    press(page, "Run the experiment")
    for years in range(0, 50, 10):
        expect(page.get_by_text(f"You have managed {years} of 50")).to_be_visible()
        press(page, "Fish for ten years")
    expect(page.get_by_text("That is what happened")).to_be_visible()


def test_a_port_in_use_and_a_missing_extra_are_explained(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, printed = cli("app", "--port", taken.getsockname()[1], "--no-browser")
    assert (status, "--port" in printed) == (2, True)
    monkeypatch.setattr(server, "find_spec", lambda name: None)
    status, printed = cli("app")
    assert (status, 'pip install ".[app]"' in printed) == (2, True)
