"""How quickly the dashboard answers in Chromium. Run `python -m benchmarks.dashboard [SCREENSHOT.png]`."""

import re
import shutil
import subprocess
import sys
import time
from functools import partial
from statistics import median

from playwright.sync_api import Locator, Page, sync_playwright

from benchmarks.common import seconds

CHANGED = "old => document.querySelector('img').src !== old"


def nudge(page: Page, slider: Locator, key: str) -> None:
    before = page.locator("img").get_attribute("src")
    slider.press(key)
    page.wait_for_function(CHANGED, arg=before)


def measure(page: Page) -> None:
    def play_to(year: int) -> tuple[float, int]:
        page.wait_for_function(f"+document.querySelector('.news').innerText.match(/\\d+/)[0] >= {year}")
        return time.perf_counter(), int(re.search(r"\d+", page.locator(".news").inner_text())[0])

    page.get_by_role("button", name="Play").click()
    start, first = play_to(5)
    end, last = play_to(60)
    page.get_by_role("button", name="Pause").click()
    print(f"Play: {(last - first) / (end - start):.1f} years a second")
    time.sleep(2)
    if sys.argv[1:]:
        page.get_by_role("button", name="Genes").click()
        time.sleep(2)
        page.screenshot(path=sys.argv[1])
    for name in ("Mesh", "Heritability"):
        slider = page.get_by_role("slider", name=name)
        waits = [seconds(partial(nudge, page, slider, key))[0] for key in ["ArrowRight", "ArrowLeft"] * 3]
        print(f"{name}, after {last} years: {median(waits):.2f} s, and at most {max(waits):.2f}")


def main() -> None:
    command = [sys.executable, "-m", "fishabm", "app", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as driver:
        try:
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.goto(re.search(r"http://\S+\d", server.stdout.readline())[0])
            measure(page)
        finally:
            server.kill()


if __name__ == "__main__":
    main()
