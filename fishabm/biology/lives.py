"""One sex of a founder brood through its ages, in expectation.

Fish differ in genes, size factor and each year's deviate of growth: too many dimensions for a grid. So a fixed Sobol
set of lives stands for them, and each life's chances of surviving and maturing are followed instead of drawn. The
result is smooth in every trait. A life branches where its growth comes to differ: at each age of leaving fresh
water, and at each age of first spawning that it can survive.
"""

from dataclasses import dataclass, fields
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import ndtr, ndtri

from fishabm.biology.conventions import INVESTMENT, MAX_LENGTH_MM, SIZE, SLOPE, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR, increment_mm, length_after_investing_mm
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.maturation import maturation_chance, midpoint_shift_mm
from fishabm.biology.noise import lognormal_factor
from fishabm.biology.survival import growth_cost_factor, spawning_survival
from fishabm.caches import kept_array

MOST_LIVES = 2**13
FEWEST_LIVES = 2**8
MOST_CELLS = 350_000  # ages times branches, past which a repeat spawner gets fewer lives


class Fishing(NamedTuple):
    """The chances that the fleets spare a fish, and that they land it. Each is by length, and at sea by age too."""

    escape: Array | None = None  # of the river's fleets
    landed: Array | None = None
    escape_at_sea: Array | None = None  # with a row for each age from 0
    landed_at_sea: Array | None = None


UNFISHED = Fishing()


@dataclass(frozen=True, eq=False)
class Lives:
    """Arrays are by age and branch. Chances add up over the branches to a share of the entrants of that sex."""

    breeding_values: Array  # by trait and branch
    copies: Array  # by major locus and branch
    has_spawned: Array  # by branch: whether its fish did so in an earlier year
    length_mm: Array
    parent_factor: Array
    starting: Array  # alive when the year starts
    landed_at_sea: Array
    left_at_sea: Array  # by the year's deaths and the ocean fleets, the returning fish included
    returning: Array
    landed_in_river: Array
    spawning: Array

    def fitness(self, parent_weight: Array) -> Array:
        """Expected egg mass or mating success of an entrant, by age of spawning."""
        return self._output(parent_weight).sum(axis=1)

    def fitness_by_branch(self, parent_weight: Array) -> Array:
        return self._output(parent_weight).sum(axis=0)

    def _output(self, parent_weight: Array) -> Array:
        return self.spawning * at_length(parent_weight, self.length_mm) * self.parent_factor


def follow(history: LifeHistory, sex: int, shift: Array | None = None, fishing: Fishing = UNFISHED) -> Lives:
    """With the mean breeding values moved by `shift`."""
    founders = _Founders(history, sex, shift, fishing)
    delay_chances = history.smolting.delay_chances(founders.size)
    by_delay = [founders.follow(delay, chances) for delay, chances in enumerate(delay_chances)]
    if len(by_delay) == 1:
        return by_delay[0]
    return Lives(*(np.hstack([getattr(lives, field.name) for lives in by_delay]) for field in fields(Lives)))


