"""Writes the pages of docs/templates/, whose numbers come from figures/, and whose lessons from their files.

These pages are committed, so that they can be read on a git host. A test fails when one is stale.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

import fishabm
from fishabm.lessons import EXAMPLE
from fishabm.lessons.reading import course, read_keys
from fishabm.scenario.merging import leaves
from fishabm.wording import to_decimals

DOCS = Path(__file__).parent


def parameters(preset: str) -> str:
    """The values that a preset sets, with their sources."""
    scenario = fishabm.load_scenario(preset)
    notes = scenario.notes()
    lines = ["| key | value | source |", "| --- | --- | --- |"]
    values: dict[tuple[str, ...], list[str]] = {}
    for key, value in leaves(scenario.to_dict()):
        if key in notes:
            values.setdefault(key, []).append(f"{value}")
        elif key[:-1] in notes:
            values.setdefault(key[:-1], []).append(f"{key[-1]} {value}")
    lines += [f"| `{'.'.join(key)}` | {', '.join(texts)} | {notes[key]} |" for key, texts in values.items()]
    return "\n".join(lines)


def table(name: str, **where: Any) -> pd.DataFrame:
    """The rows that an experiment wrote."""
    found = pd.read_csv(DOCS.parent / "figures" / f"{name}.csv")
    for column, wanted in where.items():
        found = found[found[column].isin(wanted if isinstance(wanted, list) else [wanted])]
    return found


def row(name: str, **where: Any) -> dict[str, Any]:
    (only,) = table(name, **where).to_dict("records")
    return only


def number(value: float, decimals: int = 0, sign: str = "") -> str:
    return "" if pd.isna(value) else to_decimals(value, decimals, sign=sign).replace("-", "−")


def signed(value: float, decimals: int = 0) -> str:
    return number(value, decimals, "+" if round(value, decimals) else "")


def interval(estimate: dict[str, Any], decimals: int = 0, sign: bool = True) -> str:
    """A mean, and half of its 95% interval. One more decimal keeps a narrow interval from reading as none."""
    margin = estimate["upper"] - estimate["mean"]
    if 0 < margin < 0.5 / 10**decimals:
        decimals += 1
    mean = signed(estimate["mean"], decimals) if sign else number(estimate["mean"], decimals)
    return f"{mean} ± {number(margin, decimals)}"


def records(frame: pd.DataFrame) -> Iterable[dict[str, Any]]:
    return frame.to_dict("records")


def pages() -> dict[Path, str]:
    engine = jinja2.Environment(
        loader=jinja2.FileSystemLoader(DOCS / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    engine.globals |= {
        "parameters": parameters,
        "table": table,
        "row": row,
        "lessons": {name: read_keys(path, name) for name, path in course().items()},
        "example_lesson": EXAMPLE.read_text(encoding="utf-8"),
    }
    engine.filters |= {"number": number, "signed": signed, "interval": interval, "records": records}
    made = "<!-- Made by `python docs/make_pages.py` from docs/templates/{}. Edit that. -->\n"
    return {
        DOCS / name: made.format(name) + engine.get_template(name).render()
        for name in engine.list_templates()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
