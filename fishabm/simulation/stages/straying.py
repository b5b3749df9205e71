"""Some of the escapement spawns in another population's river.

A stray stays in its own population's run and accounts. Only the place where it breeds is changed, and one that
survives spawning goes back to its own cohort, and chooses again at its next return.
"""

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, Array
from fishabm.simulation.kernels.hashing import STRAYING
from fishabm.simulation.kernels.river import draws_of_run
from fishabm.simulation.setup import Setup
from fishabm.simulation.stages.spawners import millimetres, own_spawners
from fishabm.simulation.state.fates import ALIVE, BROODSTOCK
from fishabm.simulation.state.identities import parts_of
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.records import COUNTS
from fishabm.simulation.state.spawners import Spawners
from fishabm.simulation.state.state import State


class Straying:
    name = "straying"

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._settings = setup.settings.straying if setup.settings.has_strays else None

    def apply(self, state: State) -> None:
        settings = self._settings
        if settings is None:
            for population in state.populations:
                population.rivers = None
            return
        chances = settings.chances(list(self._setup.stocks), state.year)
        for home, population in enumerate(state.populations):
            run = population.returning
            draws = draws_of_run(run, STRAYING)
            rivers = _rivers(draws, chances[home], home)
            if settings.hatchery_factor != 1:
                is_from_hatchery = run.serial >= run.for_each_fish(population.first_hatchery_serials())
                raised = chances[home] * settings.hatchery_factor
                rivers[is_from_hatchery] = _rivers(draws[is_from_hatchery], raised, home)
            population.rivers = rivers


def _rivers(draws: Array, chances: Array, home: int) -> Array:
    ends = chances.cumsum() / max(chances.sum(), 1.0)
    rivers = np.searchsorted(ends, draws)
    rivers[rivers == len(chances)] = home
    return rivers


class Arrivals:
    """The year's escapement of all populations, by the river that it has gone to."""

    def __init__(self, setup: Setup, state: State) -> None:
        self._setup = setup
        self._year = state.year
        self._bases_mm = np.array([_polygenic_base_mm(setup, name) for name in setup.stocks])
        self._by_fate = {}
        for fate in (ALIVE, BROODSTOCK):
            by_home = [
                own_spawners(own, setup, state.year, fate, in_detail=True) for own in state.populations
            ]
            self._by_fate[fate] = [Spawners.joined([own[sex] for own in by_home]) for sex in (FEMALE, MALE)]

    def spawners(self, population: Population, fate: int) -> list[Spawners]:
        """By sex. The males compete as this river's do, and midpoints are counted from this population's founders."""
        river = self._setup.place_of[population.name]
        by_sex = []
        for fish in self._by_fate[fate]:
            here = fish.take(fish.column("river") == river)
            home, _, _ = parts_of(here.column("identity"))
            here.genes[:, [FEMALE, MALE]] += self._bases_mm[home] - self._bases_mm[river]
            by_sex.append(here)
        males = by_sex[MALE]
        history = self._setup.life_history(population.name, self._year)
        is_stray = parts_of(males.column("identity"))[0] != river
        males.output[is_stray] = history.parent_weight[MALE, millimetres(males.column("length_mm")[is_stray])]
        return by_sex


def _polygenic_base_mm(setup: Setup, population: str) -> Array:
    """By sex, what strays take along of their founders' midpoint, beside their major genes."""
    assert setup.settings.straying is not None
    if not setup.settings.straying.midpoints_are_genetic:
        return np.zeros(2)
    return setup.founding.stocks[population].midpoints_without_loci_mm(setup.founding.first_year)


def count_strays(population: Population, home: int, broodstock: list[Spawners]) -> None:
    """Those that left, by cohort, and the fish that are in its river, by sex."""
    run = population.returning
    record = population.this_year
    fate = run.fate[: len(run.serial)]
    has_strayed = ((fate == ALIVE) | (fate == BROODSTOCK)) & (population.rivers != home)
    cohorts = run.cohort_at(np.flatnonzero(has_strayed))
    record.counts["strayed"] = np.bincount(cohorts, minlength=len(record.counts))

    record.in_river = np.zeros(2, COUNTS)
    for counted, spawning, taken in zip(record.in_river, population.spawners, broodstock, strict=True):
        counted["spawned"] = len(spawning)
        counted["spawned_hatchery_origin"] = spawning.column("from_hatchery").sum()
        counted["spawner_length_sum"] = spawning.column("length_mm").sum(dtype=float)
        counted["broodstock"] = len(taken)
        counted["broodstock_hatchery_origin"] = taken.column("from_hatchery").sum()
        for fish in (spawning, taken):
            counted["escapement_g"] += fish.column("weight_g").sum()
            counted["strayed"] += np.count_nonzero(parts_of(fish.column("identity"))[0] != home)
