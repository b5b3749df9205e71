"""The fleets: each is one kind of gear, fished at the effort that the manager allows."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.errors import InputError
from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.scenario.quantities.schedule import value_at
from fishabm.simulation.python_parts import Gear
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.management import FleetState
from fishabm.simulation.state.state import State


class Nets(NamedTuple):
    hazards: Array  # see FleetSettings.hazards
    mesh_in: float  # NaN for gear that is no gillnet, or that is written in Python
    # What they were worked out for.
    year: int
    chosen_mesh_in: float | None


class WorkingFleet:
    def __init__(
        self, name: str, settings: FleetSettings, python_gear: Gear | None, state: FleetState
    ) -> None:
        self.name = name
        self.python_gear = python_gear
        self.state = state
        self._settings = settings
        self._is_steady = python_gear is None and not any(settings.schedules())
        self._latest_nets: Nets | None = None
        self._within_reach: Array | None = None  # this season's fish by length, if it keeps them by rank

    def settings_in(self, year: int) -> FleetSettings:
        """With the mesh that a review chose, if it still holds."""
        mesh_in = self._chosen_mesh_in(year)
        return self._settings if mesh_in is None else self._settings.with_mesh(mesh_in)

    def set_limit_among(self, within_reach: Array) -> None:
        if self._settings.keeps_by_rank:
            self._within_reach = within_reach
            self._latest_nets = None

    def limits_mm(self, year: int) -> tuple[int, float]:
        """The shortest and the longest fish that it may keep, to the millimetre. NaN for no longest."""
        settings = self.settings_in(year)
        shortest = math.ceil(settings.limit_mm(year))
        longest = (
            math.nan if settings.max_size_mm is None else math.floor(value_at(settings.max_size_mm, year))
        )
        if settings.keeps_by_rank:
            kept = np.flatnonzero(self.nets_in(year).hazards[0])
            if len(kept) and settings.keep_largest is not None:
                shortest = int(kept[0])
            elif len(kept):
                longest = int(kept[-1])
        return shortest, float(longest)

    def nets_in(self, year: int) -> Nets:
        """They are worked out again only when they can have changed."""
        chosen_mesh_in = self._chosen_mesh_in(year)
        nets = self._latest_nets
        if (
            nets is not None
            and nets.chosen_mesh_in == chosen_mesh_in
            and (self._is_steady or nets.year == year)
        ):
            return nets
        settings = self.settings_in(year)
        hazards = hazards_of(self.name, settings, self.python_gear, year, self._within_reach)
        mesh_in = settings.mean_mesh_in(year) if self.python_gear is None else np.nan
        self._latest_nets = Nets(hazards, mesh_in, year, chosen_mesh_in)
        return self._latest_nets

    def hazards_with_mesh(self, mesh_in: float, year: int) -> Array:
        return hazards_of(
            self.name, self._settings.with_mesh(mesh_in), self.python_gear, year, self._within_reach
        )

    def note_season(self, year: int, manager_effort: float, harvest: int) -> None:
        self.state.effort = manager_effort * value_at(self._settings.relative_effort, year)
        self.state.harvest = harvest

    def _chosen_mesh_in(self, year: int) -> float | None:
        """A mesh that the scenario dates later than a review comes before that review's."""
        chosen = self.state.chosen_mesh
        if chosen is None or (not self._is_steady and self._settings.mesh_changes_between(chosen.year, year)):
            return None
        return chosen.mesh_in


class Fleets(list[WorkingFleet]):
    """Those of one zone, in the scenario's order. Their hazards have two rows each."""

    def __init__(self, zone: str, setup: Setup, state: State) -> None:
        super().__init__()
        for name, settings in setup.fleets_in(zone).items():
            fleet_state = state.management.fleets.setdefault(name, FleetState())
            self.append(WorkingFleet(name, settings, setup.parts.gear.get(name), fleet_state))
        self.keep_by_rank = any(settings.keeps_by_rank for settings in setup.fleets_in(zone).values())
        self.select_by_mark = any(settings.mark_selective for settings in setup.fleets_in(zone).values())

    def set_limits_among(self, within_reach: Iterable[Array]) -> None:
        """From each fleet's fish by length."""
        for fleet, fish in zip(self, within_reach, strict=True):
            fleet.set_limit_among(fish)

    def hazards(self, year: int) -> Array:
        return np.concatenate([fleet.nets_in(year).hazards for fleet in self])

    def hazards_of_unmarked(self, year: int) -> Array:
        return np.concatenate(
            [fleet.settings_in(year).for_unmarked(fleet.nets_in(year).hazards, year) for fleet in self]
        )

    def hazards_with_mesh(self, mesh_in: float, year: int) -> Array:
        return np.concatenate([fleet.hazards_with_mesh(mesh_in, year) for fleet in self])

    def note_season(self, year: int, manager_effort: float, harvests: Array) -> None:
        for fleet, harvest in zip(self, harvests.tolist(), strict=True):
            fleet.note_season(year, manager_effort, harvest)


def hazards_of(
    fleet: str, settings: FleetSettings, python_gear: Gear | None, year: int, fish: Array | None = None
) -> Array:
    if python_gear is None:
        return settings.hazards(year, fish=fish)
    selectivity = np.asarray(python_gear.selectivity(LENGTHS_MM, year), dtype=float)
    if selectivity.shape != LENGTHS_MM.shape or not ((selectivity >= 0) & (selectivity <= 1)).all():
        raise InputError(
            f"The gear of the fleet `{fleet}` must return one chance from 0 to 1 for each length."
        )
    return settings.hazards(year, selectivity, fish)
