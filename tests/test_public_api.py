"""What is public is a promise. Adding a line to the list makes one, and taking a line from it breaks one."""

import inspect
from pathlib import Path

import mesa
import typer

import fishabm
from docs.extensions.keys import scenario_keys
from fishabm import plots
from fishabm.cli.main import app
from fishabm.loading.reading import preset_names
from fishabm.simulation.declarations import STAGES_AT_SEA, STAGES_IN_RIVER
from fishabm.simulation.processes.fish import CohortFish

LIST = Path(__file__).parent / "fixtures" / "public_api.txt"
# A scenario's keys are public too. Its other attributes, and those of its parts, are not.
OF_SCENARIO = {"arms", "last_year", "stocks", "to_dict"}


def signature(name, function):
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        stars = "**" if parameter.kind is parameter.VAR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        if parameter.name != "self":
            parameters.append(f"{stars}{parameter.name}{default}")
    return f"{name}({', '.join(parameters)})"


def members(name, kind):
    declared = {
        key
        for base in kind.__mro__
        if base.__module__.startswith("fishabm")
        for key in (*vars(base), *getattr(base, "__dataclass_fields__", ()))
    } - {"observables"}  # which later versions of Mesa set on every subclass
    if kind is fishabm.Scenario:
        declared = OF_SCENARIO
    for key in sorted(declared):
        value = getattr(kind, key, None)
        if not key.startswith("_"):
            yield signature(f"{name}.{key}", value) if inspect.isfunction(value) else f"{name}.{key}"


def python_names():
    for module in (fishabm, plots):
        for key in module.__all__:
            name = f"{module.__name__}.{key}"
            value = getattr(module, key)
            if inspect.isfunction(value) or value is fishabm.FisheryModel:
                yield signature(name, value)
            else:
                yield name
            if inspect.isclass(value):
                yield from members(name, value)


def public():
    lines = list(python_names())
    for name, command in typer.main.get_command(app).commands.items():
        flags = sorted(
            flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")
        )
        lines.append(f"command {name}: {' '.join(flags)}")
    lines.append(f"presets: {' '.join(preset_names())}")
    page = "\n" + scenario_keys()
    for section in page.split("\n## ")[1:]:
        heading, *rows = section.splitlines()
        keys = dict.fromkeys(row.split("`")[1] for row in rows if row.startswith("| `"))
        lines.append(f"keys, {heading.replace('`', '')}: {' '.join(keys)}")
    changes = {"years": 3, "replicates": 1, "controls": [], "fish_per_agent": 20}
    model = fishabm.FisheryModel("sacramento-fall")
    of_mesa = {*vars(mesa.Model()), *vars(mesa.Agent(mesa.Model()))}
    for agent in (model, model.manager, model.fleets["ocean"], model.hatchery, model.tag(1)[0]):
        names = sorted(key for key in vars(agent) if key not in of_mesa and not key.startswith("_"))
        lines.append(f"attributes of {type(agent).__name__}: {' '.join(names)}")
    offered = [key for key in vars(CohortFish) if not key.startswith("_")]
    lines.append(f"members of a process's fish: {' '.join(sorted(offered))}")
    lines.append(f"stages that a process can follow: {' '.join(STAGES_AT_SEA + STAGES_IN_RIVER)}")
    results = fishabm.run(fishabm.load_scenario("chinook", changes))
    tables = {
        name: getattr(results, name)
        for name in ("years", "cohorts", "reviews", "causes", "lengths", "tagged", "midpoints")
    }
    return lines + [
        f"columns of {name}: {' '.join(table)}" for name, table in (tables | results.observed).items()
    ]


def test_the_public_names():
    assert public() == LIST.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    LIST.write_text("\n".join([*public(), ""]), encoding="utf-8", newline="\n")
