"""The deterministic life table of a founder brood, and the selection that acts on it.

Fish differ in genes, size factor and each year's deviate of growth: too many dimensions for a grid.
The table integrates over them with a fixed Sobol set of lives, following each life's chances of
surviving and maturing instead of drawing its fate. It is therefore smooth in every parameter.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from fishabm.biology.conventions import FEMALE, LENGTHS_MM, MALE, MAX_LENGTH_MM, SIZE, SLOPE, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR, increment_mm
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.maturation import maturation_chance, midpoint_shift_mm
from fishabm.biology.noise import lognormal_factor
from fishabm.biology.survival import growth_cost_factor

LIVES = 2**13
# Finite-difference steps for the traits, each far below any genetic SD in use.
STEPS = np.array([0.5, 0.5, 0.5, 0.001])


@dataclass(frozen=True, eq=False)
class Lives:
    """One sex of a brood. Arrays are by age and life; chances add up over lives to a share of entrants."""

    breeding_values: Array  # by trait and life
    length_mm: Array
    starting: Array  # at sea when the year starts
    returning: Array
    parent_factor: Array  # by age

    def fitness(self, parent_weight: Array, escape: Array | None = None) -> Array:
        """Expected egg mass or mating success of an entrant, by age of return."""
        payoff = parent_weight if escape is None else parent_weight * escape
        return (self.returning * _at_length(payoff, self.length_mm)).sum(axis=1) * self.parent_factor


class SexAgeComposition(NamedTuple):
    """Each by sex and age."""

    shares: Array  # of all fish
    mean_length_mm: Array
    sd_length_mm: Array


class LifeTable:
    """What a founder brood does, in expectation, under one year's biology."""

    def __init__(self, history: LifeHistory) -> None:
        self.history = history
        self.sexes = (follow(history, FEMALE), follow(history, MALE))
        self._sex_shares = np.array([history.female_share, 1 - history.female_share])
        # By sex, age and life, as shares of all entrants.
        self._lengths = np.array([lives.length_mm for lives in self.sexes])
        self._returning = (
            np.array([lives.returning for lives in self.sexes]) * self._sex_shares[:, None, None]
        )
        #: The chance that an entrant returns, by sex and age.
        self.returning = self._returning.sum(axis=2)
        #: The founders' survival from entry to return, s.
        self.survival = float(self.returning.sum())
        #: Fish at sea at a year's start, for each yearly entrant.
        self.at_sea = float(self._sex_shares @ [lives.starting.sum() for lives in self.sexes])

    def egg_mass_per_adult_g(self) -> float:
        """Egg mass for each fish of an unfished run, males included."""
        eggs = self.sexes[FEMALE].fitness(self.history.parent_weight[FEMALE])
        return float(eggs.sum() * self.history.female_share / self.survival)

    def run_at_length(self) -> Array:
        """The share of the run at each whole millimetre."""
        return self.run_by_sex_and_length().sum(axis=0)

    def run_by_sex_and_length(self) -> Array:
        bins = np.rint(np.minimum(self._lengths, MAX_LENGTH_MM)).astype(int)
        by_sex = [
            np.bincount(bins[sex].ravel(), self._returning[sex].ravel(), len(LENGTHS_MM))
            for sex in (FEMALE, MALE)
        ]
        return np.array(by_sex) / self.survival

    def egg_mass_at_length_g(self) -> Array:
        """What the run carries at each whole millimetre, for each entrant."""
        bins = np.rint(np.minimum(self._lengths[FEMALE], MAX_LENGTH_MM)).astype(int)
        females = self._returning[FEMALE] * self.history.parent_factor[FEMALE][:, None]
        return (
            np.bincount(bins.ravel(), females.ravel(), len(LENGTHS_MM)) * self.history.parent_weight[FEMALE]
        )

    def composition(self, escape: Array | None = None) -> SexAgeComposition:
        """Shares of all fish, mean lengths and SDs, by sex and age: of the run, or of what escapes."""
        lengths = self._lengths
        weights = self._returning + 1e-300
        if escape is not None:
            weights = weights * _at_length(escape, lengths) + 1e-300
        totals = weights.sum(axis=2)
        means = (weights * lengths).sum(axis=2) / totals
        variances = (weights * (lengths - means[..., None]) ** 2).sum(axis=2) / totals
        return SexAgeComposition(totals / totals.sum(), means, np.sqrt(variances))

    @cached_property
    def generation_years(self) -> float:
        """The mean age of an offspring's parents, unfished."""
        by_age = [
            lives.fitness(weight)
            for lives, weight in zip(self.sexes, self.history.parent_weight, strict=True)
        ]
        return float(np.mean([fitness @ self.history.ages / fitness.sum() for fitness in by_age]))

    def later_years(self, age: int) -> tuple[float, list[float]]:
        """What a reconstruction at `age` must be told: M in the next year, and each later year's growth share.

        A share is that year's part of all growth at sea, among the fish that return in it or later.
        """
        i = age - self.history.ages[0]
        smolt_mm = self.history.initial_length_mm
        lengths = np.hstack([lives.length_mm for lives in self.sexes])
        starting = np.hstack([lives.starting for lives in self.sexes])
        returning = np.hstack([lives.returning for lives in self.sexes])
        surviving = returning[i + 1].sum() + starting[i + 2 : i + 3].sum()
        later = returning[::-1].cumsum(axis=0)[::-1] + 1e-300
        shares = (later[1:] * np.diff(lengths, axis=0)).sum(axis=1) / (
            later[1:] * (lengths[1:] - smolt_mm)
        ).sum(axis=1)
        return float(np.log(starting[i + 1].sum() / surviving)), shares[i:].tolist()

    def selection_gradient(self, escape: Array | None = None) -> Array:
        """β = ½·∂ln(mothers' fitness)/∂trait + ½·∂ln(fathers' fitness)/∂trait, for each trait.

        `escape` is the chance of passing the nets at each length; without it the stock is unfished.
        """
        history = self.history
        gradient = np.zeros(history.n_traits)
        for sex in (FEMALE, MALE):
            parent_weight = history.parent_weight[sex]
            for trait in (sex, *range(SLOPE, history.n_traits)):
                step = STEPS[trait] * np.eye(history.n_traits)[trait]
                up = follow(history, sex, step).fitness(parent_weight, escape).sum() + 1e-300
                down = follow(history, sex, -step).fitness(parent_weight, escape).sum() + 1e-300
                gradient[trait] += np.log(up / down) / (4 * STEPS[trait])
        return gradient

    def response(self, escape: Array | None = None) -> Array:
        """The change in each trait's mean over one generation, G·β (the breeder's equation)."""
        root = self.history.genetic_root
        return root @ root.T @ self.selection_gradient(escape)

    def heritability(self, sex: int) -> tuple[float, float]:
        """Of age and of length at return: the share of their variance that is linear in breeding values."""
        lives = self.sexes[sex]
        ages = np.broadcast_to(self.history.ages[:, None], lives.length_mm.shape)
        genes = np.tile(lives.breeding_values, len(self.history.ages))
        columns = np.vstack([ages.ravel(), lives.length_mm.ravel(), genes])
        covariance = np.cov(columns, aweights=lives.returning.ravel(), ddof=0)
        additive = covariance[:2, 2:] @ np.linalg.pinv(covariance[2:, 2:], rcond=1e-12) @ covariance[2:, :2]
        of_age = additive[0, 0] / covariance[0, 0] if covariance[0, 0] > 1e-12 else 0.0
        of_length = additive[1, 1] / covariance[1, 1] if covariance[1, 1] > 1e-12 else 0.0
        return float(of_age), float(of_length)


