"""A fleet: one kind of gear, fished at the effort that the manager allows."""

from typing import Any, Protocol

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.errors import InputError
from fishabm.scenario.fleets import FleetSettings, UnselectiveGear
from fishabm.scenario.schedule import value_at
from fishabm.simulation.agent import Agent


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

    def _settings_on_record(self) -> FleetSettings:
        """A gear written in Python has no mesh that the agency could note."""
        if self.gear is self._settings:
            return self._settings
        return UnselectiveGear.model_construct(
            **{key: getattr(self._settings, key) for key in FleetSettings.model_fields}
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
