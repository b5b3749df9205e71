"""Writes the pages of docs/templates/, whose keys, lessons and numbers come from the code and from figures/.

A test fails when a page is stale.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import tomlkit

import fishabm
from fishabm.lessons.keys import Choice, LessonKeys, Measure, Prediction, Question
from fishabm.lessons.reading import EXAMPLE, course, read_keys
from fishabm.scenario.base import Part, Settings
from fishabm.scenario.draws import Draw
from fishabm.scenario.environment import Drought, EnvironmentSettings
from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.scenario.fishery.hatchery import Domestication, HatcherySettings, Trucking
from fishabm.scenario.fishery.management import Management, ReviewSettings
from fishabm.scenario.fishery.monitoring import MonitoringSettings
from fishabm.scenario.merging import leaves
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.freshwater import Freshwater
from fishabm.scenario.stock.growth import Growth
from fishabm.scenario.stock.inheritance import Inheritance, LocusSettings
from fishabm.scenario.stock.juveniles import Juveniles
from fishabm.scenario.stock.maturation import Maturation
from fishabm.scenario.stock.recruitment import Recruitment
from fishabm.scenario.stock.reproduction import Fecundity
from fishabm.scenario.stock.spawning import RepeatSpawning
from fishabm.scenario.stock.stock import Stock
from fishabm.scenario.stock.survival import Survival
from fishabm.scenario.stock.weight import Weight
from fishabm.scenario.straying import StrayingSettings

DOCS = Path(__file__).parent
TABLES: dict[str, type[Settings]] = {
    "The top of the file": Scenario,
    "Each of `draws`": Draw,
    "`[stock]`": Stock,
    "`[stock.growth]`": Growth,
    "`[stock.weight]`": Weight,
    "`[stock.survival]`": Survival,
    "`[stock.maturation]`": Maturation,
    "`[stock.spawning]`": RepeatSpawning,
    "`[stock.freshwater]`": Freshwater,
    "`[stock.inheritance]`": Inheritance,
    "`[stock.inheritance.loci.NAME]`": LocusSettings,
    "`[stock.fecundity]`": Fecundity,
    "`[stock.recruitment]`": Recruitment,
    "`[stock.juveniles]`": Juveniles,
    "`[straying]`": StrayingSettings,
    "`[environment]`": EnvironmentSettings,
    "`[environment.drought]`": Drought,
    "`[hatchery]`": HatcherySettings,
    "`[hatchery.trucking]`": Trucking,
    "`[hatchery.domestication]`": Domestication,
    "`[fleets.NAME]`": FleetSettings,
    "`[management]`": Management,
    "`[management.review]`": ReviewSettings,
    "`[monitoring]`": MonitoringSettings,
}
LESSON_TABLES: dict[str, type[Settings]] = {
    "The top of the file": LessonKeys,
    "`[measures.NAME]`": Measure,
    "`[prediction]`": Prediction,
    "Each of its `choices`": Choice,
    "`[[questions]]`": Question,
}


def rows(settings: type[Settings], skip: object = (), kind: str = "") -> list[str]:
    found = []
    for key, field in settings.model_fields.items():
        if key in skip or not field.description:
            continue
        default = "required" if field.is_required() else ""
        if isinstance(field.default, int | float) or (isinstance(field.default, str) and field.default):
            default = f"`{tomlkit.item(field.default).as_string()}`"
        marks = [
            word
            for word, sign in (("sex", "BySex"), ("years", "Schedule"), ("chance", "Distribution"))
            if sign in str(field.annotation)
        ]
        found.append(f"| `{key}` | {default} | {', '.join(marks)} | {kind}{field.description} |")
    return found


def reference() -> str:
    lines = []
    for heading, settings in TABLES.items():
        lines.append(f"## {heading}\n")
        table = rows(settings)
        if issubclass(settings, Part):
            kinds = settings.kinds()
            others = ", ".join(f'`"{name}"`' for name in kinds if name != settings.default_kind)
            lines.append(f'`{settings.selector}` is `"{settings.default_kind}"` (the default), {others}.\n')
            for name, kind in kinds.items():
                shared = kind.__base__  # the part itself, or what a few of its kinds have in common
                sharers = [f"`{other}`" for other in kinds if kinds[other].__base__ is shared]
                if shared is not settings and sharers[0] == f"`{name}`":
                    table += rows(shared, settings.model_fields, f"For {' and '.join(sharers)}. ")
                table += rows(kind, shared.model_fields, f"For `{name}`. ")
        lines += ["| key | default | varies by | meaning |", "| --- | --- | --- | --- |", *table, ""]
    return "\n".join(lines)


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
    return "" if pd.isna(value) else f"{round(value, decimals) + 0.0:{sign},.{decimals}f}".replace("-", "−")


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
        "reference": reference,
        "parameters": parameters,
        "table": table,
        "row": row,
        "lessons": {name: read_keys(path, name) for name, path in course().items()},
        "example_lesson": EXAMPLE.read_text(encoding="utf-8"),
        "lesson_keys": {
            heading: [row.replace(" |  | ", " | ", 1) for row in rows(keys)]
            for heading, keys in LESSON_TABLES.items()
        },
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
