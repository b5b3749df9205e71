"""A random sample of the fish of each age, with their whole lives and their parents: the fish that the player draws.

Each fish has a fixed random number. Those of a brood with the lowest numbers are followed from entry. At each age
the sample is the lowest few of them that are still alive. So it is random at every age, no fish leaves it before it
dies, and one that joins it late has its earlier years on record.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from fishabm.biology.conventions import FEMALE, MALE, SEXES, Array
from fishabm.simulation.genetics import Genetics
from fishabm.simulation.kernels.hashing import FOLLOWED, uniforms
from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.observers.tagged import AT_SEA, SURVIVED_SPAWNING
from fishabm.simulation.observers.tags import fate_name, own_midpoint_mm
from fishabm.simulation.output.tables import Columns, stack
from fishabm.simulation.parentage import NO_PARENT, parent_identities
from fishabm.simulation.setup import Setup
from fishabm.simulation.state import fates
from fishabm.simulation.state.brood import ORIGINS, Brood
from fishabm.simulation.state.identities import identities, parts_of
from fishabm.simulation.state.layout import (
    INVESTMENT_TRAIT,
    LENGTH,
    MIDPOINT_TRAITS,
    SIZE_TRAIT,
    SLOPE_TRAIT,
)
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State

FOLLOWED_FOR_EACH_SAMPLED = 4  # enough that the older ages still have fish
MOST_AGES = 12  # the sample is shared among so many at most, since the later ones are nearly empty
MIDPOINT = "midpoint_mm"
_STAYS_AT_SEA = 254  # two fates beside those of state.fates
_SURVIVES_SPAWNING = 255


class Individuals:
    """`n_sampled` is about how many fish of one sex and population the sample has in a year."""

    def __init__(self, populations: list[str], n_sampled: int, last_year: int) -> None:
        self._populations = populations
        self._n_sampled = n_sampled
        self._last_year = last_year
        # By population.
        self._years: dict[str, list[Columns]] = defaultdict(list)
        self._parents: dict[str, list[Columns]] = defaultdict(list)

    def watch_sea(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        for population in self._watched(state):
            found = []
            for cohort in population.cohorts:
                serial, columns, fate = cohort.buffers
                n = cohort.n if population.has_entered(cohort) else 0
                places = self._followed(cohort.brood, serial[:n])
                found.append((serial[places], columns[:, places], fate[places]))
            serials, columns_by_cohort, fates_by_cohort = zip(*found, strict=True)
            cohorts = np.repeat(np.arange(len(found)), [len(serial) for serial in serials])
            fate = np.concatenate(fates_by_cohort)
            fate[fate == fates.ALIVE] = _STAYS_AT_SEA
            rows = _rows(population, state.year, cohorts, np.concatenate(serials), fate)
            rows["columns"] = np.concatenate(columns_by_cohort, axis=1).T
            rows["columns"][fate == fates.DIES, LENGTH] = np.nan  # it did not finish the year's growth
            self._years[population.name].append(rows)

    def watch_river(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        watched = self._watched(state)
        if not watched:
            return
        runs = [_run_identities(population, setup) for population in state.populations]
        mature = pd.Index(np.concatenate(runs))
        for population in watched:
            rows = self._years[population.name][-1]
            home = setup.place_of[population.name]
            came = np.flatnonzero(rows["fate"] == fates.MATURES)
            identity = identities(home, rows["brood_year"][came], rows["fish"][came])
            places = mature.get_indexer(identity) - sum(len(run) for run in runs[:home])
            fate = population.returning.fate[places]
            fate[_is_kelt(population, identity, home)] = _SURVIVES_SPAWNING
            rows["fate"][came] = fate
            self._parents[population.name].append(self._find_parents(population, state, setup, mature))

    def table(self, state: State, setup: Setup) -> pd.DataFrame:
        """A row for each year of each fish that was ever in the sample; docs/results.md lists the columns."""
        tables = [
            self._of_population(population, setup)
            for population in state.populations
            if self._parents[population.name]
        ]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def _watched(self, state: State) -> list[Population]:
        if state.year > self._last_year:
            return []
        return [population for population in state.populations if population.name in self._populations]

    def _followed(self, brood: Brood, serial: Array) -> Array:
        """The places of those of a brood's fish that are followed."""
        entrants = max(brood.entrants(FEMALE) + brood.entrants(MALE), 1)
        share = 2 * FOLLOWED_FOR_EACH_SAMPLED * self._n_sampled / entrants
        return np.flatnonzero(uniforms(brood.key, FOLLOWED, 0, serial) < share)

    def _find_parents(self, population: Population, state: State, setup: Setup, mature: pd.Index) -> Columns:
        """Those of this year's brood, while they are still there to be measured. Strays are in other runs."""
        brood = population.waiting[state.year]
        home = setup.place_of[population.name]
        trait = shown_trait(setup.genetics[population.name])
        by_sex = []
        for sex in (FEMALE, MALE):
            serial = brood.first_serial(sex) + np.arange(brood.entrants(sex), dtype=np.uint32)
            serial = serial[self._followed(brood, serial)]
            found = {"brood_year": np.full(len(serial), brood.year), "fish": serial}
            parents = parent_identities(home, brood, sex, serial)
            for parent_sex, role in enumerate(("mother", "father")):
                homes, brood_years, _ = parts_of(parents[parent_sex])
                places = mature.get_indexer(parents[parent_sex])
                length_mm = np.full(len(serial), np.nan)
                value = np.full(len(serial), np.nan)
                for place, other in enumerate(state.populations):
                    is_of_other = homes == place
                    columns = other.returning.columns[:, places[is_of_other]]
                    length_mm[is_of_other] = columns[LENGTH]
                    genes = _genes(columns, other, setup, parent_sex)
                    value[is_of_other] = _breeding_value(trait, sex, *genes, setup.genetics[other.name])
                    places -= len(other.returning.serial)
                is_known = parents[parent_sex] != NO_PARENT
                found[f"{role}_age"] = np.where(is_known, brood.year - brood_years, np.nan)
                found[f"{role}_length_mm"] = length_mm
                found[f"{role}_breeding_value"] = value
            by_sex.append(found)
        return stack(by_sex)

    def _of_population(self, population: Population, setup: Setup) -> pd.DataFrame:
        stock = setup.stocks[population.name]
        n_finished = len(self._parents[population.name])  # a run that stops does so within a year
        rows = stack(self._years[population.name][:n_finished])
        n_of_each_age = max(self._n_sampled // min(len(stock.listed_ages), MOST_AGES), 1)
        rows["in_sample"] = _is_among_lowest(rows, n_of_each_age)
        identity = identities(0, rows["brood_year"], rows["fish"])
        is_kept = np.isin(identity, identity[rows["in_sample"]])
        rows = {name: values[is_kept] for name, values in rows.items()}
        trait = shown_trait(setup.genetics[population.name])
        value, midpoint_mm = _values_and_midpoints(rows, trait, population, setup)
        names = np.array([fate_name(fate) for fate in range(256)], object)
        names[[_STAYS_AT_SEA, _SURVIVES_SPAWNING]] = AT_SEA, SURVIVED_SPAWNING
        table = pd.DataFrame(
            {
                "arm": setup.arm,
                "population": population.name,
                "brood_year": rows["brood_year"],
                "fish": rows["fish"],
                "sex": np.array(SEXES, object)[rows["sex"]],
                "origin": np.array(ORIGINS, object)[rows["from_hatchery"].astype(int)],
                "year": rows["year"],
                "age": rows["year"] - rows["brood_year"],
                "length_mm": rows["columns"][:, LENGTH].round(),
                "midpoint_mm": midpoint_mm.round(),
                "fate": names[rows["fate"]],
                "in_sample": rows["in_sample"],
                "trait": trait,
                "breeding_value": value,
            }
        )
        if stock.n_smolt_ages > 1:
            table.insert(8, "sea_age", rows["listed_age"] - stock.years_before_sea)
        parents = pd.DataFrame(stack(self._parents[population.name]))
        table = table.merge(parents, "left", ["brood_year", "fish"])
        decimals = 0 if trait == MIDPOINT else 3
        return table.round({name: decimals if name.endswith("value") else 0 for name in table})


def shown_trait(genetics: Genetics) -> str:
    """The one whose breeding value colours the fish: the midpoint, unless only another is heritable."""
    varies = dict(zip(genetics.traits, genetics.founders_variance > 0, strict=True))
    if genetics.loci or any(varies[trait] for trait in MIDPOINT_TRAITS):
        return MIDPOINT
    return next(
        (trait for trait in (SIZE_TRAIT, INVESTMENT_TRAIT, SLOPE_TRAIT) if varies.get(trait)), MIDPOINT
    )


def _rows(population: Population, year: int, cohorts: Array, serial: Array, fate: Array) -> Columns:
    """`cohorts` has each fish's place among the population's cohorts."""
    every = population.cohorts
    numbers = [
        uniforms(cohort.brood.key, FOLLOWED, 0, serial[cohorts == i]) for i, cohort in enumerate(every)
    ]
    return {
        "year": np.full(len(serial), year, np.int32),
        "brood_year": np.array([cohort.brood.year for cohort in every], np.int32)[cohorts],
        "sex": np.array([cohort.sex for cohort in every], np.int8)[cohorts],
        "listed_age": np.array([cohort.age - cohort.delay for cohort in every], np.int16)[cohorts],
        "fish": serial,
        "from_hatchery": serial >= population.first_hatchery_serials()[cohorts],
        "number": np.concatenate(numbers),
        "fate": fate,
    }


def _run_identities(population: Population, setup: Setup) -> Array:
    run = population.returning
    brood_years = run.for_each_fish(np.array([cohort.brood.year for cohort in population.cohorts]))
    return identities(setup.place_of[population.name], brood_years, run.serial)


def _is_kelt(population: Population, identity: Array, home: int) -> Array:
    """The fish that survived spawning are now the last of their cohorts."""
    n_kelts = population.this_year.counts["survived_spawning"].astype(int)
    kelts = [
        identities(home, cohort.brood.year, cohort.buffers.serial[cohort.n - n : cohort.n])
        for cohort, n in zip(population.cohorts, n_kelts.tolist(), strict=True)
        if n
    ]
    return pd.Index(identity).isin(np.concatenate([np.empty(0, np.int64), *kelts]))


def _is_among_lowest(rows: Columns, n: int) -> Array:
    """Of each year, age and sex, the fish with the lowest numbers among those that finished the year's growth."""
    grown = np.flatnonzero(~np.isnan(rows["columns"][:, LENGTH]))
    group = (rows["year"][grown].astype(np.int64) * 1024 + rows["listed_age"][grown]) * 2 + rows["sex"][grown]
    # The numbers are below 1 and have 24 bits, so one sort puts the groups in order and the fish within each.
    order = np.argsort(group * 2**24 + (rows["number"][grown] * 2**24).astype(np.int64), kind="stable")
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    is_among_lowest = np.zeros(len(rows["year"]), bool)
    is_among_lowest[grown[order[rank < n]]] = True
    return is_among_lowest


def _genes(
    columns: Array, population: Population, setup: Setup, sex: int
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Some fish's breeding values by trait, and their copies by locus."""
    layout = population.layout
    genes, copies = setup.genetics[population.name].read_genes(columns[layout.gene_rows], sex)
    absent = dict.fromkeys([SLOPE_TRAIT, SIZE_TRAIT, INVESTMENT_TRAIT], np.zeros(columns.shape[1]))
    return absent | dict(zip(layout.traits, genes, strict=True)), copies


def _breeding_value(
    trait: str, sex: int, genes: dict[str, Array], copies: dict[str, Array], genetics: Genetics
) -> Array:
    """As a fish of that sex expresses it, so that a daughter can be set beside her father."""
    if trait != MIDPOINT:
        return genes[trait]
    major_genes_mm = sum(locus.effects_mm[sex, copies[locus.name]] for locus in genetics.loci)
    return genes[MIDPOINT_TRAITS[sex]] + major_genes_mm


def _values_and_midpoints(
    rows: Columns, trait: str, population: Population, setup: Setup
) -> tuple[Array, Array]:
    stock = setup.stocks[population.name]
    value = np.zeros(len(rows["year"]))
    midpoint_mm = np.full(len(value), np.nan)
    # The oldest all mature, and a fish that has spawned is past its reaction norm.
    may_stay_immature = rows["listed_age"] < stock.oldest_age
    if population.layout.counts_spawnings:
        may_stay_immature &= rows["columns"][:, population.layout.spawnings_row] == 0
    for (year, sex), places in pd.Series(value).groupby([rows["year"], rows["sex"]]).indices.items():
        genes, copies = _genes(rows["columns"][places].T, population, setup, sex)
        value[places] = _breeding_value(trait, sex, genes, copies, setup.genetics[population.name])
        listed_age = rows["listed_age"][places]
        delay = year - rows["brood_year"][places] - listed_age
        history = setup.life_history(population.name, int(year))
        midpoint_mm[places] = own_midpoint_mm(history, sex, listed_age, delay, genes, copies)
    return value, np.where(may_stay_immature, midpoint_mm, np.nan)
