"""Kelts, the fish that survive spawning, go back to sea."""

from fishabm.biology.conventions import Array
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.survival import spawning_survival
from fishabm.simulation.kernels.kelts import count_spawned_before, return_to_sea
from fishabm.simulation.setup import Setup
from fishabm.simulation.stages.spare_buffers import give_back_buffers
from fishabm.simulation.stages.spawners import investment_factors
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State


class Kelts:
    name = "kelts"

    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def apply(self, state: State) -> None:
        for population in state.populations:
            survive_spawning(population, self._setup.life_history(population.name, state.year))


def survive_spawning(population: Population, history: LifeHistory) -> None:
    if not population.layout.counts_spawnings:
        return
    run = population.returning
    row = population.layout.spawnings_row
    survival = _survival_of_each(population, history)
    some_skip = history.skipping.any()
    bounds = run.bounds.tolist()
    skipped = []
    returned_again = []
    survived = []
    for cohort, start, stop in zip(population.cohorts, bounds[:-1], bounds[1:], strict=True):
        serial, columns, fate = cohort.buffers
        skipped.append(count_spawned_before(columns, row, 0, cohort.n) if some_skip else 0)
        n_again = 0
        n_kelts = 0
        if stop > start:
            n_kelts, n_again = return_to_sea(
                cohort.key, cohort.age, run.serial, run.columns, run.fate, start, stop, survival,
                serial, columns, fate, cohort.n, row,
            )  # fmt: skip
        returned_again.append(n_again)
        survived.append(n_kelts)
        cohort.n += n_kelts
        give_back_buffers(cohort, population)
    counts = population.this_year.counts
    counts["skipped"] = skipped
    counts["returned_again"] = returned_again
    counts["survived_spawning"] = survived


def _survival_of_each(population: Population, history: LifeHistory) -> Array:
    """By place in the run."""
    survival = population.returning.for_each_fish(history.by_cohort(history.spawning_survival))
    if history.has_heritable_investment:
        return spawning_survival(survival, investment_factors(population), history.investment_cost)
    return survival
