"""One population: its cohorts at sea, its run, and the broods that have yet to enter."""

import math

import numpy as np

from fishabm.biology.conventions import FEMALE, LENGTHS_MM, MALE, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR, competition_factor
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.noise import lognormal_factor
from fishabm.biology.survival import growth_cost_factor
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.growth import LengthAtAge
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation import ocean_kernels, sea_kernels, streams
from fishabm.simulation.breeding import Breeding
from fishabm.simulation.brood import Pair
from fishabm.simulation.cohort import SMALL_ROOM, Cohort, Room
from fishabm.simulation.columns import BROODSTOCK, SPAWNS
from fishabm.simulation.environment import Environment
from fishabm.simulation.hatchery import Hatchery
from fishabm.simulation.records import PopulationRecords
from fishabm.simulation.run import Run

FEW_OF_A_SEX = 10  # where so many are expected, a year with none comes once in 20,000

_SIZE_FACTORS = np.maximum(np.arange(3 * sea_kernels.SIZE_STEPS) / sea_kernels.SIZE_STEPS, MIN_SIZE_FACTOR)
_NO_TABLE = np.zeros(0, np.float32)
_NO_BROOD: tuple[Pair | None, float, float] = (None, 0.0, 0.0)


class Population:
    def __init__(self, name: str, scenario: Scenario, luck: streams.Streams, evolves: bool) -> None:
        self.name, self.fish_per_agent = name, scenario.fish_per_agent
        stock, self._start_year = scenario.stocks[name], scenario.start_year
        self.adopt(stock, self._start_year)
        self.records = PopulationRecords(name, stock, scenario.fish_per_agent)
        self.outgrown = False  # whether a fish has left the length grid

        self._spare_room: list[Room] = []
        self._lengths_rng = luck.generator("lengths", name)
        self._breeding = Breeding(name, scenario, luck, evolves)
        self._waiting = self._breeding.founder_broods()
        #: For each cohort, a row each of the fleets and the lengths of this year's fish that were landed at sea.
        self.landed_at_sea: list[Array] = []
        #: Females youngest first, then males. Every age has its cohort, even an empty one.
        self.cohorts: list[Cohort] = []
        self.run: Run

    def adopt(self, stock: Stock, year: int) -> None:
        self.stock, self._history_in = stock, stock.life_histories()
        self._changes = any(not key.startswith("recruitment") for key, _ in stock.schedules())
        self._live_as_in(year)

    def _live_as_in(self, year: int) -> None:
        self.history = self._history_in(year)
        self._survival = _survival_by_age(self.history)

    @property
    def at_sea(self) -> int:
        """Individuals, not fish."""
        return sum([cohort.n for cohort in self.cohorts])

    def entrants(self, year: int) -> int:
        brood = self._waiting[year - self.stock.entry_age]
        return brood.entrants(FEMALE) + brood.entrants(MALE)

    def fill_sea(self) -> None:
        """Take the founder broods through the years before the first, with no fishing."""
        nobody = self._breeding.brood(self._start_year - 2 * self.stock.oldest_age, [(None, 0.0, 0.0)])
        self.cohorts = [
            Cohort(nobody, sex, age - 1, self.history, [])
            for sex in (FEMALE, MALE)
            for age in self.stock.ages
        ]
        for year in range(self._start_year - len(self.stock.ages) + 1, self._start_year):
            self.enter(year)
            self.die_grow_and_mature(None, 1.0, math.inf)
            self.leave_sea()

    def enter(self, year: int) -> None:
        """Every cohort is a year older, and the brood that reaches the entry age becomes individuals."""
        if self._changes and year > self._start_year:
            self._live_as_in(year)
        brood, n_ages = self._waiting.pop(year - self.stock.entry_age), len(self.stock.ages)
        for cohort in self.cohorts:
            cohort.age += 1
        females, males = (
            Cohort(brood, sex, self.stock.entry_age, self.history, self._spare_room) for sex in (FEMALE, MALE)
        )
        self._spare_room.clear()
        self.cohorts = [females, *self.cohorts[: n_ages - 1], males, *self.cohorts[n_ages:-1]]

    def die_grow_and_mature(self, growth_luck: float | None, crowding: float, growth_index: float) -> None:
        """Decide each fish's year at sea, in one pass over its columns.

        `growth_luck` is the year's normal deviate, or None for an average year. `crowding` is the number
        of fish at sea, of all populations, over the founders'.
        """
        history, growth = self.history, self.stock.growth
        scale = history.growth_conditions * competition_factor(growth.competition, crowding)
        if growth_luck is not None and growth.year_sd:
            scale *= lognormal_factor(growth.year_sd, growth_luck)
        luck = streams.lognormal_table(growth.noise_sd) if growth.noise_sd else _NO_TABLE
        gains_mm, slowings = history.gain_mm * scale, history.slowing * scale
        if growth_luck is not None and isinstance(growth, LengthAtAge) and growth.length_cv:
            gains_mm *= 1 + growth.length_cv * self._lengths_rng.standard_normal(len(history.ages))
        if growth.index_step_mm and growth_index <= growth.index_threshold:
            gains_mm -= growth.index_step_mm
        self._sea_counts = []
        for cohort, survival, gain_mm, slowing, intercept in zip(
            self.cohorts, 2 * self._survival, gains_mm.ravel().tolist(), slowings.ravel().tolist(),
            history.intercept.ravel().tolist(), strict=True,
        ):  # fmt: skip
            if cohort.n == 0:
                cohort.n_dying = cohort.n_maturing = 0
                self._sea_counts.append([0, 0, 0, 0.0, 0, 0])
                continue
            if cohort.brood.intercept is not None:
                intercept = cohort.brood.intercept[cohort.sex][cohort.age - self.stock.entry_age]
            cohort.n_dying, cohort.n_maturing, length_sum, outgrown = sea_kernels.live_a_year(
                cohort.brood.key, cohort.age, cohort.sex, cohort.serial, cohort.columns, cohort.fate, cohort.n,
                *survival,
                gain_mm, slowing, luck,
                cohort.age - history.reference_age, history.logit_per_mm, intercept,
            )  # fmt: skip
            self.outgrown |= outgrown
            self._sea_counts.append([cohort.n, cohort.n_dying, cohort.n_maturing, length_sum, 0, 0])

    def meet_ocean_fleets(self, chances: dict[int, Array], vulnerability: Array) -> None:
        """Both are by age; see ocean_kernels.meet_fleets."""
        self.landed_at_sea = []
        for cohort, counts in zip(self.cohorts, self._sea_counts, strict=True):
            killed, ripe, landed = ocean_kernels.meet_fleets(
                cohort.brood.key, cohort.age, cohort.serial, cohort.columns, cohort.fate, cohort.n,
                chances[cohort.age], vulnerability[cohort.age],
            )  # fmt: skip
            cohort.n_dying, cohort.n_maturing = cohort.n_dying + killed, cohort.n_maturing - ripe
            counts[2], counts[4:] = cohort.n_maturing, [landed.shape[1], killed - landed.shape[1]]
            self.landed_at_sea.append(landed)

    def leave_sea(self) -> None:
        """The maturing fish become the run, and the dead are dropped."""
        self.run = Run(self.cohorts)
        for cohort in self.cohorts:
            if len(cohort.serial) >= SMALL_ROOM:
                self._spare_room += cohort.give_back_room()

    def spawn(self, year: int, environment: Environment, hatchery: Hatchery | None) -> None:
        """The spawners leave a brood, and the year goes on record."""
        run, each, breeding = self.run, self.fish_per_agent, self._breeding
        share = 0.0
        if hatchery is not None:
            share = hatchery._share_to_take(year, int(run.n - np.count_nonzero(run.fate)) * each)
            run.take_broodstock(share)
        sea, river = np.array(self._sea_counts).T, run.tally()
        spawned = (sea[2] - river[:3].sum(axis=0)).astype(np.int64).reshape(2, -1)
        parents = run.parents(SPAWNS, spawned, self.history)
        egg_mass_g = parents[FEMALE].weight * each
        recruits = breeding.recruits(egg_mass_g, spawned.sum() * each, year, environment)
        fry_survival, flow_cfs = breeding.fry_survival(year, environment)
        expected = (recruits, 0.0) if self.stock.juveniles is None else (0.0, recruits * fry_survival)
        sources = [(parents, *expected) if _can_breed(parents) else _NO_BROOD]
        released = math.nan, math.nan
        if hatchery is not None:
            taken = river[2].astype(np.int64).reshape(2, -1)
            parents, eggs_g = self._hatchery_parents(parents, spawned, taken, share)
            eggs = eggs_g / (self.stock.fecundity.egg_g or 1)
            entrants = hatchery._release(year, int(taken.sum()) * each, eggs, fry_survival, flow_cfs)
            sources.append((parents, 0.0, entrants) if eggs else _NO_BROOD)
            released = hatchery.releases, hatchery.trucked_km
        self._waiting[year] = brood = breeding.brood(year, sources)
        self.records.add(
            sea, river, (egg_mass_g, fry_survival, *released), brood, self.history.reference_midpoint_mm
        )

    def _hatchery_parents(self, wild: Pair, spawned: Array, taken: Array, share: float) -> tuple[Pair, float]:
        """The parents of the hatchery's smolts, and the grams of eggs that are fertilised there.

        A handful of individuals often lacks a sex, which the many fish that they stand for would not. The
        broodstock is a random share of the escapement, so then the river's spawners stand in for it.
        """
        broodstock = self.run.parents(BROODSTOCK, taken, self.history)
        of_rarer_sex = share * (spawned + taken).sum(axis=1).min()  # individuals, in expectation
        if of_rarer_sex < FEW_OF_A_SEX <= of_rarer_sex * self.fish_per_agent and _can_breed(wild):
            return wild, share * (wild[FEMALE].weight + broodstock[FEMALE].weight) * self.fish_per_agent
        if not _can_breed(broodstock):
            return broodstock, 0.0
        return broodstock, broodstock[FEMALE].weight * self.fish_per_agent


def _can_breed(parents: Pair) -> bool:
    return parents[FEMALE].weight > 0 and parents[MALE].weight > 0


def _survival_by_age(history: LifeHistory) -> list[tuple[float, Array, Array]]:
    """One chance for all, or else tables by size factor and by length whose product is a fish's chance."""
    by_age = []
    for i, rate in enumerate(history.mortality.tolist()):
        predation = history.predation if i > 0 else None
        tables = _NO_TABLE, _NO_TABLE
        if predation is not None or (history.growth_cost and rate):
            by_size = np.exp(-rate * growth_cost_factor(_SIZE_FACTORS, history.growth_cost))
            by_length = np.ones(len(LENGTHS_MM)) if predation is None else np.exp(-predation)
            tables = by_size.astype(np.float32), by_length.astype(np.float32)
        by_age.append((math.exp(-rate), *tables))
    return by_age
