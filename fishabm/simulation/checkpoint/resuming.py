"""From a checkpoint, with the user's Python and overrides, to a simulation that goes on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fishabm.errors import InputError, listing
from fishabm.fingerprint import fingerprint
from fishabm.loading.cautions import describe_part, process_cautions
from fishabm.simulation.branching import branch
from fishabm.simulation.checkpoint.contents import read_checkpoint
from fishabm.simulation.checkpoint.overrides import change_by, change_cautions
from fishabm.simulation.engine import Simulation
from fishabm.simulation.observers.tagged import TaggedFish
from fishabm.simulation.python_parts import PythonParts
from fishabm.simulation.setup import Setup


class Resumed(NamedTuple):
    simulation: Simulation
    tagged: list[TaggedFish]
    cautions: list[str]


def resume(path: Path, overrides: Mapping[str, Any], parts: PythonParts) -> Resumed:
    contents, eras = read_checkpoint(path)
    overrides = dict(overrides)
    if overrides.pop("python_parts", None) is not False:
        _refuse_missing_parts(path, contents.python_parts, parts)

    setup = Setup(eras, contents.arm, contents.replicate, parts)
    cautions = []
    if overrides:
        change = change_by(overrides, setup.settings, contents.state)
        setup = branch(setup, contents.state, change)
        cautions += change_cautions(change, setup, contents.state.year)
    known = process_cautions(eras[-1].settings, contents.python_parts)
    cautions += [
        caution for caution in process_cautions(setup.settings, parts.names()) if caution not in known
    ]

    simulation = Simulation(setup, contents.state)
    for fish in contents.tagged:
        if fish.alive:
            simulation.tags.follow(fish)
    return Resumed(simulation, contents.tagged, cautions)


def _refuse_missing_parts(path: Path, saved: dict[str, str], parts: PythonParts) -> None:
    for role, class_name in saved.items():
        if role not in parts.names():
            what, argument = describe_part(role)
            raise InputError(
                f"{path} was saved with the Python class {class_name} as {what}, which a file cannot hold. Pass the "
                f'object again as `{argument}`. To go on without it, add the override `"python_parts": False`.'
            )


class Attributes:
    """Notices what a user's objects remember from year to year, since a checkpoint cannot hold that."""

    def __init__(self, parts: PythonParts) -> None:
        self._parts = parts.by_role()
        self._at_start = {role: _digest(part) for role, part in self._parts.items()}

    def cautions(self) -> list[str]:
        changed = [
            type(part).__qualname__
            for role, part in self._parts.items()
            if _digest(part) != self._at_start[role]
        ]
        if not changed:
            return []
        return [
            f"The attributes of {listing(changed)} have changed since the model began, and a checkpoint does not hold "
            "them. Give `load_model` the object as it is now, or keep what it must remember in `fish.columns` or "
            "`fish.last_year`."
        ]


def _digest(part: object) -> str:
    try:
        return fingerprint(object.__getstate__(part), warn=False)
    except Exception:  # it can hold anything, and a model that is never saved must not fail for this
        return ""
