"""Yield and spawning biomass at equilibrium, for founders that do not evolve."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.life_table import PerEntrant
from fishabm.equilibrium.fishing import FirstYearGear
from fishabm.errors import InputError
from fishabm.scenario.scenario import Scenario

# The efforts among which a best one is first looked for. One that is still rising at the last has none.
_EFFORTS = np.geomspace(0.01, 20.48, 12)
_SMALL_EFFORT = 1e-4


class Equilibrium(NamedTuple):
    """Over all populations. The first five depend on recruitment, and are NaN where it has no equilibrium."""

    entrants: float
    harvest: float
    harvest_kg: float
    escapement: float
    spawning_biomass_kg: float
    harvest_per_entrant: float
    yield_per_entrant_kg: float
    spawning_biomass_per_entrant_kg: float
    spawning_potential_ratio: float  # an entrant's egg mass, over that of an unfished one


class Yields:
    """All fleets fish at the manager's one effort, each by its `relative_effort`, with the first year's gear."""

    def __init__(
        self, scenario: Scenario, river_hazards: Array | None = None, at_sea_too: bool = True
    ) -> None:
        for name, fleet in scenario.fleets.items():
            if fleet.keeps_by_rank:
                raise InputError(
                    f"The fleet `{name}` keeps only the largest or smallest share of its catch, so its limit moves "
                    "with the stock, and the life table has no equilibrium for it. Give it a `size_limit_mm` or a "
                    "`max_size_mm`, or run a study."
                )
        self._scenario = scenario
        self._gear = FirstYearGear(scenario, river_hazards)
        self._at_sea_too = at_sea_too
        self._known: dict[float, Equilibrium] = {}

    def at(self, effort: float) -> Equilibrium:
        if effort not in self._known:
            self._known[effort] = self._equilibrium(effort)
        return self._known[effort]

    def best_effort(self, quantity: str) -> float:
        """Where that field of `Equilibrium` peaks. NaN if it does not."""
        from scipy.optimize import minimize_scalar  # slow to import

        def value(effort: float) -> float:
            return float(getattr(self.at(effort), quantity))

        values = [value(effort) for effort in _EFFORTS]
        if not np.isfinite(values).all() or max(values) <= 0 or values[-1] >= max(values) * (1 - 1e-9):
            return math.nan
        best = int(np.argmax(values))
        bounds = (_EFFORTS[best - 1] if best else 0.0, _EFFORTS[best + 1])
        found = minimize_scalar(
            lambda effort: -value(effort),
            bounds=bounds,
            method="bounded",
            options={"xatol": bounds[1] / 10_000},
        )
        return float(found.x)

    def effort_at_tenth_of_slope(self) -> float:
        """F0.1, where yield for each entrant rises a tenth as fast as it does from no fishing."""

        def slope(effort: float) -> float:
            return self.at(effort + _SMALL_EFFORT).yield_per_entrant_kg - self.at(effort).yield_per_entrant_kg

        return _first_root(lambda effort: slope(effort) - slope(0.0) / 10)

    def effort_at_spawning_potential(self, ratio: float) -> float:
        return _first_root(lambda effort: self.at(effort).spawning_potential_ratio - ratio)

    def _equilibrium(self, effort: float) -> Equilibrium:
        scenario = self._scenario
        year = scenario.first_year
        fishing = self._gear.at(effort, effort if self._at_sea_too else 0.0)
        lives = []
        entrants = []
        founders = []
        unfished_eggs_g = []
        for stock in scenario.stocks.values():
            table = stock.life_table(year)
            life = table.under(fishing).per_entrant
            lives.append(life)
            # Fry and hatchery smolts come from more than the curve, so they have no equilibrium here.
            has_curve_only = stock.juveniles is None and scenario.hatchery is None
            entrants.append(stock.equilibrium_entrants(life, year) if has_curve_only else math.nan)
            founders.append(stock.founder_brood(year) or 1)
            unfished_eggs_g.append(table.per_entrant.egg_mass_g)
        entrants = [fish if math.isfinite(fish) else math.nan for fish in entrants]
        total = PerEntrant(*(np.array(entrants) @ np.array(lives)).tolist())
        mean = PerEntrant(*np.average(lives, axis=0, weights=founders).tolist())
        return Equilibrium(
            entrants=sum(entrants),
            harvest=total.harvest,
            harvest_kg=total.harvest_kg,
            escapement=total.escapement,
            spawning_biomass_kg=total.spawning_biomass_kg,
            harvest_per_entrant=mean.harvest,
            yield_per_entrant_kg=mean.harvest_kg,
            spawning_biomass_per_entrant_kg=mean.spawning_biomass_kg,
            spawning_potential_ratio=mean.egg_mass_g / float(np.average(unfished_eggs_g, weights=founders)),
        )


def _first_root(falling: Callable[[float], float]) -> float:
    """Of a function of effort that starts above 0. NaN if it stays there."""
    from scipy.optimize import brentq  # slow to import

    if not falling(0.0) > 0:
        return math.nan
    low = 0.0
    for high in _EFFORTS.tolist():
        if falling(high) <= 0:
            return float(brentq(falling, low, high, rtol=1e-5))
        low = high
    return math.nan
