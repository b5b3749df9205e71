"""What a user writes in Python: a harvest rule, gear, and processes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.errors import InputError
from fishabm.harvest.targets import Target
from fishabm.simulation.declarations import stage_before, user_columns


@dataclass(frozen=True)
class Season:
    """All that a harvest rule knows when it sets the year's target."""

    year: int
    forecast: float  #: of all populations, in fish: of the run, or in the ocean of those at sea
    zone: str  #: "river" or "ocean"
    _observed: Callable[[], dict[str, pd.DataFrame]] = field(repr=False)

    @property
    def observed(self) -> dict[str, pd.DataFrame]:
        """The agency's tables so far: the river's up to last year, and any sea survey up to this one."""
        return self._observed()


class Rule(Protocol):
    """Any object with this method can stand in for the scenario's harvest rule."""

    def target(self, season: Season) -> Target: ...


class Gear(Protocol):
    """Any object with this method can stand in for a fleet's gear."""

    def selectivity(self, length_mm: Array, year: int) -> Array:
        """The chance, from 0 to 1, that one net holds a fish of each length."""


class Process(Protocol):
    """Any object with this method is a process. It may also have `name`, `after` and `columns`."""

    def act(self, fish: Any, year: int) -> object:
        """Called each year for each cohort that has living fish. docs/processes.md says what `fish` offers."""


@dataclass(frozen=True)
class PythonParts:
    rule: Rule | None = None
    gear: Mapping[str, Gear] = field(default_factory=dict)
    processes: Mapping[str, Process] = field(default_factory=dict)  # by name, in their order
    #: For each process, its runs.shared_values when a run or a study was given it.
    shared: Mapping[str, dict[str, str]] = field(default_factory=dict)

    def by_role(self) -> dict[str, object]:
        """Under "rule", "fleets.NAME" and "processes.NAME"."""
        parts: dict[str, object] = {"rule": self.rule}
        parts |= {f"fleets.{name}": gear for name, gear in self.gear.items()}
        parts |= {f"processes.{name}": process for name, process in self.processes.items()}
        return {role: part for role, part in parts.items() if part is not None}

    def names(self) -> dict[str, str]:
        """The class of each, by role."""
        return {role: type(part).__qualname__ for role, part in self.by_role().items()}


def python_parts(
    rule: Rule | None, gear: Mapping[str, Gear] | None, processes: Iterable[Process] | None
) -> PythonParts:
    """From the arguments that a user gave."""
    by_name = _by_name(() if processes is None else processes)
    # A study must learn of a fault in these now, and not from every one of its replicates.
    user_columns(by_name)
    for name, process in by_name.items():
        stage_before(name, process)
    return PythonParts(rule, dict(gear or {}), by_name)


def _by_name(processes: Iterable[Process]) -> dict[str, Process]:
    """A name keys a process's random numbers, so each of several alike gets a number."""
    if isinstance(processes, str | Mapping | set) or not isinstance(processes, Iterable):
        raise InputError("`processes` takes a list, as in `processes=[Seals()]`.")
    named: dict[str, Process] = {}
    for process in processes:
        if isinstance(process, type):
            raise InputError(
                f"`processes` has the class `{process.__name__}`. Give an object of it: `{process.__name__}()`."
            )
        name = str(getattr(process, "name", type(process).__name__))
        if not callable(getattr(process, "act", None)):
            raise InputError(
                f"`{getattr(process, '__name__', name)}` is no process. Give an object with a method "
                "`act(self, fish, year)`."
            )
        numbered = name
        number = 1
        while numbered in named:
            number += 1
            numbered = f"{name} {number}"
        named[numbered] = process
    return named
