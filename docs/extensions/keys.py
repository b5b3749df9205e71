"""The tables of scenario keys and lesson keys, as Markdown, from the docstrings of the pydantic fields."""

from collections.abc import Container

import tomlkit
from sphinx.pycode import ModuleAnalyzer

from fishabm.lessons.keys import Choice, LessonKeys, Measure, Prediction, Question
from fishabm.scenario.base import Part, Settings
from fishabm.scenario.draws import Draw
from fishabm.scenario.environment import Drought, EnvironmentSettings
from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.scenario.fishery.hatchery import Domestication, HatcherySettings, Trucking
from fishabm.scenario.fishery.management import Management, ReviewSettings
from fishabm.scenario.fishery.monitoring import MonitoringSettings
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

SCENARIO_TABLES: dict[str, type[Settings]] = {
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


# What a key can vary by, and the type in its annotation that allows it.
VARIATIONS = {"sex": "BySex", "years": "Schedule", "chance": "Distribution"}


def _docstring(settings: type[Settings], key: str) -> str:
    """From the class that declares the key."""
    owner = next(kind for kind in settings.__mro__ if key in vars(kind).get("__annotations__", {}))
    found = ModuleAnalyzer.for_module(owner.__module__).find_attr_docs()
    return "\n".join(found.get((owner.__qualname__, key), [])).strip()


def _rows(settings: type[Settings], skip: Container[str] = (), preface: str = "") -> list[dict[str, str]]:
    rows = []
    for key, field in settings.model_fields.items():
        description = _docstring(settings, key)
        if key in skip or not description:
            continue
        default = "required" if field.is_required() else ""
        if isinstance(field.default, int | float) or (isinstance(field.default, str) and field.default):
            default = f"`{tomlkit.item(field.default).as_string()}`"
        variations = [word for word, sign in VARIATIONS.items() if sign in str(field.annotation)]
        rows.append(
            {
                "key": f"`{key}`",
                "default": default,
                "varies by": ", ".join(variations),
                "meaning": preface + " ".join(description.split()).replace("|", r"\|"),
            }
        )
    return rows


def _rows_of_kinds(part: type[Part]) -> list[dict[str, str]]:
    rows = []
    kinds = part.kinds()
    for name, kind in kinds.items():
        shared = kind.__base__  # the part itself, or what a few of its kinds have in common
        sharers = [f"`{other}`" for other in kinds if kinds[other].__base__ is shared]
        if shared is not part and sharers[0] == f"`{name}`":
            rows += _rows(shared, part.model_fields, f"For {' and '.join(sharers)}. ")
        rows += _rows(kind, shared.model_fields, f"For `{name}`. ")
    return rows


def _table(rows: list[dict[str, str]]) -> str:
    """A column that is empty in every row is left out."""
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    lines = [columns, ["---"] * len(columns), *([row[column] for column in columns] for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _sections(tables: dict[str, type[Settings]], level: str) -> str:
    paragraphs = []
    for heading, settings in tables.items():
        paragraphs.append(f"{level} {heading}")
        rows = _rows(settings)
        if issubclass(settings, Part):
            default = settings.default_kind
            others = ", ".join(f'`"{name}"`' for name in settings.kinds() if name != default)
            paragraphs.append(f'`{settings.selector}` is `"{default}"` (the default), {others}.')
            rows += _rows_of_kinds(settings)
        paragraphs.append(_table(rows))
    return "\n\n".join(paragraphs)


def scenario_keys() -> str:
    return _sections(SCENARIO_TABLES, "##")


def lesson_keys() -> str:
    return _sections(LESSON_TABLES, "###")
