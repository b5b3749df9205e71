"""A fleet: one kind of gear, fished at the effort that the manager allows."""

from typing import Any, Protocol

import numpy as np
from mesa import Agent

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.errors import InputError
from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.scenario.quantities.schedule import value_at


class Gear(Protocol):
    """Any object with this method can stand in for a fleet's gear."""

    def selectivity(self, length_mm: Array, year: int) -> Array:
        """The chance, from 0 to 1, that one net holds a fish of each length."""


class Fleet(Agent):
    """`effort` is the F that it fished at last year, and `harvest` the fish that it landed."""

    def __init__(self, model: Any, name: str, settings: FleetSettings, gear: Gear | None = None) -> None:
        super().__init__(model)
        self.name, self.zone, self._settings = name, settings.zone, settings
        self.gear: Gear = settings if gear is None else gear
        self.effort, self.harvest = 0.0, 0
        self._changes = any(settings.schedules())
        self._hazards: Array | None = None
        self._given = settings  # the scenario's, while a review's mesh stands in `_settings`
        self._mesh_chosen_in: int | None = None

    def _adopt(self, settings: FleetSettings) -> None:
        """From now on."""
        self._given, self._mesh_chosen_in = settings, None
        self._use(settings)

    def _choose_mesh(self, mesh_in: float, year: int) -> None:
        self._mesh_chosen_in = year
        self._use(self._given.with_mesh(mesh_in))

    def _start_year(self, year: int) -> None:
        """A mesh that the scenario dates later than a review comes before that review's."""
        if self._mesh_chosen_in is not None and self._given.mesh_changes_between(self._mesh_chosen_in, year):
            self._adopt(self._given)

    def _use(self, settings: FleetSettings) -> None:
        """A gear written in Python stays."""
        self.gear = settings if self.gear is self._settings else self.gear
        self._settings, self._changes, self._hazards = settings, any(settings.schedules()), None

    def _mesh_in(self, year: int) -> float:
        return self._settings.mean_mesh_in(year) if self.gear is self._settings else np.nan

    def _hazards_with(self, mesh_in: float, year: int) -> Array:
        return (
            self._settings.with_mesh(mesh_in).hazards(year)
            if self.gear is self._settings
            else self._hazards_in(year)
        )

    def _hazards_in(self, year: int) -> Array:
        is_steady = self.gear is self._settings and not self._changes
        if is_steady and self._hazards is not None:
            return self._hazards
        selectivity = np.asarray(self.gear.selectivity(LENGTHS_MM, year), dtype=float)
        if selectivity.shape != LENGTHS_MM.shape or not ((selectivity >= 0) & (selectivity <= 1)).all():
            raise InputError(
                f"The gear of the fleet `{self.name}` must return one chance from 0 to 1 for each length."
            )
        hazards = self._settings.hazards(year, selectivity)
        self._hazards = hazards if is_steady else None
        return hazards

    def _note_season(self, year: int, manager_effort: float, harvest: int) -> None:
        self.effort, self.harvest = manager_effort * value_at(self._settings.relative_effort, year), harvest
