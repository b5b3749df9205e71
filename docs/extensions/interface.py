"""The references of the commands and of the Python API, as MyST Markdown."""

import inspect
from types import ModuleType

import typer
from typer.testing import CliRunner

import fishabm
from fishabm import plots
from fishabm.cli.main import app

# A scenario's keys have a page of their own, and its other attributes are not public.
MEMBERS_OF_SCENARIO = ["arms", "last_year", "stocks", "to_dict"]
# Each section of the API has the names that these packages define.
SECTIONS = {
    "Scenarios": ("loading", "scenario"),
    "Running a simulation": ("runs",),
    "The model and its agents": ("simulation", "harvest"),
    "Studies and power analysis": ("studies",),
    "Calibrating and fitting": ("calibration", "fitting"),
    "Analysing your data": ("analyses",),
    "Errors and warnings": ("errors",),
}


def _help(*command: str) -> str:
    printed = CliRunner().invoke(app, [*command, "--help"], prog_name="fishabm", catch_exceptions=False)
    return f"```text\n{printed.output}```"


def commands() -> str:
    names = typer.main.get_command(app).commands
    return "\n\n".join(f"## fishabm {name}\n\n{_help(name)}" for name in names)


def _members(kind: type) -> list[str]:
    """Those that fishabm defines, and not Mesa, pydantic or Python."""
    if kind is fishabm.Scenario:
        return MEMBERS_OF_SCENARIO
    own = [base for base in kind.__mro__ if base.__module__.startswith("fishabm")]
    names = {name for base in own for name in (*vars(base), *getattr(base, "__dataclass_fields__", ()))}
    # Later versions of Mesa set `observables` on every subclass.
    return sorted(name for name in names - {"observables"} if not name.startswith("_"))


def _entry(module: ModuleType, name: str) -> str:
    value = getattr(module, name)
    if not inspect.isclass(value):
        return f".. autofunction:: {name}"
    if issubclass(value, Exception):
        return f".. autoexception:: {name}\n   :show-inheritance:"
    # A user constructs only these two. The others come from functions, so their arguments are not public.
    signature = "" if value in (fishabm.FisheryModel, fishabm.Target) else "()"
    lines = [f".. autoclass:: {name}{signature}"]
    if members := _members(value):
        lines += [f"   :members: {', '.join(members)}", "   :undoc-members:"]
    return "\n".join(lines)


def _section(heading: str, module: ModuleType, names: list[str]) -> str:
    functions_first = sorted(names, key=lambda name: inspect.isclass(getattr(module, name)))
    entries = "\n\n".join(_entry(module, name) for name in functions_first)
    return f"## {heading}\n\n```{{eval-rst}}\n.. currentmodule:: {module.__name__}\n\n{entries}\n```"


def api() -> str:
    heading_of = {package: heading for heading, packages in SECTIONS.items() for package in packages}
    names: dict[str, list[str]] = {heading: [] for heading in SECTIONS}
    for name in fishabm.__all__:
        if name != "__version__":
            package = getattr(fishabm, name).__module__.split(".")[1]
            names[heading_of[package]].append(name)
    sections = [_section(heading, fishabm, names[heading]) for heading in SECTIONS]
    sections.append(_section("Figures", plots, plots.__all__))
    sections.append(
        "## Version\n\n```{py:data} __version__\n:module: fishabm\n\nThe installed version, as text.\n```"
    )
    return "\n\n".join(sections)
