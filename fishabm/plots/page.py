"""A report: one HTML file that needs nothing else, with its figures also as files beside it."""

import base64
import io
import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from PIL import Image

from fishabm.plots.style import image
from fishabm.web.pages import render

MOST_BYTES = 4_900_000  # small enough to mail. Past it, the last figures are links to their files
_BYTES_OF_A_LINK = 400


class Cell(NamedTuple):
    text: str
    under: str = ""  # in smaller letters


@dataclass
class Page:
    files: dict[str, bytes] = field(default_factory=dict)
    sections: list[dict[str, Any]] = field(default_factory=list)

    def add(self, name: str, heading: str, caption: str, figure: Figure) -> None:
        stem = file_stem(name)
        number = 1
        while f"figures/{stem}.png" in self.files:  # two names may differ only in what a file name drops
            number += 1
            stem = f"{file_stem(name)}-{number}"
        png = image(figure)
        self.files[f"figures/{stem}.png"] = png
        self.files[f"figures/{stem}.svg"] = image(figure, "svg")
        self.sections.append(
            {"heading": heading, "caption": caption, "path": f"figures/{stem}.png", "image": _inlined(png)}
        )

    def add_table(self, heading: str, caption: str, rows: list[list[Cell]]) -> None:
        """The first row and column are headings."""
        self.sections.append({"heading": heading, "caption": caption, "rows": rows})

    def render(self, **content: Any) -> dict[str, bytes]:
        """Every file of the report, by its path in the results folder."""
        content = {"finding": [], "warnings": [], "reels": {}, **content}
        sections = [dict(section) for section in self.sections]
        html = render("report.html", sections=sections, **content)
        excess = len(html) - MOST_BYTES
        if excess > 0:
            for section in reversed(sections):
                if excess > 0 and "image" in section:
                    excess -= len(section["image"]) - _BYTES_OF_A_LINK
                    section["image"] = ""
            html = render("report.html", sections=sections, **content)
        return {**self.files, "report.html": html}


def _inlined(png: bytes) -> str:
    """With a palette, a figure looks the same in a third of the room."""
    buffer = io.BytesIO()
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    small = picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.putpalette(
        [255 if level > 250 else level for level in small.getpalette() or []]
    )  # or paper turns grey
    small.save(buffer, "PNG")
    return base64.b64encode(buffer.getvalue()).decode()


def file_stem(name: str) -> str:
    """A name that is safe as a file's on every system."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", plain).strip("-")[:80] or "figure"
