"""Choosing fish to tag, and reading off what each of them is."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import SEXES, Array
from fishabm.errors import check_choice
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.birth import draw_parents
from fishabm.simulation.observers.tagged import FishId, TaggedFish
from fishabm.simulation.state.brood import ORIGINS, Parents
from fishabm.simulation.state.cohort import Cohort
from fishabm.simulation.state.layout import LENGTH, SIZE_FACTOR
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State


class Wanted(NamedTuple):
    """None stands for any."""

    n: int | None = None
    population: str | None = None
    sex: str | None = None
    age: int | None = None
    identities: Iterable[FishId] | None = None


class Chosen(NamedTuple):
    population: Population
    cohort: Cohort
    places: Array


def choose(state: State, wanted: Wanted) -> list[Chosen]:
    """`n` at random among the fish at sea that match, or all of them."""
    matching = _matching(state, wanted)
    n_matching = sum(len(found.places) for found in matching)
    if wanted.n is None or wanted.n >= n_matching:
        return matching
    is_chosen = np.zeros(n_matching, bool)
    is_chosen[state.streams.generator("tagging").choice(n_matching, wanted.n, replace=False)] = True
    chosen = []
    start = 0
    for found in matching:
        stop = start + len(found.places)
        chosen.append(found._replace(places=found.places[is_chosen[start:stop]]))
        start = stop
    return chosen


def _matching(state: State, wanted: Wanted) -> list[Chosen]:
    if wanted.population is not None:
        check_choice("population", wanted.population, [population.name for population in state.populations])
    if wanted.sex is not None:
        check_choice("sex", wanted.sex, SEXES)
    identities = None if wanted.identities is None else list(wanted.identities)
    matching = []
    for population in state.populations:
        if wanted.population not in (None, population.name):
            continue
        for cohort in population.cohorts:
            if wanted.sex not in (None, SEXES[cohort.sex]) or wanted.age not in (None, cohort.age):
                continue
            places = np.arange(cohort.n)
            if identities is not None:
                brood = (population.name, cohort.brood.year)
                serials = [serial for name, year, serial in identities if (name, year) == brood]
                places = places[np.isin(cohort.buffers.serial[: cohort.n], serials)]
            matching.append(Chosen(population, cohort, places))
    return matching


def describe(chosen: Chosen) -> list[TaggedFish]:
    population, cohort, places = chosen
    layout = population.layout
    brood = cohort.brood
    serials = cohort.buffers.serial[places]
    is_from_hatchery = serials >= brood.first_hatchery_serial(cohort.sex)
    described = []
    for serial, values in zip(serials.tolist(), cohort.buffers.columns[:, places].T.tolist(), strict=True):
        stored_genes = dict(zip(layout.traits, values[layout.gene_rows], strict=True))
        fish = TaggedFish(
            identity=FishId(population.name, brood.year, serial),
            sex=SEXES[cohort.sex],
            origin=ORIGINS[0],
            age=cohort.age - 1,  # the cohort is already set for the coming year
            length_mm=values[LENGTH],
            size_factor=values[SIZE_FACTOR],
            breeding_values=dict.fromkeys(layout.traits_shown, 0.0) | stored_genes,
            spawnings=int(values[layout.spawnings_row]) if layout.counts_spawnings else 0,
            delay=cohort.delay,
        )
        described.append(fish)

    for name, origin, is_of_origin in zip(
        ORIGINS, brood.origins, (~is_from_hatchery, is_from_hatchery), strict=False
    ):
        if origin.parents is None:
            continue
        of_origin = serials[is_of_origin]
        mothers = _parents(population.name, origin.parents.mothers, brood.key, hashing.MOTHER, of_origin)
        fathers = _parents(population.name, origin.parents.fathers, brood.key, hashing.FATHER, of_origin)
        for i, mother, father in zip(np.flatnonzero(is_of_origin), mothers, fathers, strict=True):
            described[i].origin = name
            described[i].mother = mother
            described[i].father = father
    return described


def _parents(population: str, parents: Parents, key: int, purpose: int, serials: Array) -> list[FishId]:
    """They are drawn again, just as at the fish's birth."""
    first_words = np.empty(len(serials), np.uint32)
    draw_parents(key, purpose, serials, parents.rows, first_words, np.empty(len(serials), np.uint64))
    words_per_parent = parents.rows.shape[1]
    chosen = first_words // words_per_parent
    years_older = np.searchsorted(np.cumsum(parents.per_age), chosen, side="right")
    brood_years = (parents.youngest_brood_year - years_older).tolist()
    return [
        FishId(population, year, serial)
        for year, serial in zip(brood_years, parents.serial[chosen].tolist(), strict=True)
    ]
