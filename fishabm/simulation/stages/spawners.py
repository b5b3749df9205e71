"""From the fates of the run to the fish that breed in each river, and in the hatchery."""

from functools import partial

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, MAX_LENGTH_MM, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR
from fishabm.simulation import threads
from fishabm.simulation.kernels.birth import gather_spawners
from fishabm.simulation.kernels.loci import separate_loci
from fishabm.simulation.parentage import fill_genomes
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.fates import ALIVE
from fishabm.simulation.state.identities import identities
from fishabm.simulation.state.layout import INVESTMENT_TRAIT, LENGTH
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.spawners import Spawners

_NO_FACTORS = np.zeros(0)


def investment_factors(population: Population) -> Array:
    """For each fish of the run. Empty where they are all 1."""
    layout = population.layout
    if INVESTMENT_TRAIT not in layout.traits:
        return _NO_FACTORS
    genes = population.returning.columns[layout.gene_row(INVESTMENT_TRAIT)]
    return np.maximum(1 + genes.astype(float), MIN_SIZE_FACTOR)


def millimetres(length_mm: Array) -> Array:
    """Places in a table by length."""
    return np.minimum(length_mm + np.float32(0.5), MAX_LENGTH_MM).astype(int)


def own_spawners(
    population: Population, setup: Setup, year: int, fate: int, in_detail: bool
) -> list[Spawners]:
    """By sex, a population's fish that spawn in the wild (ALIVE) or in the hatchery (BROODSTOCK), wherever that is."""
    run = population.returning
    history = setup.life_history(population.name, year)
    genetics = setup.genetics[population.name]
    counts = population.this_year.counts["spawned" if fate == ALIVE else "broodstock"]
    per_cohort = counts.astype(np.int64).reshape(2, -1)
    per_age = per_cohort if history.n_delays == 1 else per_cohort.reshape(population.shape).sum(axis=2)
    factor_by_cohort = history.by_cohort(history.parent_factor).reshape(2, -1)
    factor_by_fish = investment_factors(population)
    bounds = run.bounds[:: per_cohort.shape[1]].tolist()

    def of_sex(sex: int) -> Spawners:
        places, serial, output, genes = gather_spawners(
            run.serial, run.columns, len(genetics.traits), run.fate, bounds[sex], bounds[sex + 1], fate,
            per_cohort[sex], history.parent_weight[sex], factor_by_cohort[sex], factor_by_fish,
        )  # fmt: skip
        spawners = Spawners(serial, output, genes, per_age[sex])
        if genetics.loci:
            spawners.genotype = separate_loci(spawners.genes, genetics.locus_effects_mm[sex], sex)
        if genetics.has_small_loci:
            spawners.small_loci = _genomes(population, places, "small_loci", genetics.small_loci_masks)
        if genetics.n_markers:
            spawners.markers = _genomes(population, places, "markers", genetics.marker_masks)
        if in_detail:
            _add_details(spawners, population, places, setup, history.weight_g)
        return spawners

    return threads.carry_out([partial(of_sex, FEMALE), partial(of_sex, MALE)], population.individuals_at_sea)


def _genomes(population: Population, places: Array, kind: str, masks: Array) -> Array:
    run = population.returning
    bounds = np.searchsorted(places, run.bounds).tolist()
    genomes = np.empty((len(places), 2 * len(masks)), np.uint64)
    for cohort, start, stop in zip(population.cohorts, bounds[:-1], bounds[1:], strict=True):
        if stop > start:
            serial = run.serial[places[start:stop]]
            fill_genomes(cohort.brood, cohort.sex, serial, kind, masks, genomes[start:stop])
    return genomes


def _add_details(
    spawners: Spawners, population: Population, places: Array, setup: Setup, weight_g: Array
) -> None:
    run = population.returning
    home = setup.place_of[population.name]
    cohort = run.cohort_at(places)
    by_cohort = [(of_one.age, of_one.delay, of_one.brood.year) for of_one in population.cohorts]
    age, delay, brood_year = np.transpose(by_cohort).take(cohort, axis=1)
    length_mm = run.columns[LENGTH, places]
    spawners.per_age = None
    spawners.identity = identities(home, brood_year, spawners.serial)
    spawners.river = np.full(len(places), home) if population.rivers is None else population.rivers[places]
    spawners.age = age
    spawners.sea_age = age - delay - population.agency.years_before_sea
    spawners.length_mm = length_mm
    spawners.weight_g = weight_g[millimetres(length_mm)]
    spawners.from_hatchery = spawners.serial >= population.first_hatchery_serials()[cohort]
    spawners.is_marked = spawners.serial >= population.first_marked_serials()[cohort]
