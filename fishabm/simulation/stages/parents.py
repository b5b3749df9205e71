"""The spawners in the river, and the broodstock in the hatchery, as the parents of a brood."""

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR
from fishabm.biology.life_history import LifeHistory
from fishabm.simulation.kernels.birth import gather_parents, words_per_parent
from fishabm.simulation.kernels.places import list_places
from fishabm.simulation.state.brood import Pair, Parents
from fishabm.simulation.state.fates import ALIVE, BROODSTOCK
from fishabm.simulation.state.layout import INVESTMENT_TRAIT, LENGTH
from fishabm.simulation.state.population import Population

FEW_OF_A_SEX = 10  # where so many are expected, a year with none comes once in 20,000
_NO_FACTORS = np.zeros(0)


def river_parents(population: Population, history: LifeHistory) -> Pair:
    return _pair(population, history, ALIVE, population.this_year.counts["spawned"])


def hatchery_parents(
    population: Population, history: LifeHistory, wild: Pair, share_taken: float, fish_per_agent: int
) -> tuple[Pair, float]:
    """The parents of the hatchery's smolts, and the grams of eggs that are fertilised there.

    A handful of individuals often lacks a sex, which the many fish that they stand for would not. The
    broodstock is a random share of the escapement, so then the river's spawners stand in for it.
    """
    counts = population.this_year.counts
    broodstock = _pair(population, history, BROODSTOCK, counts["broodstock"])
    escapement_by_sex = (counts["spawned"] + counts["broodstock"]).reshape(2, -1).sum(axis=1)
    of_rarer_sex = share_taken * escapement_by_sex.min()  # individuals, in expectation
    if of_rarer_sex < FEW_OF_A_SEX <= of_rarer_sex * fish_per_agent and wild.can_breed:
        return wild, share_taken * (wild.mothers.weight + broodstock.mothers.weight) * fish_per_agent
    if not broodstock.can_breed:
        return broodstock, 0.0
    return broodstock, broodstock.mothers.weight * fish_per_agent


def _pair(population: Population, history: LifeHistory, fate: int, by_cohort: Array) -> Pair:
    by_sex = by_cohort.astype(np.int64).reshape(2, -1)
    return Pair(
        mothers=_parents(population, history, fate, FEMALE, by_sex[FEMALE]),
        fathers=_parents(population, history, fate, MALE, by_sex[MALE]),
    )


def investment_factors(population: Population) -> Array:
    """For each fish of the run. Empty where they are all 1."""
    layout = population.layout
    if INVESTMENT_TRAIT not in layout.traits:
        return _NO_FACTORS
    genes = population.returning.columns[layout.gene_row(INVESTMENT_TRAIT)]
    return np.maximum(1 + genes.astype(float), MIN_SIZE_FACTOR)


def _parents(population: Population, history: LifeHistory, fate: int, sex: int, per_cohort: Array) -> Parents:
    run = population.returning
    start = run.bounds[sex * len(per_cohort)]
    stop = run.bounds[(sex + 1) * len(per_cohort)]
    places = list_places(run.fate, start, stop, fate, 0, True, stop - start)
    genes = run.columns[population.layout.gene_rows]
    serial = np.empty(len(places), np.uint32)
    rows = np.empty((len(places), words_per_parent(len(genes))), np.uint64)
    weight, means, variances = gather_parents(
        run.serial,
        run.columns[LENGTH],
        genes,
        places,
        per_cohort,
        history.parent_weight[sex],
        history.by_cohort(history.parent_factor).reshape(2, -1)[sex],
        investment_factors(population),
        serial,
        rows,
    )
    per_age = per_cohort if history.n_delays == 1 else per_cohort.reshape(-1, history.n_delays).sum(axis=1)
    return Parents(serial, rows, weight, means, variances, per_age, population.cohorts[0].brood.year)
