"""Following tagged fish through the year. Tagging changes no fish's fate."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fishabm.biology.conventions import SEXES, Array
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.maturation import midpoint_shift_mm
from fishabm.simulation.management.fleet import Fleets
from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.observers.tagged import SURVIVED_SPAWNING, LifeYear, TaggedFish
from fishabm.simulation.observers.tagging import Wanted, choose, describe
from fishabm.simulation.setup import Setup
from fishabm.simulation.state import fates
from fishabm.simulation.state.cohort import Cohort
from fishabm.simulation.state.layout import LENGTH, MIDPOINT_TRAITS, SLOPE_TRAIT
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State


class Tags:
    def __init__(self) -> None:
        # By population, brood year and sex, and then by serial number.
        self._living: dict[tuple[str, int, str], dict[int, TaggedFish]] = {}

    def tag(self, state: State, setup: Setup, wanted: Wanted) -> list[TaggedFish]:
        """A fish that has a tag already keeps it."""
        tagged = []
        for chosen in choose(state, wanted):
            for fish in describe(chosen, setup):
                _note_year(fish, setup, state.year)
                tagged.append(self.follow(fish))
        return tagged

    def follow(self, fish: TaggedFish) -> TaggedFish:
        of_cohort = self._living.setdefault((fish.population, fish.brood_year, fish.sex), {})
        return of_cohort.setdefault(fish.identity.serial, fish)

    def watch_sea(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        for population, cohort, tagged in self._tagged_cohorts(state):
            serial, columns, fate = cohort.buffers
            for fish, place in _found(tagged, serial[: cohort.n]):
                fish_fate = int(fate[place])
                fish.age = cohort.age
                fish.length_mm = float(columns[LENGTH, place])
                if fish_fate not in (fates.ALIVE, fates.MATURES):
                    _note_death(fish, fish_fate, population, cohort, manager.ocean_fleets)
                    del tagged[fish.identity.serial]
                if fish_fate != fates.MATURES:  # whose year ends in the river
                    _note_year(fish, setup, state.year)

    def watch_river(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        for population, cohort, tagged in self._tagged_cohorts(state):
            run = population.returning
            places = run.places_of(population.cohorts.index(cohort))
            back_at_sea = cohort.buffers.serial[: cohort.n]
            kelts = set(back_at_sea[np.isin(back_at_sea, list(tagged))].tolist())
            for fish, place in _found(tagged, run.serial[places], places.start):
                fate = int(run.fate[place])
                fish.length_mm = float(run.columns[LENGTH, place])
                if fate in (fates.ALIVE, fates.BROODSTOCK):
                    rivers = population.rivers
                    fish.spawned_in = fish.population if rivers is None else list(setup.stocks)[rivers[place]]
                if fish.identity.serial in kelts:
                    _note_year(fish, setup, state.year, SURVIVED_SPAWNING)
                else:
                    _note_death(fish, fate, population, cohort, manager.river_fleets)
                    del tagged[fish.identity.serial]
                    _note_year(fish, setup, state.year)
                if fate == fates.ALIVE:
                    fish.spawnings += 1

    def _tagged_cohorts(self, state: State) -> Iterator[tuple[Population, Cohort, dict[int, TaggedFish]]]:
        if not self._living:
            return
        for population in state.populations:
            for cohort in population.cohorts:
                tagged = self._living.get((population.name, cohort.brood.year, SEXES[cohort.sex]))
                if tagged:
                    yield population, cohort, tagged


def _found(
    tagged: dict[int, TaggedFish], serial: Array, first_place: int = 0
) -> Iterator[tuple[TaggedFish, int]]:
    """Each with its place."""
    places = np.flatnonzero(np.isin(serial, list(tagged)))
    fish = [tagged[number] for number in serial[places].tolist()]
    return zip(fish, (first_place + places).tolist(), strict=True)


def fate_name(fate: int) -> str:
    """Of a fish that ends its life this year. One that is alive in the river to the end has spawned."""
    if fate >= fates.FIRST_BY_FLEET:
        return "caught" if fates.is_landed(fate) else "incidental_death"
    return {fates.ALIVE: "spawned", fates.BROODSTOCK: "broodstock"}.get(fate, "natural_death")


def own_midpoint_mm(
    history: LifeHistory, sex: int, listed_age: Any, delay: Any, genes: dict[str, Any], copies: dict[str, Any]
) -> Any:
    """The length at which a fish has an even chance of maturing. It serves one fish, or arrays of them."""
    shift_mm = midpoint_shift_mm(
        genes[MIDPOINT_TRAITS[sex]], genes[SLOPE_TRAIT], listed_age, history.reference_age
    )
    midpoint_mm = history.midpoint_mm[sex, listed_age - history.ages[0]] + shift_mm
    midpoint_mm += history.smolting.midpoint_offsets_mm[sex, delay]
    for locus in history.loci:
        midpoint_mm += locus.effects_mm[sex, copies[locus.name]]
    return midpoint_mm


def _note_death(fish: TaggedFish, fate: int, population: Population, cohort: Cohort, fleets: Fleets) -> None:
    fish.fate = fate_name(fate)
    if fate >= fates.FIRST_BY_FLEET:
        fish.fleet = fleets[fates.fleet_of(fate)].name
    elif fate == fates.DIES:
        for kill in population.kills:
            if kill.cohort is cohort and fish.identity.serial in kill.serial:
                fish.cause = kill.cause


def _note_year(fish: TaggedFish, setup: Setup, year: int, outcome: str | None = None) -> None:
    stock = setup.stocks[fish.population]
    listed_age = fish.age - fish.delay
    midpoint_mm = np.nan
    if stock.entry_age <= listed_age < stock.oldest_age and not fish.spawnings:
        history = setup.life_history(fish.population, year)
        sex = SEXES.index(fish.sex)
        midpoint_mm = own_midpoint_mm(
            history, sex, listed_age, fish.delay, fish.breeding_values, fish.genotypes
        )
    fish.years.append(
        LifeYear(
            fish.brood_year + fish.age, fish.age, fish.length_mm, float(midpoint_mm), outcome or fish.fate
        )
    )
