"""Checks on a state that comes from a file. Kernels trust their arrays, and would read past the end of a wrong one."""

from itertools import product

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, Array
from fishabm.simulation.genetics import Genetics
from fishabm.simulation.kernels.birth import SLOT, words_per_parent
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.agency import GENOTYPED
from fishabm.simulation.state.brood import Brood
from fishabm.simulation.state.cohort import Cohort
from fishabm.simulation.state.fates import new_fates
from fishabm.simulation.state.layout import LENGTH, SIZE_FACTOR, Layout
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.records import COUNTS
from fishabm.simulation.state.state import State


def check_state(state: State, setup: Setup) -> None:
    """Raises ValueError."""
    _require([population.name for population in state.populations] == list(setup.stocks), "populations")
    years_done = state.year - setup.settings.first_year
    _require(len(state.management.seasons) == years_done, "years")
    for population in state.populations:
        _require(len(population.records) == len(population.agency.river_years) == years_done, "years")
        _check_population(population, state.year, setup)


def _check_population(population: Population, year: int, setup: Setup) -> None:
    stock = setup.stocks[population.name]
    layout = population.layout
    genetics = setup.genetics[population.name]
    _require(layout.traits == genetics.traits, "traits")
    _require(layout.counts_spawnings == (stock.spawning is not None), "fish")
    _require(population.shape == (2, len(stock.ages), stock.n_smolt_ages), "cohorts")
    places = list(product((FEMALE, MALE), stock.ages, range(stock.n_smolt_ages)))
    _require([(cohort.sex, cohort.age, cohort.delay) for cohort in population.cohorts] == places, "cohorts")
    _require(sorted(population.waiting) == list(range(year - stock.entry_age + 1, year)), "broods")
    for record in population.records:
        _require(_is(record.counts, COUNTS, len(places)), "counts")
        _require(record.in_river is None or _is(record.in_river, COUNTS, 2), "counts")
    _require(all(fish.dtype == GENOTYPED for fish in population.agency.genotyped), "samples")
    for cohort in population.cohorts:
        _check_cohort(cohort, layout)
        _check_brood(cohort.brood, layout, genetics)
    for brood in population.waiting.values():
        _check_brood(brood, layout, genetics)


def _check_cohort(cohort: Cohort, layout: Layout) -> None:
    serial, columns, fate = cohort.buffers
    _require(_is(serial, np.uint32, cohort.n) and _is(columns, np.float32, layout.n_rows, cohort.n), "fish")
    _require(fate.dtype == np.uint8 and np.array_equal(fate, new_fates(cohort.n)), "fates")
    _require(np.isfinite(columns[: layout.first_user_row]).all(), "lengths or genes")
    _require((columns[[LENGTH, SIZE_FACTOR]] >= 0).all(), "lengths")


def _check_brood(brood: Brood, layout: Layout, genetics: Genetics) -> None:
    n_words = words_per_parent(len(layout.traits))
    for origin in brood.origins:
        _require(len(origin.entrants) == 2 and min(origin.entrants) >= 0, "broods")
        for parents in origin.parents or ():
            n = len(parents.serial)
            _require(n > 0 and _is(parents.rows, np.uint64, n, n_words), "parents")
            aliases = parents.rows[:, SLOT] >> np.uint64(32)
            _require((aliases < n).all(), "parents")
            _require(parents.identities is None or _is(parents.identities, np.int64, n), "parents")
            for genomes, masks in (
                (parents.small_loci, genetics.small_loci_masks),
                (parents.markers, genetics.marker_masks),
            ):
                if len(masks):
                    _require(genomes is not None and _is(genomes, np.uint64, n, 2 * len(masks)), "parents")


def _is(array: Array, dtype: object, *shape: int) -> bool:
    return array.dtype == dtype and array.shape == shape


def _require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"its {what} do not fit its scenario")
