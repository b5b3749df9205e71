"""The spawners in the river, and the broodstock in the hatchery, as the parents of a brood."""

from dataclasses import replace
from functools import partial

import numpy as np

from fishabm.biology.conventions import MALE, Array
from fishabm.biology.drift import FOUNDER_HETEROZYGOSITY
from fishabm.scenario.fishery.hatchery import HatcherySettings
from fishabm.simulation import threads
from fishabm.simulation.genetics import Genetics
from fishabm.simulation.kernels.birth import FIRST_PAIR, pack_parents, words_per_parent
from fishabm.simulation.kernels.genomes import heterozygous_by_word, marker_frequencies
from fishabm.simulation.kernels.loci import allele_frequencies, stow_genotypes
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.brood import Pair, Parents
from fishabm.simulation.state.layout import DOMESTICATION_TRAIT
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.spawners import Spawners
from fishabm.simulation.state.state import State

FEW_OF_A_SEX = 10  # where so many are expected, a year with none comes once in 20,000
_NEVER_QUITE_ZERO = 1e-90  # so that fish that spawn always have some weight among them


def river_parents(population: Population, setup: Setup, state: State) -> Pair:
    genetics = setup.genetics[population.name]
    by_sex = []
    for spawners in population.spawners:
        factors = _selection(spawners, genetics, in_hatchery=False)
        if genetics.family_size_cv:
            rng = state.streams.generator("families", population.name)
            factors.append(rng.gamma(genetics.family_size_cv**-2, size=len(spawners)) + _NEVER_QUITE_ZERO)
        by_sex.append(partial(_parents, spawners, factors, genetics, population))
    return Pair(*threads.carry_out(by_sex, population.individuals_at_sea))


def hatchery_parents(
    population: Population, broodstock: list[Spawners], wild: Pair, setup: Setup, state: State
) -> tuple[Pair, float]:
    """The parents of the hatchery's smolts, and the grams of eggs that are fertilised there.

    A handful of individuals often lacks a sex, which the many fish that they stand for would not. Then the river's
    spawners stand in for the broodstock, each by the chance that such a fish is taken.
    """
    hatchery = state.management.hatchery
    escapement_by_sex = [
        len(left) + len(taken) for left, taken in zip(population.spawners, broodstock, strict=True)
    ]
    of_rarer_sex = hatchery.share_taken * min(escapement_by_sex)  # individuals, in expectation
    stands_in = of_rarer_sex < FEW_OF_A_SEX <= of_rarer_sex * setup.fish_per_agent and wild.can_breed

    taken = _in_hatchery(broodstock, None, population, setup)
    if stands_in:
        eggs_g = hatchery.share_taken * (wild.mothers.weight + taken.mothers.weight) * setup.fish_per_agent
        return _in_hatchery(population.spawners, hatchery.odds_by_mark, population, setup), eggs_g
    return taken, taken.mothers.weight * setup.fish_per_agent if taken.can_breed else 0.0


def _in_hatchery(
    by_sex: list[Spawners], odds_by_mark: Array | None, population: Population, setup: Setup
) -> Pair:
    settings = setup.settings.hatchery
    assert settings is not None
    genetics = setup.genetics[population.name]
    parents = []
    for sex, spawners in enumerate(by_sex):
        factors = _selection(spawners, genetics, in_hatchery=True)
        if odds_by_mark is not None:
            factors.append(odds_by_mark.take(spawners.column("is_marked")) + _NEVER_QUITE_ZERO)
        if sex == MALE and settings.mating != "by_size":
            spawners = replace(spawners, output=_males_used(spawners, settings))
        parents.append(_parents(spawners, factors, genetics, population))
    return Pair(*parents)


def _males_used(males: Spawners, settings: HatcherySettings) -> Array:
    """1 for each that is, and 0 for the rest. A hatchery that has only jacks uses them."""
    is_used = np.ones(len(males), bool)
    if settings.mating == "no_jacks":
        is_adult = males.column("sea_age") > settings.jack_sea_age
        if is_adult.any():
            is_used = is_adult
    elif settings.mating == "largest_males":
        n_used = max(round(settings.largest_share * len(males)), 1)
        is_used[np.argsort(-males.column("length_mm"), kind="stable")[n_used:]] = False
    return is_used.astype(float)


def _selection(spawners: Spawners, genetics: Genetics, in_hatchery: bool) -> list[Array]:
    if genetics.ford is None:
        return []
    optimum = genetics.ford.hatchery_optimum if in_hatchery else 0.0
    values = spawners.genes[:, genetics.traits.index(DOMESTICATION_TRAIT)]
    return [genetics.ford.success(values, optimum) + _NEVER_QUITE_ZERO]


def _parents(spawners: Spawners, factors: list[Array], genetics: Genetics, population: Population) -> Parents:
    """The `factors` change who the parents are, and not how many eggs there are."""
    weights = spawners.output
    for factor in factors:
        weights = weights * factor
    rows = np.empty((len(spawners), words_per_parent(spawners.genes.shape[1])), np.uint64)
    total, means, variances = pack_parents(spawners.genes, weights, rows)
    frequencies = None
    of_markers = None
    if genetics.loci:
        female_bits, male_bits = rows[:, FIRST_PAIR, None].view(np.uint32).T
        stow_genotypes(spawners.genotype, len(genetics.loci), female_bits, male_bits)
        frequencies = allele_frequencies(spawners.genotype, weights, len(genetics.loci))
    if genetics.n_markers:
        of_markers = marker_frequencies(spawners.markers, weights)[: genetics.n_markers]
    return Parents(
        serial=spawners.serial,
        rows=rows,
        weight=float(spawners.output.sum()) if factors else total,
        gene_means=means,
        gene_variances=variances,
        per_age=spawners.per_age,
        youngest_brood_year=population.cohorts[0].brood.year,
        identities=spawners.identity,
        frequencies=frequencies,
        small_loci=spawners.small_loci,
        markers=spawners.markers,
        marker_frequencies=of_markers,
        variance_left=_variance_left(spawners, weights, genetics),
    )


def _variance_left(spawners: Spawners, weights: Array, genetics: Genetics) -> Array | None:
    """By deviate, their heterozygosity over the founders'. Only heterozygous loci make offspring differ."""
    if spawners.markers is None and spawners.small_loci is None:
        return None
    left = np.ones(len(genetics.traits))
    if spawners.markers is not None:
        heterozygous = heterozygous_by_word(spawners.markers, weights).sum()
        left *= heterozygous / genetics.n_markers / FOUNDER_HETEROZYGOSITY
    if spawners.small_loci is not None:
        by_word = heterozygous_by_word(spawners.small_loci, weights)
        for deviate, n_loci in enumerate(genetics.small_loci_by_deviate):
            if n_loci:
                heterozygous = by_word[genetics.deviate_of_word == deviate].sum()
                left[deviate] = heterozygous / n_loci / FOUNDER_HETEROZYGOSITY
    return left
