"""Takes the README's animation and the dashboard's picture from the dashboard. Run `python -m docs.make_pictures`."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from benchmarks.dashboard import IS_READY, choose, dashboard, new_tab

DOCS = Path(__file__).parent
SLOW_YEARS = 5  # in which the fish are seen to grow


def picture(page: Page, frame: int, grown: float = 1) -> Image.Image:
    page.evaluate(f"player.goTo({frame}); player.drawFish({grown})")
    top = page.locator(".sides").bounding_box()
    key = page.locator(".key").bounding_box()
    clip = top | {"height": key["y"] + key["height"] + 4 - top["y"]}
    return Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB")


def main() -> None:
    with dashboard() as (browser, address):
        page = new_tab(browser, address)
        page.get_by_role("slider", name="Mesh").fill("9.5")
        page.wait_for_function(IS_READY)
        choose(page, "Show", "female")
        page.evaluate("player.goTo(69)")
        page.screenshot(path=DOCS / "dashboard.png")

        page.add_style_tag(content=".side button { visibility: hidden }")
        frames = [(year, grown) for year in range(SLOW_YEARS) for grown in (0.25, 0.5, 0.75, 1)]
        milliseconds = [700 if grown == 1 else 70 for _, grown in frames]
        frames += [(year, 1) for year in range(SLOW_YEARS + 1, 100, 3)]
        milliseconds += [160] * (len(frames) - len(milliseconds) - 1) + [2000]
        pictures = [picture(page, *frame) for frame in frames]
    # Half of the colours go to the common ones, for a smooth tint, and half to the rare ones of the fish.
    palette = Image.new("P", (1, 1))
    methods = (Image.Quantize.MEDIANCUT, Image.Quantize.MAXCOVERAGE)
    palette.putpalette(
        [level for method in methods for level in pictures[-1].quantize(128, method).getpalette()]
    )
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
    first.save(DOCS / "fish.gif", save_all=True, append_images=rest, duration=milliseconds, loop=0)


if __name__ == "__main__":
    main()
