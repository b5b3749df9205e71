"""One population: its cohorts at sea, its run, and the broods that have yet to enter."""

import math

import numpy as np

from fishabm.biology.conventions import FEMALE, LENGTHS_MM, MALE, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR, competition_factor
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.noise import lognormal_factor
from fishabm.biology.survival import growth_cost_factor
from fishabm.scenario.parts.growth import LengthAtAge
from fishabm.scenario.parts.maturation import Prescribed
from fishabm.scenario.settings import Scenario
from fishabm.simulation import sea_kernels, streams
from fishabm.simulation.brood import Brood, Parents
from fishabm.simulation.cohort import SMALL_ROOM, Cohort, Room
from fishabm.simulation.environment import Environment
from fishabm.simulation.records import PopulationRecords
from fishabm.simulation.run import Run

_SIZE_FACTORS = np.maximum(np.arange(3 * sea_kernels.SIZE_STEPS) / sea_kernels.SIZE_STEPS, MIN_SIZE_FACTOR)
_NO_TABLE = np.zeros(0, np.float32)


class Population:
    def __init__(self, name: str, scenario: Scenario, luck: streams.Streams, evolves: bool) -> None:
        self.name, self.evolves, self.fish_per_agent = name, evolves, scenario.fish_per_agent
        self.stock = stock = scenario.stocks[name]
        self.founders = stock.life_table(scenario.first_year)
        self.founder_entrants = stock.founder_brood(scenario.first_year)
        self.history = self.founders.history
        self.records = PopulationRecords(name, stock, scenario.fish_per_agent)
        self.outgrown = False  # whether a fish has left the length grid

        self._first_year, self._luck = scenario.first_year - scenario.burn_in_years, luck
        self._changes = any(not key.startswith("recruitment") for key, _ in stock.schedules())
        self._history_in = stock.life_histories()
        if self._changes:
            self.history = self._history_in(self._first_year)
        self._survival = _survival_by_age(self.history)
        self._spare_room: list[Room] = []
        self._entrants_rng = luck.generator("entrants", name)
        self._returns_rng, self._lengths_rng = (
            luck.generator("returns", name),
            luck.generator("lengths", name),
        )
        last = stock.recruitment.last_residual
        self._residual = None if last is None else last / (stock.recruitment.sigma or math.inf)  # in SDs
        self._regime_changes = 0
        self._founders_variance: Array = (self.history.genetic_root**2).sum(axis=1)
        self._is_heritable = stock.is_heritable

        founders = (
            stock.founder_recruits or [self.founder_entrants * self.founders.survival] * stock.oldest_age
        )
        self._waiting = {
            year: self._brood(year, None, adults)
            for year, adults in enumerate(founders, self._first_year - stock.oldest_age)
        }
        #: Females youngest first, then males. Every age has its cohort, even an empty one.
        self.cohorts: list[Cohort] = []
        self.run: Run

    @property
    def at_sea(self) -> int:
        """Individuals, not fish."""
        return sum([cohort.n for cohort in self.cohorts])

    def entrants(self, year: int) -> int:
        return sum(self._waiting[year - self.stock.entry_age].entrants)

    def fill_sea(self) -> None:
        """Take the founder broods through the years before the first, with no fishing."""
        nobody = self._brood(self._first_year - 2 * self.stock.oldest_age, None, 0)
        self.cohorts = [
            Cohort(nobody, sex, age - 1, self.history, [])
            for sex in (FEMALE, MALE)
            for age in self.stock.ages
        ]
        for year in range(self._first_year - len(self.stock.ages) + 1, self._first_year):
            self.enter(year)
            self.die_grow_and_mature(None, 1.0)
            self.leave_sea()

    def enter(self, year: int) -> None:
        """Every cohort is a year older, and the brood that reaches the entry age becomes individuals."""
        if self._changes and year > self._first_year:
            self.history = self._history_in(year)
            self._survival = _survival_by_age(self.history)
        brood, n_ages = self._waiting.pop(year - self.stock.entry_age), len(self.stock.ages)
        for cohort in self.cohorts:
            cohort.age += 1
        females, males = (
            Cohort(brood, sex, self.stock.entry_age, self.history, self._spare_room) for sex in (FEMALE, MALE)
        )
        self._spare_room.clear()
        self.cohorts = [females, *self.cohorts[: n_ages - 1], males, *self.cohorts[n_ages:-1]]

    def die_grow_and_mature(self, growth_luck: float | None, crowding: float) -> None:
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
        self._sea_counts = []
        for cohort, survival, gain_mm, slowing, intercept in zip(
            self.cohorts, 2 * self._survival, gains_mm.ravel().tolist(), slowings.ravel().tolist(),
            history.intercept.ravel().tolist(), strict=True,
        ):  # fmt: skip
            if cohort.n == 0:
                cohort.n_dying = cohort.n_maturing = 0
                self._sea_counts.append((0, 0, 0, 0.0))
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
            self._sea_counts.append((cohort.n, cohort.n_dying, cohort.n_maturing, length_sum))

    def leave_sea(self) -> None:
        """The maturing fish become the run, and the dead are dropped."""
        self.run = Run(self.cohorts)
        for cohort in self.cohorts:
            if len(cohort.serial) >= SMALL_ROOM:
                self._spare_room += cohort.give_back_room()

    def spawn(self, year: int, environment: Environment) -> None:
        """The spawners leave a brood, and the year goes on record."""
        sea, river = np.array(self._sea_counts).T, self.run.tally()
        spawned = (sea[2] - river[0] - river[1]).astype(np.int64).reshape(2, -1)
        mothers, fathers = (
            self.run.parents(sex, self.history.parent_weight[sex], spawned[sex]) for sex in (FEMALE, MALE)
        )
        egg_mass_g = mothers.weight * self.fish_per_agent
        stock = spawned.sum() * self.fish_per_agent if self.stock.recruitment.unit == "fish" else egg_mass_g
        adults = self._expected_adults(stock, year, environment)
        has_both = mothers.weight > 0 and fathers.weight > 0
        brood = self._brood(year, (mothers, fathers), adults) if has_both else self._brood(year, None, 0)
        self._waiting[year] = brood
        self.records.add(sea, river, egg_mass_g, brood, self.history.reference_midpoint_mm)

    def _expected_adults(self, stock: float, year: int, environment: Environment) -> float:
        recruitment, innovation = self.stock.recruitment, environment.recruitment
        if self._residual is None:
            self._residual = innovation
        else:
            self._residual = recruitment.phi * self._residual + math.sqrt(1 - recruitment.phi**2) * innovation
        self._regime_changes += environment.regime * recruitment.regime_years < 1
        regime = recruitment.regime_factor(environment.starts_good == (self._regime_changes % 2 == 0))
        return (
            recruitment.recruits(stock, year) * regime * lognormal_factor(recruitment.sigma, self._residual)
        )

    def _brood(self, year: int, parents: tuple[Parents, Parents] | None, adults: float) -> Brood:
        """`adults` would return in a stock like the founders. One that matures earlier has a larger run."""
        intercept, per_adult, female_share = None, 1 / self.founders.survival, 0.5
        if isinstance(self.stock.maturation, Prescribed):
            # With the founders' mortality, so that deaths that come later do thin the run.
            founders = self.founders.history
            plan = self.stock.maturation.plan(founders.ages, founders.mortality, year, self._returns_rng)
            intercept, per_adult, female_share = (
                plan.intercept.tolist(),
                plan.entrants_per_adult,
                plan.female_share,
            )
        # Past 1e15 NumPy's Poisson gives up. The model stops such a brood before it enters.
        expected = min(adults * per_adult / self.fish_per_agent, 1e15)
        entrants = round(expected) if parents is None else int(self._entrants_rng.poisson(expected))
        females = int(self._entrants_rng.binomial(entrants, female_share))
        variance = self._founders_variance
        mean, inherits = 0 * variance, self.evolves and self._is_heritable
        if parents is not None and inherits:
            moments = (parents[FEMALE].moments + parents[MALE].moments) / 2
            mean, variance = moments[0], (moments[1] + variance) / 2
        elif parents is None and year >= self._first_year:  # a sex was missing, so there is no brood
            mean = variance = mean * np.nan
        key = self._luck.key("fish", self.name, year - self._first_year)
        return Brood(
            year,
            key,
            (females, entrants - females),
            parents,
            inherits,
            mean,
            np.sqrt(variance),
            intercept,
        )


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
