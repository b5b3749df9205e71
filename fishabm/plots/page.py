"""A report: one HTML file that needs nothing else, with its figures also as files beside it."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from PIL import Image

from fishabm.files import file_stem
from fishabm.plots.style import image, panels
from fishabm.web.pages import render

MOST_BYTES = 4_900_000  # small enough to mail. Past it, the last figures are links to their files
_BYTES_OF_A_LINK = 400


class Cell(NamedTuple):
    text: str
    under: str = ""  # in smaller letters


class _Drawn(NamedTuple):
    png: bytes
    svg: bytes
    inlined: str


def deferred_panels(*arguments: Any, **options: Any) -> Callable[[], Figure]:
    """As `style.panels`, for a page that may have another process draw it."""
    return partial(panels, *arguments, **options)


@dataclass
class Page:
    #: Takes the drawing of a figure, and gives a function that returns its files; see runs.assistant.
    later: Callable[[Callable[[], Any]], Callable[[], Any]] = lambda work: work
    sections: list[dict[str, Any]] = field(default_factory=list)
    _drawings: dict[str, Callable[[], _Drawn]] = field(default_factory=dict)  # by the stem of their files

    def add(self, name: str, heading: str, caption: str, figure: Figure | Callable[[], Figure]) -> None:
        stem = f"figures/{file_stem(name)}"
        number = 1
        while stem in self._drawings:  # two names may differ only in what a file name drops
            number += 1
            stem = f"figures/{file_stem(name)}-{number}"
        self._drawings[stem] = self.later(partial(_draw, figure))
        self.sections.append({"heading": heading, "caption": caption, "stem": stem})

    def add_table(self, heading: str, caption: str, rows: list[list[Cell]]) -> None:
        """The first row and column are headings."""
        self.sections.append({"heading": heading, "caption": caption, "rows": rows})

    @cached_property
    def _drawn(self) -> dict[str, _Drawn]:
        """From the last, since another process may be at work on the first."""
        return {stem: drawing() for stem, drawing in reversed(self._drawings.items())}

    def figure_files(self) -> dict[str, bytes]:
        """By their paths in the results folder, once every figure has been added."""
        files: dict[str, bytes] = {}
        for stem, drawn in self._drawn.items():
            files |= {f"{stem}.png": drawn.png, f"{stem}.svg": drawn.svg}
        return files

    def render(self, **content: Any) -> dict[str, bytes]:
        """Every file of the report, by its path in the results folder."""
        content = {"finding": [], "warnings": [], "reels": {}, **content}
        files = self.figure_files()
        sections = [dict(section) for section in self.sections]
        for section in sections:
            if "stem" in section:
                section["image"] = self._drawn[section["stem"]].inlined
        html = render("report.html", sections=sections, **content)
        excess = len(html) - MOST_BYTES
        if excess > 0:
            for section in reversed(sections):
                if excess > 0 and "image" in section:
                    excess -= len(section["image"]) - _BYTES_OF_A_LINK
                    section["image"] = ""
            html = render("report.html", sections=sections, **content)
        return {**files, "report.html": html}


def _draw(figure: Figure | Callable[[], Figure]) -> _Drawn:
    made = figure if isinstance(figure, Figure) else figure()
    png = image(made)
    return _Drawn(png, image(made, "svg"), _inlined(png))


def _inlined(png: bytes) -> str:
    """With a palette, a figure looks the same in a third of the room."""
    buffer = io.BytesIO()
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    small = picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.putpalette(
        [255 if level > 250 else level for level in small.getpalette() or []]
    )  # or paper turns grey
    small.save(buffer, "PNG", compress_level=4)
    return base64.b64encode(buffer.getvalue()).decode()