class _Founders:
    """Its arrays are by life. Within `follow`, they are by branch and life: the immature, then each first spawning."""

    def __init__(self, history: LifeHistory, sex: int, shift: Array | None, fishing: Fishing) -> None:
        self._history = history
        self._sex = sex
        self._fishing = fishing
        n_ages = len(history.ages)
        n_traits = history.n_traits
        deviates = _deviates(history)
        self._growth_deviates = deviates[1 + n_traits : 1 + n_traits + n_ages]
        first_locus = len(deviates) - len(history.loci)
        self._skipping_deviates = deviates[1 + n_traits + n_ages : first_locus]
        self._copies = _genotypes(history, deviates[first_locus:])
        self._genes = history.genetic_root @ deviates[1 : 1 + n_traits]
        if shift is not None:
            self._genes = self._genes + shift[:, None]
        self._midpoint_mm = self._genes[sex]
        for locus, copies in zip(history.loci, self._copies, strict=True):
            self._midpoint_mm = self._midpoint_mm + locus.effects_mm[sex, copies]
        self.size = np.maximum(1 + history.size_sd * deviates[0] + self._gene(SIZE), MIN_SIZE_FACTOR)
        self._investment_factor = np.maximum(1 + self._gene(INVESTMENT), MIN_SIZE_FACTOR)
        self._cost = growth_cost_factor(self.size, history.growth_cost) if history.growth_cost else 1.0

    def follow(self, delay: int, chances: Array) -> Lives:
        history = self._history
        n_lives = len(self.size)
        n_branches = len(history.ages) if history.spawns_again else 1
        shape = (len(history.all_ages), n_branches, n_lives)
        by_age = {field.name: np.zeros(shape) for field in fields(Lives)[3:]}

        lengths = np.zeros((n_branches, n_lives))
        lengths[0] = history.smolting.lengths_mm[delay] * self.size
        alive = np.zeros((n_branches, n_lives))
        alive[0] = chances / n_lives
        for row in range(delay):
            by_age["starting"][row] = alive
            alive *= history.smolting.survival
            by_age["left_at_sea"][row] = alive
            by_age["length_mm"][row] = lengths

        for i in range(len(history.ages)):
            n_open = min(i + 1, n_branches)
            year = {name: values[delay + i, :n_open] for name, values in by_age.items()}
            kelts = self._live_a_year(i, delay, alive[:n_open], lengths[:n_open], year)
            if n_open < n_branches:
                alive[n_open] = kelts[0]
                lengths[n_open] = lengths[0]
                alive[1:n_open] += kelts[1:]

        return Lives(
            breeding_values=np.tile(self._genes, n_branches),
            copies=np.tile(self._copies, n_branches),
            has_spawned=np.arange(n_branches * n_lives) >= n_lives,
            **{name: values.reshape(len(values), -1) for name, values in by_age.items()},
        )

    def _live_a_year(self, i: int, delay: int, alive: Array, lengths: Array, year: dict[str, Array]) -> Array:
        """Fills in `year`, and leaves in `alive` those that stayed at sea. Returns those that survive spawning."""
        history = self._history
        sex = self._sex
        fishing = self._fishing
        age = history.ages[i]
        year["starting"][:] = alive
        alive *= np.exp(-self._mortality(i, lengths))

        joining = np.empty_like(alive)  # the chance of joining the run
        noise = lognormal_factor(history.growth_noise_sd, self._growth_deviates[i])
        growth = increment_mm(lengths, self.size, history.gain_mm[sex, i], history.slowing[sex, i])
        grown = lengths + growth * history.growth_conditions * noise
        if len(alive) > 1:
            joining[1:] = self._returns_again(i)
            investment = history.investment[sex] * self._investment_factor * joining[1:]
            grown[1:] = length_after_investing_mm(lengths[1:], grown[1:], investment)
        lengths[:] = grown
        year["length_mm"][:] = lengths

        if fishing.escape_at_sea is not None and fishing.landed_at_sea is not None:
            year["landed_at_sea"][:] = alive * at_length(fishing.landed_at_sea[age + delay], lengths)
            alive *= at_length(fishing.escape_at_sea[age + delay], lengths)
        year["left_at_sea"][:] = alive

        shift_mm = midpoint_shift_mm(self._midpoint_mm, self._gene(SLOPE), age, history.reference_age)
        intercept = history.intercept_with(delay)[sex, i]
        joining[0] = maturation_chance(lengths[0], shift_mm, history.logit_per_mm, intercept)
        returning = alive * joining
        year["returning"][:] = returning
        alive -= returning

        if fishing.landed is not None:
            year["landed_in_river"][:] = returning * at_length(fishing.landed, lengths)
        spawning = returning if fishing.escape is None else returning * at_length(fishing.escape, lengths)
        year["spawning"][:] = spawning
        year["parent_factor"][:] = history.parent_factor[sex, i] * self._investment_factor
        survival = history.spawning_survival[sex, i]
        return spawning * spawning_survival(survival, self._investment_factor, history.investment_cost)

    def _mortality(self, i: int, lengths: Array) -> Array | float:
        history = self._history
        rate = history.mortality[self._sex, i] * self._cost
        if history.mortality_by_length is not None:
            rate = rate * at_length(history.mortality_by_length, lengths)
        if history.predation is not None and i > 0:
            rate = rate + at_length(history.predation, lengths)
        return rate

    def _returns_again(self, i: int) -> Array | bool:
        """Skipping changes later growth, so each life has its own skipped years."""
        skipping = self._history.skipping[self._sex, i]
        return ndtr(self._skipping_deviates[i]) >= skipping if skipping else True

    def _gene(self, trait: int) -> Array | float:
        return self._genes[trait] if trait < len(self._genes) else 0.0


def at_length(table: Array, length_mm: Array) -> Array:
    """Interpolate in a table over LENGTHS_MM; np.interp would search the grid for every fish."""
    length_mm = np.minimum(length_mm, MAX_LENGTH_MM - 1)
    below = length_mm.astype(np.intp)
    return table[below] + (length_mm - below) * np.diff(table)[below]


def _genotypes(history: LifeHistory, deviates: Array) -> Array:
    """Copies by locus and life, in Hardy-Weinberg proportions."""
    copies = np.zeros(deviates.shape, np.intp)
    for i, locus in enumerate(history.loci):
        rank = (deviates[i].argsort().argsort() + 0.5) / deviates.shape[1]
        copies[i] = np.searchsorted(locus.founder_shares.cumsum()[:2], rank)
    return copies


def _deviates(history: LifeHistory) -> Array:
    """For the size factor, each trait, each age's growth, a repeat spawner's skipping at each, and each locus."""
    n_ages = len(history.ages)
    dimensions = 1 + history.n_traits + n_ages + len(history.loci)
    n_lives = MOST_LIVES
    if history.spawns_again:
        dimensions += n_ages
        while n_lives > FEWEST_LIVES and n_lives * n_ages**2 * history.n_delays > MOST_CELLS:
            n_lives //= 2
    return np.zeros((dimensions, 1)) if history.is_uniform else _normal_deviates(dimensions, n_lives)


@lru_cache(maxsize=8)
def _normal_deviates(dimensions: int, n_lives: int) -> Array:
    points = kept_array(
        f"sobol-{scipy.__version__}-{dimensions}-{n_lives}", partial(_sobol, dimensions, n_lives)
    )
    deviates = ndtri(points.T)
    return np.ascontiguousarray((deviates - deviates.mean(1, keepdims=True)) / deviates.std(1, keepdims=True))


def _sobol(dimensions: int, n_lives: int) -> Array:
    """A fixed scramble: this is a rule of integration, and no run's seed should move it."""
    from scipy.stats import qmc  # which takes a second to import, and is why the points are kept

    return qmc.Sobol(dimensions, rng=0).random(n_lives)
