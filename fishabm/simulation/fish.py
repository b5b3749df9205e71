"""Tagged fish: Mesa agents that stand for single rows of a cohort. Tagging changes no fish's fate."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from mesa import Agent

from fishabm.biology.conventions import SEXES, SLOPE, TRAITS, Array
from fishabm.biology.maturation import midpoint_shift_mm
from fishabm.simulation.brood import ORIGINS
from fishabm.simulation.cohort import Cohort
from fishabm.simulation.columns import (
    BROODSTOCK,
    DIES,
    FIRST_GENE,
    LENGTH,
    MATURES,
    SIZE_FACTOR,
    SPAWNS,
    WAY_SHIFT,
)
from fishabm.simulation.population import Population

AT_SEA = "at_sea"
_LIFE = ["year", "age", "length_mm", "midpoint_mm", "fate"]


class FishId(NamedTuple):
    population: str
    brood_year: int
    serial: int  #: its number within the brood


class Fish(Agent):
    """One fish, as of the last year that it lived. Get some from `FisheryModel.tag`.

    `fate` is "at_sea", "natural_death", "caught", "incidental_death", "broodstock" or "spawned", and `fleet`
    names the fleet that killed it. `origin` is "natural" or "hatchery". `mother` and `father` are None for founders.
    """

    def __init__(
        self, model: Any, population: Population, cohort: Cohort, place: int, parents: list[FishId | None]
    ) -> None:
        super().__init__(model)
        own = cohort.columns[:, place].tolist()
        self.identity = FishId(population.name, cohort.brood.year, int(cohort.serial[place]))
        self.population, self.brood_year = population.name, cohort.brood.year
        self.mother, self.father = parents
        self.sex = SEXES[cohort.sex]
        self.origin = ORIGINS[self.identity.serial >= cohort.first_hatchery_serial]
        self.age: int = cohort.age - 1  # the cohort is already set for the coming year
        self.length_mm: float = own[LENGTH]
        self.size_factor: float = own[SIZE_FACTOR]
        #: Deviations from the founders' mean, by trait.
        self.breeding_values = dict(zip(TRAITS, [*own[FIRST_GENE:], 0.0, 0.0], strict=False))
        self.fate = AT_SEA
        self.fleet: str | None = None
        self._years: list[tuple[int, int, float, float, str]] = []
        self._note_year(population)

    @property
    def alive(self) -> bool:
        return self.fate == AT_SEA

    @property
    def life_history(self) -> pd.DataFrame:
        """A row for each year since tagging, with the midpoint of the fish's own reaction norm."""
        return pd.DataFrame(self._years, columns=_LIFE)

    def _killed(self, way: int, fleets: list[str]) -> None:
        self.fate, self.fleet = "caught" if way % 2 else "incidental_death", fleets[(way - 1) // 2]

    def _note_year(self, population: Population) -> None:
        history, sex = population.history, SEXES.index(self.sex)
        midpoint_mm = np.nan
        if population.stock.entry_age <= self.age < population.stock.oldest_age:
            midpoint_mm = history.midpoint_mm[sex, self.age - population.stock.entry_age]
            own, slope = (self.breeding_values[TRAITS[trait]] for trait in (sex, SLOPE))
            midpoint_mm += midpoint_shift_mm(own, slope, self.age, history.reference_age)
        self._years.append(
            (self.brood_year + self.age, self.age, self.length_mm, float(midpoint_mm), self.fate)
        )

    def __repr__(self) -> str:
        return f"Fish({self.identity}, {self.sex}, age {self.age}, {self.length_mm:.0f} mm, {self.fate})"


def life_histories(tagged: list[Fish]) -> pd.DataFrame:
    rows = [
        (fish.population, number, fish.sex, fish.origin, *year)
        for number, fish in enumerate(tagged, 1)
        for year in fish._years
    ]
    return pd.DataFrame(rows, columns=["population", "fish", "sex", "origin", *_LIFE])


class Tags:
    """The tagged fish of one population that are still alive, by cohort and serial number."""

    def __init__(self, population: Population) -> None:
        self._population = population
        self._living: dict[tuple[int, int], dict[int, Fish]] = defaultdict(dict)

    def tag(self, model: Any, cohort: Cohort, places: Array) -> Iterator[Fish]:
        tagged = self._living[cohort.brood.year, cohort.sex]
        serials = cohort.serial[places]
        by_origin = [cohort.brood.parents_of(origin, serials) for origin in range(len(cohort.brood.origins))]
        for i, (place, serial) in enumerate(zip(places.tolist(), serials.tolist(), strict=True)):
            if serial not in tagged:
                parents = by_origin[serial >= cohort.first_hatchery_serial]
                own = [FishId(self._population.name, *parents[sex][i]) if parents else None for sex in (0, 1)]
                tagged[serial] = Fish(model, self._population, cohort, place, own)
            yield tagged[serial]

    def follow_at_sea(self, fleets: list[str]) -> None:
        """Read the year's growth and fates, before the dead and the maturing leave their cohorts."""
        for cohort, tagged in self._tagged_cohorts():
            places = np.flatnonzero(np.isin(cohort.serial[: cohort.n], list(tagged)))
            found = (cohort.serial[places], cohort.columns[LENGTH, places], cohort.fate[places])
            for serial, length_mm, fate in zip(*(column.tolist() for column in found), strict=True):
                fish = tagged[serial]
                fish.age, fish.length_mm = cohort.age, length_mm
                if fate & DIES:
                    fish.fate = "natural_death"
                    if fate >> WAY_SHIFT:
                        fish._killed(fate >> WAY_SHIFT, fleets)
                    del tagged[serial]
                if fate != MATURES:
                    fish._note_year(self._population)

    def follow_in_river(self, fleets: list[str]) -> None:
        run = self._population.run
        for cohort, tagged in self._tagged_cohorts():
            i = self._population.cohorts.index(cohort)
            own = slice(run.bounds[i], run.bounds[i + 1])
            found = np.isin(run.serial[own], list(tagged))
            for serial, fate in zip(
                run.serial[own][found].tolist(), run.fate[own][found].tolist(), strict=True
            ):
                fish = tagged.pop(serial)
                if fate in (SPAWNS, BROODSTOCK):
                    fish.fate = "spawned" if fate == SPAWNS else "broodstock"
                else:
                    fish._killed(fate, fleets)
                fish._note_year(self._population)

    def _tagged_cohorts(self) -> Iterator[tuple[Cohort, dict[int, Fish]]]:
        for cohort in self._population.cohorts if self._living else ():
            if tagged := self._living.get((cohort.brood.year, cohort.sex)):
                yield cohort, tagged
