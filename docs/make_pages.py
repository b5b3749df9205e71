"""Writes docs/scenario-keys.md from the settings' own docstrings. A test fails when the page is stale."""

from pathlib import Path

import tomlkit

from fishabm.scenario.base import Part, Settings
from fishabm.scenario.draws import Draw
from fishabm.scenario.environment import Drought, EnvironmentSettings
from fishabm.scenario.fleets import FleetSettings
from fishabm.scenario.hatchery import HatcherySettings, Trucking
from fishabm.scenario.management import Management, ReviewSettings
from fishabm.scenario.monitoring import MonitoringSettings
from fishabm.scenario.parts.growth import Growth
from fishabm.scenario.parts.inheritance import Inheritance
from fishabm.scenario.parts.juveniles import Juveniles
from fishabm.scenario.parts.maturation import Maturation
from fishabm.scenario.parts.reproduction import Fecundity, Recruitment
from fishabm.scenario.parts.survival import Survival
from fishabm.scenario.settings import Scenario
from fishabm.scenario.stock import Stock

PAGE = Path(__file__).with_name("scenario-keys.md")
TABLES: dict[str, type[Settings]] = {
    "The top of the file": Scenario,
    "Each of `draws`": Draw,
    "`[stock]`": Stock,
    "`[stock.growth]`": Growth,
    "`[stock.survival]`": Survival,
    "`[stock.maturation]`": Maturation,
    "`[stock.inheritance]`": Inheritance,
    "`[stock.fecundity]`": Fecundity,
    "`[stock.recruitment]`": Recruitment,
    "`[stock.juveniles]`": Juveniles,
    "`[environment]`": EnvironmentSettings,
    "`[environment.drought]`": Drought,
    "`[hatchery]`": HatcherySettings,
    "`[hatchery.trucking]`": Trucking,
    "`[fleets.NAME]`": FleetSettings,
    "`[management]`": Management,
    "`[management.review]`": ReviewSettings,
    "`[monitoring]`": MonitoringSettings,
}
INTRODUCTION = """# Scenario keys

Made from the code by `python docs/make_reference.py`. [Scenarios](scenarios.md) explains the forms:
*sex* marks a key that can differ by sex, *years* one that can change over the years, and *chance* one that can be
resampled or drawn.
"""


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
    lines = [INTRODUCTION]
    for heading, settings in TABLES.items():
        lines.append(f"## {heading}\n")
        table = rows(settings)
        if issubclass(settings, Part):
            default, *others = (f'`"{kind}"`' for kind in settings.kinds())
            lines.append(f"`{settings.selector}` is {default} (the default), {', '.join(others)}.\n")
            kinds = settings.kinds()
            for name, kind in kinds.items():
                shared = kind.__base__  # the part itself, or what a few of its kinds have in common
                sharers = [f"`{other}`" for other in kinds if kinds[other].__base__ is shared]
                if shared is not settings and sharers[0] == f"`{name}`":
                    table += rows(shared, settings.model_fields, f"For {' and '.join(sharers)}. ")
                table += rows(kind, shared.model_fields, f"For `{name}`. ")
        lines += ["| key | default | varies by | meaning |", "| --- | --- | --- | --- |", *table, ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
