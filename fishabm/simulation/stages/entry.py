"""Every cohort is a year older, and the brood that reaches the entry age becomes individuals."""

from dataclasses import replace
from functools import partial

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE
from fishabm.biology.smolting import Smolting
from fishabm.simulation import memory, threads
from fishabm.simulation.kernels.hashing import SMOLTING, uniforms
from fishabm.simulation.setup import Setup
from fishabm.simulation.stages.births import Births
from fishabm.simulation.stages.spare_buffers import buffers_for
from fishabm.simulation.state.brood import Brood
from fishabm.simulation.state.cohort import Buffers, Cohort
from fishabm.simulation.state.fates import new_fates
from fishabm.simulation.state.layout import LENGTH, SIZE_FACTOR
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State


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
            enter(population, setup, state.year)


def enter(population: Population, setup: Setup, year: int) -> None:
    history = setup.life_history(population.name, year)
    _, n_ages, n_delays = population.shape
    brood = population.waiting.pop(year - int(history.ages[0]))
    population.start_year()
    for cohort in population.cohorts:
        cohort.age += 1
    # None is left of the oldest of each sex.
    older_females = population.cohorts[: (n_ages - 1) * n_delays]
    older_males = population.cohorts[n_ages * n_delays : -n_delays]
    genetics = setup.genetics[population.name]
    by_origin = [Births(brood, origin, genetics, history, population.layout) for origin in brood.origins]
    entrants = [_unborn_entrants(population, brood, sex) for sex in (FEMALE, MALE)]
    tasks = []
    for cohort in entrants:
        first = 0
        for origin, births in zip(brood.origins, by_origin, strict=True):
            stop = first + origin.entrants[cohort.sex]
            tasks += [
                partial(births.fill, cohort.sex, cohort.buffers, *piece)
                for piece in threads.pieces(first, stop)
            ]
            first = stop
    threads.carry_out(tasks, population.individuals_at_sea + sum(cohort.n for cohort in entrants))
    females, males = (_by_smolt_age(cohort, history.smolting) for cohort in entrants)
    population.cohorts = [*females, *older_females, *males, *older_males]
    population.spare_buffers.clear()


def _unborn_entrants(population: Population, brood: Brood, sex: int) -> Cohort:
    """They have their places, but no serial numbers, genes or sizes yet."""
    layout = population.layout
    n = brood.entrants(sex)
    buffers = buffers_for(n, population)
    if layout.counts_spawnings:
        buffers.columns[layout.spawnings_row, :n] = 0
    for name, value in layout.user_columns.items():
        buffers.columns[layout.user_row(name), :n] = value
    return Cohort(brood, sex, population.ages[0], brood.key, n, buffers)


def _by_smolt_age(entrants: Cohort, smolting: Smolting) -> list[Cohort]:
    """A cohort for each, the youngest first."""
    if len(smolting.lengths_mm) == 1:
        return [entrants]
    serial = entrants.buffers.serial[: entrants.n]
    columns = entrants.buffers.columns[:, : entrants.n]
    left_by = smolting.delay_chances(columns[SIZE_FACTOR]).cumsum(axis=0)[:-1]
    delays = (uniforms(entrants.key, SMOLTING, 0, serial) >= left_by).sum(axis=0)
    cohorts = []
    for delay, length_mm in enumerate(smolting.lengths_mm):
        places = np.flatnonzero(delays == delay)
        fish = Buffers(serial[places], columns.take(places, axis=1), new_fates(len(places)))
        fish.columns[LENGTH] = np.float32(length_mm) * fish.columns[SIZE_FACTOR]
        cohorts.append(replace(entrants, n=len(places), buffers=fish, delay=delay))
    return cohorts
