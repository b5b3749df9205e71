"""A stock's biology in one year, as plain numbers. The engine and the life table both work from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishabm.biology.conventions import INVESTMENT, Array
from fishabm.biology.loci import Locus
from fishabm.biology.smolting import Smolting


@dataclass(frozen=True, kw_only=True, eq=False)
class LifeHistory:
    """Arrays by sex and age have the shape (2, number of ages), the entry age first.

    The ages are those of the youngest smolts. A fish that stays longer in fresh water does everything so much later.
    """

    ages: Array
    female_share: float  # of the entrants
    smolting: Smolting

    size_sd: float  # the part of the size factor that is not inherited
    gain_mm: Array  # by sex and age; see growth.increment_mm
    slowing: Array  # by sex and age
    growth_conditions: float
    growth_noise_sd: float
    investment: Array  # by sex; see growth.length_after_investing_mm
    weight_g: Array  # by length

    mortality: Array  # by sex and age
    mortality_by_length: Array | None  # a factor on it
    growth_cost: float
    predation: Array | None  # by length; it spares the entrants

    logit_per_mm: float  # see maturation.maturation_chance
    intercept: Array  # by sex and age
    midpoint_mm: Array  # by sex and age; NaN where maturation ignores length
    reference_midpoint_mm: Array  # by sex
    reference_age: int

    spawning_survival: Array  # by sex and age; 0 at the oldest
    skipping: Array  # by sex and age; 0 at the oldest
    investment_cost: float  # see survival.spawning_survival

    genetic_root: Array  # A with A·Aᵀ = G, for the first two, four or five TRAITS
    loci: tuple[Locus, ...] = ()

    parent_weight: Array  # by sex and length: egg mass in grams, and a male's mating success
    parent_factor: Array  # on those, by sex and age

    @property
    def initial_length_mm(self) -> float:
        """Of the youngest smolts, a year before the entry age, for a size factor of 1."""
        return float(self.smolting.lengths_mm[0])

    @property
    def n_delays(self) -> int:
        return len(self.smolting.lengths_mm)

    @property
    def all_ages(self) -> Array:
        """Up to the last age of the oldest smolts."""
        return np.arange(self.ages[0], self.ages[-1] + self.n_delays)

    @property
    def n_traits(self) -> int:
        return len(self.genetic_root)

    @property
    def has_heritable_investment(self) -> bool:
        return self.n_traits > INVESTMENT

    @cached_property
    def spawns_again(self) -> bool:
        return bool(self.spawning_survival.any())

    @property
    def is_uniform(self) -> bool:
        """Whether all fish of one sex and history are alike."""
        skips = self.spawns_again and self.skipping.any()
        return not (self.size_sd or self.growth_noise_sd or self.genetic_root.any() or self.loci or skips)

    def intercept_with(self, delay: int) -> Array:
        """By sex and age, for the fish with that delay."""
        return self.intercept - self.logit_per_mm * self.smolting.midpoint_offsets_mm[:, delay, None]

    def by_cohort(self, by_sex_and_age: Array, while_delayed: float = 0.0) -> Array:
        """A value for each of the engine's cohorts, which are in the order of sex, total age and delay."""
        if self.n_delays == 1:
            return by_sex_and_age.ravel()
        values = np.full((2, len(self.all_ages), self.n_delays), while_delayed, by_sex_and_age.dtype)
        for delay in range(self.n_delays):
            values[:, delay : delay + len(self.ages), delay] = by_sex_and_age
        return values.ravel()
