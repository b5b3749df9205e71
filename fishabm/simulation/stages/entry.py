"""Every cohort is a year older, and the brood that reaches the entry age becomes individuals."""

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE
from fishabm.biology.life_history import LifeHistory
from fishabm.simulation import memory
from fishabm.simulation.kernels.birth import FirstSize, Heredity, give_birth
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.brood import Brood, Pair
from fishabm.simulation.state.cohort import Buffers, Cohort, new_buffers
from fishabm.simulation.state.layout import SIZE_TRAIT
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State

_NO_PARENTS = np.zeros((0, 2), np.uint64)


class Entry:
    name = "entry"

    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def apply(self, state: State) -> None:
        setup = self._setup
        individuals = state.individuals_at_sea
        for population in state.populations:
            brood = population.waiting[state.year - setup.stocks[population.name].entry_age]
            individuals += brood.entrants(FEMALE) + brood.entrants(MALE)
        most = memory.most_individuals(setup.settings, len(state.populations[0].layout.user_columns))
        if individuals > most:
            state.stop(
                f"the stock grew to {individuals:,} individuals, past the limit of {most:,}. "
                "Check `stock.recruitment`, or raise `fish_per_agent`"
            )
            return
        for population in state.populations:
            enter(population, setup.life_history(population.name, state.year), state.year)


def enter(population: Population, history: LifeHistory, year: int) -> None:
    n_ages = len(history.ages)
    brood = population.waiting.pop(year - int(history.ages[0]))
    population.start_year()
    for cohort in population.cohorts:
        cohort.age += 1
    # The oldest of each sex all matured last year.
    older_females = population.cohorts[: n_ages - 1]
    older_males = population.cohorts[n_ages:-1]
    females = _entrants(population, brood, FEMALE, history)
    males = _entrants(population, brood, MALE, history)
    population.cohorts = [females, *older_females, males, *older_males]
    population.spare_buffers.clear()


def _entrants(population: Population, brood: Brood, sex: int, history: LifeHistory) -> Cohort:
    layout = population.layout
    n = brood.entrants(sex)
    buffers = _buffers_for(n, population)
    is_heritable = SIZE_TRAIT in layout.traits
    size_row = layout.gene_row(SIZE_TRAIT) if is_heritable else 0
    size = FirstSize(is_heritable, size_row, history.size_sd, history.initial_length_mm)
    first = 0
    for origin in brood.origins:
        heredity = _heredity(origin.parents if brood.inherits else None, history, layout.gene_rows.start)
        stop = first + origin.entrants[sex]
        give_birth(brood.key, brood.first_serial(sex), buffers, first, stop, heredity, size)
        first = stop
    for name, value in layout.user_columns.items():
        buffers.columns[layout.user_row(name), :n] = value
    return Cohort(brood, sex, int(history.ages[0]), brood.key, n, buffers)


def _heredity(parents: Pair | None, history: LifeHistory, first_gene_row: int) -> Heredity:
    if parents is None:
        return Heredity(False, _NO_PARENTS, _NO_PARENTS, history.genetic_root, first_gene_row)
    # Offspring vary about their parents' mean with half of the founders' variance.
    within_family = history.genetic_root / np.sqrt(2)
    return Heredity(True, parents.mothers.rows, parents.fathers.rows, within_family, first_gene_row)


def _buffers_for(n: int, population: Population) -> Buffers:
    for i, spare in enumerate(population.spare_buffers):
        if n <= len(spare.serial) <= 3 * n:
            return population.spare_buffers.pop(i)
    return new_buffers(n + n // 4, population.layout.n_rows)
