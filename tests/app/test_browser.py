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
from tests.pages import assert_accessible, assert_fits, choose, download, play_and_reset, press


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


def settled(page):
    expect(page.locator("#player")).to_have_attribute("aria-busy", "false")
    return page


@pytest.fixture
def page(new_page, address):
    return settled(new_page(address))


def news(page, side=0):
    return page.locator(".news").nth(side)


def step_to(page, years):
    for year in years:
        press(page, "Step")
        expect(news(page)).to_contain_text(f"Year {year}:")


def test_a_change_is_kept_on_reload_compared_with_the_last_run_and_downloaded(page, tmp_path):
    step_to(page, (2, 3))
    third = news(page).inner_text()
    page.get_by_role("slider", name="Mesh").press("Home")
    expect(page.locator("#changes")).to_have_text("Your changes: Mesh 4 in from year 4.")
    choose(page, "Compare with", "my last run")
    expect(page.locator(".name").nth(1)).to_have_text("My last run")
    assert [news(page, side).inner_text() for side in (0, 1)] == [third, third]
    step_to(page, (4,))
    fourth = [news(page, side).inner_text() for side in (0, 1)]
    assert fourth[0] != fourth[1]

    page.reload()
    assert [news(settled(page), side).inner_text() for side in (0, 1)] == fourth
    expect(page.get_by_role("slider", name="Mesh")).to_have_value("4")

    with zipfile.ZipFile(io.BytesIO(download(page, "Download the tables"))) as archive:
        escapement = pd.read_csv(archive.open("years.csv"))["escapement"].tolist()
    assert f"The escapement is {escapement[3]:,}." in fourth[0]
    (tmp_path / "mine.toml").write_bytes(download(page, "Download the scenario"))
    assert fishabm.run(tmp_path / "mine.toml").years["escapement"].tolist() == escapement

    press(page, "Reset")
    expect(page.locator("#changes")).to_have_text("Your changes: Mesh 4 in from year 1.")


def test_a_stock_is_fished_to_extinction_while_another_browser_keeps_its_own(page, new_page, address):
    other = settled(new_page(address))
    choose(page, "Harvest rule", "Harvest rate")
    page.get_by_role("slider", name="Share to catch").press("End")
    expect(page.locator("#changes")).to_contain_text("100%")
    page.get_by_role("slider", name="Year").press("End")
    expect(page.get_by_role("status")).to_have_text("The stock is extinct.")
    expect(news(page)).to_have_text("Year 100: There are no fish.")
    expect(other.locator("#changes")).to_have_text("A change holds from next year on.")


def test_another_stock_has_its_own_controls(page):
    choose(page, "Stock", "sacramento-fall")
    expect(page.get_by_role("slider", name="Mesh")).to_have_count(0)
    step_to(page, (2,))


def test_the_dashboard_is_accessible_and_fits_a_phone(new_page, address):
    page = settled(new_page(address, width=390))
    assert_fits(page)
    assert_accessible(page)


@pytest.mark.slow
def test_a_hundred_rounds_of_play_and_reset_leave_it_working(page):
    play_and_reset(page, 100)
    step_to(page, (2,))


@pytest.mark.slow
def test_playing_asks_nothing_of_the_server_so_ten_tabs_cannot_hold_up_another(page, new_page, address):
    asked = []
    tabs = [settled(new_page(address)) for _ in range(10)]
    for tab in (*tabs, page):
        tab.on("request", lambda request: asked.append(request.url))
    for tab in tabs:
        choose(tab, "Speed", "1 year a second")
        press(tab, "Play")
    step_to(page, (2, 3))
    for tab in tabs:
        expect(news(tab)).not_to_contain_text("Year 1:")
    assert asked == []


@pytest.mark.slow
def test_it_goes_on_to_two_centuries_and_serves_the_lessons(page):
    page.get_by_role("slider", name="Year").press("End")
    press(page, "Go on to 200 years")
    expect(news(page)).to_contain_text("Year 102:")
    page.get_by_role("link", name="Lessons").click()
    page.get_by_role("link", name="The silverside experiment").click()
    expect(page.get_by_role("button", name="Make my prediction")).to_be_visible()


def test_a_port_in_use_and_a_missing_extra_are_explained(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, printed = cli("app", "--port", taken.getsockname()[1], "--no-browser")
    assert (status, "--port" in printed) == (2, True)
    monkeypatch.setattr(server, "find_spec", lambda name: None)
    status, printed = cli("app")
    assert (status, 'pip install ".[app]"' in printed) == (2, True)
