"""The hatchery: it spawns part of the escapement, and releases their smolts."""

import math
from typing import Any

from mesa import Agent

from fishabm.scenario.fishery.hatchery import HatcherySettings
from fishabm.simulation.environment import Environment


class Hatchery(Agent):
    """`broodstock` is the fish that it took last year, `releases` their smolts, and `trucked_km` how far those go."""

    def __init__(
        self, model: Any, settings: HatcherySettings, population: str, environment: Environment
    ) -> None:
        super().__init__(model)
        self.population, self._settings = population, settings
        self._shares = environment.series("broodstock", settings.broodstock_share)
        self._planned = environment.series(
            "releases", math.inf if settings.releases is None else settings.releases
        )
        self._trucking_luck = environment.deviates("trucking")
        self.broodstock, self.releases, self.trucked_km = 0, 0.0, math.nan

    def _share_to_take(self, year: int, escapement: int) -> float:
        most = self._settings.max_broodstock
        return min(self._shares[year], 1.0 if most is None else most / max(escapement, 1))

    def _release(
        self, year: int, broodstock: int, eggs: float, fry_survival: float, flow_cfs: float
    ) -> float:
        """The smolts that live to the entry age, in expectation. `eggs` are the fertilised ones."""
        settings, trucking = self._settings, self._settings.trucking
        reared = eggs * settings.smolts_per_egg if settings.smolts_per_egg is not None else math.inf
        self.broodstock, self.releases = broodstock, min(self._planned[year], reared) if eggs > 0 else 0.0
        advantage = settings.advantage
        if trucking is not None:  # Carvalho et al. 2023, equation 12
            self.trucked_km = trucking.distance_km(flow_cfs, self._trucking_luck[year])
            advantage += trucking.advantage * self.trucked_km / trucking.full_distance_km
        survival = fry_survival if settings.smolt_survival is None else settings.smolt_survival
        return self.releases * min(survival * advantage, 1.0)
