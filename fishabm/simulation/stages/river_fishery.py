"""The river fleets' season, from the manager's target to the fate of each returning fish."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fishabm.biology.conventions import FEMALE, LENGTHS_MM, Array
from fishabm.biology.gear import fate_chances
from fishabm.harvest.targets import Exposure
from fishabm.simulation.kernels.river import count_at_length, meet_nets
from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.setup import Setup
from fishabm.simulation.stages.spawners import investment_factors, millimetres
from fishabm.simulation.state.fates import ALIVE, DIES
from fishabm.simulation.state.layout import LENGTH
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.returning import ReturningFish
from fishabm.simulation.state.state import State


class RiverFishery:
    name = "river_fishery"

    def __init__(self, setup: Setup, manager: FisheryManager) -> None:
        self._setup = setup
        self._manager = manager
        self._fleets = manager.river_fleets

    def apply(self, state: State) -> None:
        if not self._fleets:
            return
        run = np.zeros(len(LENGTHS_MM))
        for population in state.populations:
            count_at_length(population.returning.columns[LENGTH], population.returning.fate, run)
        run = self._manager.selectivity.as_seen(run * self._setup.fish_per_agent)
        if self._fleets.keep_by_rank:
            self._fleets.set_limits_among([run] * len(self._fleets))
        hazards = self._fleets.hazards(state.year)
        weight_kg = partial(self._in_kg, self._weight_g, state)
        exposure = Exposure(run.sum(), run, hazards, weight_kg, partial(self._in_kg, self._egg_mass_g, state))
        effort = self._manager.set_effort("river", exposure.abundance, lambda: exposure)

        chances = self._chances(hazards, effort, run)
        harvests = np.zeros(len(self._fleets), np.int64)
        if self._fleets.select_by_mark:
            of_unmarked = self._chances(self._fleets.hazards_of_unmarked(state.year), effort, run)
            for population in state.populations:
                is_marked = population.is_marked_in_run()
                _meet_some(population.returning, is_marked, chances, harvests)
                _meet_some(population.returning, ~is_marked, of_unmarked, harvests)
        else:
            for population in state.populations:
                meet_nets(population.returning, chances, harvests)
        self._fleets.note_season(state.year, effort, harvests * self._setup.fish_per_agent)

    def _chances(self, hazards: Array, effort: float, run: Array) -> Array:
        """Only over the span of lengths that fish have, which is a small part of the grid."""
        present = np.flatnonzero(run > 0)
        span = slice(present[0], present[-1] + 1) if len(present) else slice(0)
        chances = np.zeros(hazards.shape)
        chances[:, span] = fate_chances(hazards[:, span], effort)
        return self._manager.selectivity.as_met(chances)

    def _in_kg(self, grams_of: Callable[[Population, int], Array], state: State) -> Array:
        """Of the whole run, by length."""
        by_population = [grams_of(population, state.year) for population in state.populations]
        return self._manager.selectivity.as_seen(
            np.sum(by_population, axis=0) * self._setup.fish_per_agent / 1000
        )

    def _weight_g(self, population: Population, year: int) -> Array:
        run = np.zeros(len(LENGTHS_MM))
        count_at_length(population.returning.columns[LENGTH], population.returning.fate, run)
        return run * self._setup.life_history(population.name, year).weight_g

    def _egg_mass_g(self, population: Population, year: int) -> Array:
        history = self._setup.life_history(population.name, year)
        run = population.returning
        female_bounds = run.bounds[: len(population.cohorts) // 2 + 1]
        n_females = female_bounds[-1]
        places = millimetres(run.columns[LENGTH, :n_females])
        factors = np.repeat(
            history.by_cohort(history.parent_factor).reshape(2, -1)[FEMALE], np.diff(female_bounds)
        )
        if history.has_heritable_investment:
            factors *= investment_factors(population)[:n_females]
        is_alive = run.fate[:n_females] == ALIVE
        females = np.bincount(places[is_alive], factors[is_alive], len(LENGTHS_MM))
        return females * history.parent_weight[FEMALE]


def _meet_some(run: ReturningFish, is_chosen: Array, chances: Array, harvests: Array) -> None:
    """The nets pass over the dead, so in a copy the other fish pass for dead."""
    true_fate = run.fate[: len(is_chosen)]
    fate = np.where(is_chosen, true_fate, np.uint8(DIES))
    meet_nets(run._replace(fate=fate), chances, harvests)
    np.copyto(true_fate, fate, where=is_chosen)
