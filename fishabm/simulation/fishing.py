"""A season: from the manager's target to the fate of each fish, at sea or in the river."""

from collections.abc import Callable

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.biology.gear import fate_chances
from fishabm.equilibrium.founders import founders_run
from fishabm.harvest.targets import Exposure
from fishabm.scenario.scenario import Scenario
from fishabm.simulation import ocean_kernels, river_kernels
from fishabm.simulation.columns import DIES, LENGTH
from fishabm.simulation.fleet import Fleet
from fishabm.simulation.population import Population

SetEffort = Callable[[Exposure], float]


class RiverFishery:
    def __init__(self, fleets: list[Fleet], scenario: Scenario, unselective: bool) -> None:
        self.fleets, self._fish_per_agent = fleets, scenario.fish_per_agent
        self._founders: Array | None = None  # their run, as shares at each length
        if unselective:
            run = founders_run(scenario)
            self._founders = run / (run.sum() or 1.0)

    def fish(self, year: int, populations: list[Population], set_effort: SetEffort) -> None:
        run = np.zeros(len(LENGTHS_MM))
        for population in populations:
            river_kernels.count_at_length(population.run.columns, run)
        run *= self._fish_per_agent
        if self._founders is not None:
            run = self._founders * run.sum()
        hazards = _hazards(self.fleets, year)

        def eggs_kg() -> Array:
            eggs = (
                np.sum([p.run.egg_mass_at_length_g(p.history) for p in populations], axis=0)
                * self._fish_per_agent
                / 1000
            )
            return eggs if self._founders is None else self._founders * eggs.sum()

        effort = set_effort(Exposure(run.sum(), run, hazards, eggs_kg))
        present, chances = np.flatnonzero(run > 0), np.zeros(hazards.shape)
        chances[:, present] = fate_chances(hazards.take(present, axis=1), effort)
        for population in populations:
            population.run.meet_nets(self._flattened(chances))

    def hazards(self, year: int) -> Array:
        """Those of the gear itself, whatever the arm."""
        return _hazards(self.fleets, year)

    def gear(self, year: int, mesh_in: float | None = None) -> Array:
        """The hazards as the fish meet them, or as they would with another mesh."""
        if mesh_in is None:
            return self._flattened(_hazards(self.fleets, year))
        return self._flattened(np.concatenate([fleet._hazards_with(mesh_in, year) for fleet in self.fleets]))

    def _flattened(self, by_length: Array) -> Array:
        """Under the `unselective` control every fish runs the average founder's risk."""
        if self._founders is None:
            return by_length
        return np.repeat((by_length @ self._founders)[:, None], len(LENGTHS_MM), axis=1)


class OceanFishery:
    def __init__(self, fleets: list[Fleet], scenario: Scenario, unselective: bool) -> None:
        self.fleets, self._fish_per_agent, self._unselective = fleets, scenario.fish_per_agent, unselective
        oldest = max(stock.oldest_age for stock in scenario.stocks.values())
        self._vulnerability = np.array(
            [[fleet._settings.vulnerability_at(age) for fleet in fleets] for age in range(oldest + 1)]
        )

    def fish(
        self, year: int, populations: list[Population], set_effort: SetEffort, youngest: int, all_deaths: bool
    ) -> None:
        """The target is of the fish from the age `youngest` on: of those landed, or of `all_deaths` by the fleets."""
        exposed, alive = np.zeros((len(self.fleets), len(LENGTHS_MM))), 0
        for population in populations:
            for cohort in population.cohorts:
                if cohort.n and cohort.age >= youngest:
                    ocean_kernels.count_exposed(
                        cohort.columns, cohort.fate, cohort.n, self._vulnerability[cohort.age], exposed
                    )
                    alive += cohort.n - cohort.n_dying
        hazards = _hazards(self.fleets, year)
        by_fleet = hazards[::2] + hazards[1::2] if all_deaths else hazards[::2]
        counted = by_fleet.sum(axis=0)
        uncounted = np.zeros_like(counted) if all_deaths else hazards[1::2].sum(axis=0)
        at_length = (exposed * by_fleet).sum(axis=0) * self._fish_per_agent / np.maximum(counted, 1e-300)
        effort = set_effort(Exposure(alive * self._fish_per_agent, at_length, np.array([counted, uncounted])))
        chances = fate_chances(hazards, effort)
        for population in populations:
            population.meet_ocean_fleets(self._of_each_age(chances, population), self._vulnerability)

    def _of_each_age(self, chances: Array, population: Population) -> dict[int, Array]:
        """Under the `unselective` control every fish runs the average risk of its age."""
        by_age = dict.fromkeys(population.stock.ages, chances)
        for age in by_age if self._unselective else ():
            own = [
                c.columns[LENGTH, : c.n][c.fate[: c.n] != DIES] for c in population.cohorts if c.age == age
            ]
            places = np.minimum(np.concatenate(own) + 0.5, LENGTHS_MM[-1]).astype(int)
            by_age[age] = np.repeat(
                chances[:, places].sum(axis=1, keepdims=True) / max(len(places), 1), len(LENGTHS_MM), axis=1
            )
        return by_age


def _hazards(fleets: list[Fleet], year: int) -> Array:
    return np.concatenate([fleet._hazards_in(year) for fleet in fleets])
