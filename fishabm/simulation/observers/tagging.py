"""Choosing fish to tag, and reading off what each of them is."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import SEXES, Array
from fishabm.errors import check_choice
from fishabm.simulation.observers.tagged import FishId, TaggedFish
from fishabm.simulation.parentage import NO_PARENT, parent_identities
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.brood import ORIGINS
from fishabm.simulation.state.cohort import Cohort
from fishabm.simulation.state.identities import parts_of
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


def describe(chosen: Chosen, setup: Setup) -> list[TaggedFish]:
    population, cohort, places = chosen
    layout = population.layout
    brood = cohort.brood
    serials = cohort.buffers.serial[places]
    parents = parent_identities(setup.place_of[population.name], brood, cohort.sex, serials)
    mothers, fathers = (_fish_ids(identities, list(setup.stocks)) for identities in parents)
    columns = cohort.buffers.columns[:, places]
    genes, copies = setup.genetics[population.name].read_genes(columns[layout.gene_rows], cohort.sex)
    columns[layout.gene_rows] = genes
    first_hatchery_serial = brood.first_hatchery_serial(cohort.sex)
    first_marked_serial = brood.first_marked_serial(cohort.sex)
    described = []
    for i, (serial, values) in enumerate(zip(serials.tolist(), columns.T.tolist(), strict=True)):
        stored_genes = dict(zip(layout.traits, values[layout.gene_rows], strict=True))
        fish = TaggedFish(
            identity=FishId(population.name, brood.year, serial),
            sex=SEXES[cohort.sex],
            origin=ORIGINS[serial >= first_hatchery_serial],
            age=cohort.age - 1,  # the cohort is already set for the coming year
            length_mm=values[LENGTH],
            size_factor=values[SIZE_FACTOR],
            breeding_values=dict.fromkeys(layout.traits_shown, 0.0) | stored_genes,
            mother=mothers[i],
            father=fathers[i],
            spawnings=int(values[layout.spawnings_row]) if layout.counts_spawnings else 0,
            delay=cohort.delay,
            genotypes={name: int(of_each[i]) for name, of_each in copies.items()},
            marked=serial >= first_marked_serial,
        )
        described.append(fish)
    return described


def _fish_ids(identities: Array, names: list[str]) -> list[FishId | None]:
    parts = np.transpose(parts_of(identities)).tolist()
    return [
        None if identity == NO_PARENT else FishId(names[home], brood_year, serial)
        for identity, (home, brood_year, serial) in zip(identities.tolist(), parts, strict=True)
    ]
