"""A report: one HTML file that needs nothing else, with its figures also as files beside it."""

import base64
import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from fishabm.plots.style import image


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
        self.sections.append({"heading": heading, "caption": caption, "png": base64.b64encode(png).decode()})

    def add_table(self, heading: str, caption: str, rows: list[list[Cell]]) -> None:
        """The first row and column are headings."""
        self.sections.append({"heading": heading, "caption": caption, "rows": rows})

    def render(self, **content: Any) -> dict[str, bytes]:
        """Every file of the report, by its path in the results folder."""
        templates = jinja2.Environment(
            loader=jinja2.PackageLoader("fishabm.plots"), autoescape=True, undefined=jinja2.StrictUndefined
        )
        html = templates.get_template("page.html").render(
            {"sections": self.sections, "finding": [], "warnings": [], **content}
        )
        return {**self.files, "report.html": html.encode(errors="replace")}


def file_stem(name: str) -> str:
    """A name that is safe as a file's on every system."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", plain).strip("-")[:80] or "figure"
