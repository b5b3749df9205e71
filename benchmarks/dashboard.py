"""How quickly the dashboard plays and answers in Chromium. Run `python -m benchmarks.dashboard`."""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from statistics import median

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.common import seconds

IS_READY = "document.getElementById('player').ariaBusy === 'false'"
PLAY_THROUGH = """() => new Promise(done => {
    const times = [];
    player.root.addEventListener("drawn", () => {
        times.push(performance.now());
        if (player.frame === player.lastFrame) done([times.length, times.at(-1) - times[0]]);
    });
    player.part.play.click();
})"""


@contextmanager
def dashboard() -> Iterator[tuple[Browser, str]]:
    """A browser, and the address of a dashboard that was started for it."""
    command = [sys.executable, "-m", "fishabm", "app", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as driver:
        try:
            address = re.search(r"http://\S+\d", server.stdout.readline())[0]
            yield driver.chromium.launch(executable_path=shutil.which("chromium")), address
        finally:
            server.kill()


def new_tab(browser: Browser, address: str, height: int = 900) -> Page:
    page = browser.new_page(viewport={"width": 1280, "height": height})
    page.set_default_timeout(120_000)
    page.goto(address)
    page.wait_for_function(IS_READY)
    return page


def choose(page: Page, label: str, value: str) -> None:
    page.get_by_role("combobox", name=label).select_option(value)
    page.wait_for_function(IS_READY)


def nudge(page: Page, slider: str) -> None:
    page.get_by_role("slider", name=slider).press("ArrowRight")
    page.wait_for_function(IS_READY)


def step(page: Page) -> None:
    frame = page.evaluate("player.frame")
    page.get_by_role("button", name="Step").press("Enter")
    page.wait_for_function(f"player.frame > {frame}")


def report(what: str, waits: list[float]) -> None:
    print(f"{what}: {median(waits):.2f} s, and at most {max(waits):.2f}")


def main() -> None:
    with dashboard() as (browser, address):
        page = new_tab(browser, address)
        choose(page, "Speed", "20")
        for stock in ("cod", "chinook"):
            choose(page, "Stock", stock)
            frames, milliseconds = page.evaluate(PLAY_THROUGH)
            rate = 1000 * (frames - 1) / milliseconds
            print(f"{stock} at the top speed: {frames} of 99 years drawn, {rate:.1f} a second")
        page.get_by_role("button", name="Reset").click()
        for slider in ("Mesh", "Heritability"):
            report(slider, [seconds(partial(nudge, page, slider))[0] for _ in range(5)])

        others = [new_tab(browser, address) for _ in range(10)]
        for other in others:
            other.get_by_role("button", name="Play").press("Enter")
        report("Step, while ten other tabs play", [seconds(partial(step, page))[0] for _ in range(10)])
        print(f"Tabs that were still playing: {sum(other.evaluate('player.isPlaying') for other in others)}")


if __name__ == "__main__":
    main()
