"""fishabm show"""

import io
import sys
from typing import Annotated

import typer

from fishabm.cli import options


def show(
    scenario: Annotated[
        str | None,
        typer.Argument(
            help="The name of a preset (a built-in scenario), or a TOML scenario file.", show_default=False
        ),
    ] = None,
    settings: options.Set = None,
) -> None:
    """List the presets, or print one scenario in full.

    What does a scenario assume? The command prints the scenario as a TOML file, with the sources of its values. It
    adds the life table: the expected ages, lengths and selection in the initial population. A preset is a scenario
    that comes with fishabm.
    """
    from fishabm.loading.description import describe
    from fishabm.loading.reading import load_scenario, preset_names
    from fishabm.loading.writing import to_toml

    if scenario is None and not settings:
        for name in preset_names():
            print(f"{name:<19}{load_scenario(name).description}")
        print("See one in full with `fishabm show NAME`.")
        return
    loaded = load_scenario(scenario or "chinook", options.overrides(settings))
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # it is becoming a TOML file
    print(to_toml(loaded, describe(loaded)), end="")
