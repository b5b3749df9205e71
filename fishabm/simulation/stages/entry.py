"""Every cohort is a year older, and the brood that reaches the entry age becomes individuals."""

import math

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE
from fishabm.biology.life_history import LifeHistory
from fishabm.simulation import memory
from fishabm.simulation.kernels.birth import FirstSize, Heredity, give_birth
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.brood import Brood, Origin
from fishabm.simulation.state.cohort import Buffers, Cohort, new_buffers
from fishabm.simulation.state.fates import ALIVE
from fishabm.simulation.state.layout import SIZE_TRAIT, Layout
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State

_NO_PARENTS = np.zeros((0, 2), np.uint64)


class Entry:
    name = "entry"

    def __init__(self, setup: Setup, state: State) -> None:
        self._setup = setup
        n_user_columns = len(state.populations[0].layout.user_columns)
        self._most_individuals = memory.most_individuals(setup.settings, n_user_columns)

    def apply(self, state: State) -> None:
        setup = self._setup
        individuals = state.individuals_at_sea
        for population in state.populations:
            brood = population.waiting[state.year - setup.stocks[population.name].entry_age]
            individuals += brood.entrants(FEMALE) + brood.entrants(MALE)
        if individuals > self._most_individuals:
            state.stop(
                f"the stock grew to {individuals:,} individuals, past the limit of {self._most_individuals:,}. "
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
    size = _first_size(history, population.layout)
    by_origin = [_heredity(brood, origin, history, population.layout) for origin in brood.origins]
    females = _entrants(population, brood, FEMALE, by_origin, size)
    males = _entrants(population, brood, MALE, by_origin, size)
    population.cohorts = [females, *older_females, males, *older_males]
    population.spare_buffers.clear()


def _entrants(
    population: Population, brood: Brood, sex: int, by_origin: list[Heredity], size: FirstSize
) -> Cohort:
    n = brood.entrants(sex)
    buffers = _buffers_for(n, population)
    first = 0
    for origin, heredity in zip(brood.origins, by_origin, strict=True):
        stop = first + origin.entrants[sex]
        give_birth(brood.key, brood.first_serial(sex), buffers, first, stop, heredity, size)
        first = stop
    for name, value in population.layout.user_columns.items():
        buffers.columns[population.layout.user_row(name), :n] = value
    return Cohort(brood, sex, population.ages[0], brood.key, n, buffers)


def _first_size(history: LifeHistory, layout: Layout) -> FirstSize:
    is_heritable = SIZE_TRAIT in layout.traits
    gene_row = layout.gene_row(SIZE_TRAIT) if is_heritable else layout.gene_rows.start
    return FirstSize(is_heritable, gene_row, history.size_sd, history.initial_length_mm)


def _heredity(brood: Brood, origin: Origin, history: LifeHistory, layout: Layout) -> Heredity:
    if origin.parents is None or not brood.inherits:
        return Heredity(False, _NO_PARENTS, _NO_PARENTS, history.genetic_root, layout.gene_rows.start)
    # Offspring vary about their parents' mean with half of the founders' variance.
    within_family = history.genetic_root / math.sqrt(2)
    mothers, fathers = origin.parents
    return Heredity(True, mothers.rows, fathers.rows, within_family, layout.gene_rows.start)


def _buffers_for(n: int, population: Population) -> Buffers:
    for i, spare in enumerate(population.spare_buffers):
        if n <= len(spare.serial) <= 3 * n:
            spare.fate[:n] = ALIVE
            return population.spare_buffers.pop(i)
    return new_buffers(n + n // 4, population.layout.n_rows)