def follow(history: LifeHistory, sex: int, shift: Array | None = None) -> Lives:
    """Take one sex of a founder brood through its ages, with its mean breeding values moved by `shift`."""
    n_ages = len(history.ages)
    n_traits = history.n_traits
    dimensions = 1 + n_traits + n_ages
    deviates = np.zeros((dimensions, 1)) if history.is_uniform else _normal_deviates(dimensions)
    n_lives = deviates.shape[1]
    genes = history.genetic_root @ deviates[1 : 1 + n_traits]
    if shift is not None:
        genes = genes + shift[:, None]
    slope = genes[SLOPE] if n_traits > SLOPE else 0.0
    inherited_size = genes[SIZE] if n_traits > SIZE else 0.0
    size = np.maximum(1 + history.size_sd * deviates[0] + inherited_size, MIN_SIZE_FACTOR)
    cost = growth_cost_factor(size, history.growth_cost) if history.growth_cost else 1.0

    lengths, starting, returning = np.empty((3, n_ages, n_lives))
    length = history.initial_length_mm * size
    alive = np.full(n_lives, 1 / n_lives)
    for i, age in enumerate(history.ages):
        starting[i] = alive
        rate = history.mortality[i] * cost
        if history.predation is not None and i > 0:
            rate = rate + _at_length(history.predation, length)
        alive = alive * np.exp(-rate)
        growth_noise = lognormal_factor(history.growth_noise_sd, deviates[1 + n_traits + i])
        growth = increment_mm(length, size, history.gain_mm[sex, i], history.slowing[sex, i])
        length = length + growth * history.growth_conditions * growth_noise
        lengths[i] = length
        shift_mm = midpoint_shift_mm(genes[sex], slope, age, history.reference_age)
        chance = maturation_chance(length, shift_mm, history.logit_per_mm, history.intercept[sex, i])
        returning[i] = alive * chance
        alive = alive - returning[i]
    return Lives(genes, lengths, starting, returning, history.parent_factor[sex])


def _at_length(table: Array, length_mm: Array) -> Array:
    """Interpolate in a table over LENGTHS_MM; np.interp would search the grid for every fish."""
    length_mm = np.minimum(length_mm, MAX_LENGTH_MM - 1)
    below = length_mm.astype(np.intp)
    return table[below] + (length_mm - below) * np.diff(table)[below]


@lru_cache(maxsize=8)
def _normal_deviates(dimensions: int) -> Array:
    from scipy.stats import qmc  # slow to import, and only needed here

    # A fixed scramble: this is a rule of integration, and no run's seed should move it.
    points = qmc.Sobol(dimensions, rng=0).random(LIVES)
    deviates = ndtri(points.T)
    return np.ascontiguousarray((deviates - deviates.mean(1, keepdims=True)) / deviates.std(1, keepdims=True))
