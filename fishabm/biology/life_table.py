"""The deterministic life table of a founder brood, and the selection that acts on it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import FEMALE, LENGTHS_MM, MALE, MAX_LENGTH_MM, SLOPE, Array
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.lives import UNFISHED, Fishing, at_length, follow
from fishabm.biology.maturation import a50_years

# Finite-difference steps for the traits, each far below any genetic SD in use.
STEPS = np.array([0.5, 0.5, 0.5, 0.001, 0.001])


class PerEntrant(NamedTuple):
    """Over a whole life. At equilibrium, that is also one year's for each yearly entrant."""

    harvest: float
    harvest_kg: float
    escapement: float
    spawning_biomass_kg: float
    egg_mass_g: float


class SexAgeComposition(NamedTuple):
    """Each by sex and age."""

    shares: Array  # of all fish
    mean_length_mm: Array
    sd_length_mm: Array


class LifeTable:
    """What a founder brood does, in expectation, under one year's biology and fishing."""

    def __init__(self, history: LifeHistory, fishing: Fishing = UNFISHED) -> None:
        self.history = history
        self.fishing = fishing
        self.ages = history.all_ages
        self.sexes = (follow(history, FEMALE, None, fishing), follow(history, MALE, None, fishing))
        self._sex_shares = np.array([history.female_share, 1 - history.female_share])
        self._has_spawned = self.sexes[FEMALE].has_spawned

    @cached_property
    def returning(self) -> Array:
        """The chance that an entrant is in the run, by sex and age."""
        return self._returning.sum(axis=2)

    @cached_property
    def maturing(self) -> Array:
        """And that it is there for the first time."""
        return self._returning @ ~self._has_spawned if self.history.spawns_again else self.returning

    @cached_property
    def run(self) -> float:
        """For each yearly entrant, with the fish that have spawned before."""
        return float(self.returning.sum())

    @cached_property
    def survival(self) -> float:
        """From entry to the first return, s."""
        return float(self.maturing.sum())

    @cached_property
    def at_sea(self) -> float:
        """Fish at a year's start, for each yearly entrant."""
        return float(self._sex_shares @ [lives.starting.sum() for lives in self.sexes])

    def under(self, fishing: Fishing) -> "LifeTable":
        return LifeTable(self.history, fishing)

    @cached_property
    def per_entrant(self) -> PerEntrant:
        by_sex = []
        for sex, lives in enumerate(self.sexes):
            is_alive = lives.starting > 0  # which half of a repeat spawner's branches are not yet
            length_mm = lives.length_mm[is_alive]
            weight_kg = at_length(self.history.weight_g, length_mm) / 1000
            landed = lives.landed_at_sea[is_alive] + lives.landed_in_river[is_alive]
            spawning = lives.spawning[is_alive]
            egg_mass_g = lives.fitness(self.history.parent_weight[sex]).sum() if sex == FEMALE else 0.0
            by_sex.append(
                [
                    landed.sum(),
                    (landed * weight_kg).sum(),
                    spawning.sum(),
                    (spawning * weight_kg).sum(),
                    egg_mass_g,
                ]
            )
        return PerEntrant(*(self._sex_shares @ np.array(by_sex)).tolist())

    def egg_mass_per_adult_g(self) -> float:
        """Egg mass over the life of each fish that matures, males included."""
        return self.per_entrant.egg_mass_g / self.survival

    def run_at_length(self) -> Array:
        """The share of the run at each whole millimetre."""
        return self.run_by_sex_and_length().sum(axis=0)

    def run_by_sex_and_length(self) -> Array:
        by_sex = [_by_length(self._lengths[sex], self._returning[sex]) for sex in (FEMALE, MALE)]
        return np.array(by_sex) / self.run

    def egg_mass_at_length_g(self) -> Array:
        """What the run carries at each whole millimetre, for each entrant."""
        females = self._returning[FEMALE] * self.sexes[FEMALE].parent_factor
        return _by_length(self._lengths[FEMALE], females) * self.history.parent_weight[FEMALE]

    def at_sea_by_age_and_length(self) -> Array:
        """For each entrant, the fish that are left by the year's deaths and ocean fleets, without the delayed."""
        entered = self._of_entrants("left_at_sea") * self._has_entered()
        return np.array([_by_length(self._lengths[:, i], entered[:, i]) for i in range(len(self.ages))])

    def composition(self, escape: Array | None = None) -> SexAgeComposition:
        """Shares of all fish, mean lengths and SDs, by sex and age: of the run, or of what escapes."""
        if escape is None:
            return _composition(self._returning, self._lengths)
        return _composition(self._spawning_past(escape), self._lengths)

    def composition_by_delay(self, escape: Array | None = None) -> list[SexAgeComposition]:
        """The same for the youngest smolts, and for each year older. The shares add up to 1 over them all."""
        fish = self._returning if escape is None else self._spawning_past(escape)
        n_delays = self.history.n_delays
        found = []
        for of_delay, lengths in zip(
            np.split(fish, n_delays, 2), np.split(self._lengths, n_delays, 2), strict=True
        ):
            composition = _composition(of_delay, lengths)
            found.append(composition._replace(shares=composition.shares * of_delay.sum() / fish.sum()))
        return found

    def composition_at_sea(self, mature: bool | None = None) -> SexAgeComposition:
        """Of the fish that a survey finds: all, or only the mature or the immature."""
        fish = self._of_entrants("left_at_sea") * self._has_entered()
        if mature is not None:
            fish = self._mature() if mature else fish - self._mature()
        return _composition(np.maximum(fish, 0.0), self._lengths)

    def share_mature(self) -> Array:
        """The maturity ogive, by sex and age. Fish that skip a year count as mature."""
        return self._mature().sum(axis=2) / (self._of_entrants("left_at_sea").sum(axis=2) + 1e-300)

    def a50_years(self) -> float:
        alive = self._of_entrants("left_at_sea")
        (a50,) = a50_years(self.ages, self._mature().sum(axis=(0, 2))[None], alive.sum(axis=(0, 2))[None])
        return float(a50)

    @cached_property
    def _lengths(self) -> Array:
        """By sex, age and branch."""
        return np.array([lives.length_mm for lives in self.sexes])

    @cached_property
    def _returning(self) -> Array:
        return self._of_entrants("returning")

    def _of_entrants(self, name: str) -> Array:
        """One of the chances of `Lives`, by sex, age and branch."""
        return np.array([getattr(lives, name) for lives in self.sexes]) * self._sex_shares[:, None, None]

    def _mature(self) -> Array:
        return np.where(self._has_spawned, self._of_entrants("left_at_sea"), self._returning)

    def _has_entered(self) -> Array:
        """By age and branch."""
        n_delays = self.history.n_delays
        delay = np.arange(n_delays).repeat(len(self._has_spawned) // n_delays)
        return np.arange(len(self.ages))[:, None] >= delay

    def _spawning_past(self, escape: Array) -> Array:
        if not self.history.spawns_again:  # the nets then change nothing that comes later
            return self._returning * at_length(escape, self._lengths)
        fished = self.under(self.fishing._replace(escape=escape))
        return np.array([lives.spawning for lives in fished.sexes]) * self._sex_shares[:, None, None]

    @cached_property
    def generation_years(self) -> float:
        """The mean age of an offspring's parents."""
        by_age = [
            lives.fitness(weight)
            for lives, weight in zip(self.sexes, self.history.parent_weight, strict=True)
        ]
        return float(np.mean([fitness @ self.ages / fitness.sum() for fitness in by_age]))

    def later_years(self, age: int) -> tuple[float, list[float]]:
        """What a reconstruction at `age` must be told: M in the next year, and each later year's growth share.

        A share is that year's part of all growth at sea, among the fish that return in it or later. It is only
        for fish that spawn once, and ages are those of the youngest smolts.
        """
        i = age - self.history.ages[0]
        smolt_mm = self.history.initial_length_mm
        youngest = np.s_[: len(self.history.ages), : len(self._has_spawned) // self.history.n_delays]
        lengths = np.hstack([lives.length_mm[youngest] for lives in self.sexes])
        starting = np.hstack([lives.starting[youngest] for lives in self.sexes])
        returning = np.hstack([lives.returning[youngest] for lives in self.sexes])
        surviving = returning[i + 1].sum() + starting[i + 2 : i + 3].sum()
        later = returning[::-1].cumsum(axis=0)[::-1] + 1e-300
        shares = (later[1:] * np.diff(lengths, axis=0)).sum(axis=1) / (
            later[1:] * (lengths[1:] - smolt_mm)
        ).sum(axis=1)
        return float(np.log(starting[i + 1].sum() / surviving)), shares[i:].tolist()

    def selection_gradient(self, escape: Array | None = None) -> Array:
        """β = ½·∂ln(mothers' fitness)/∂trait + ½·∂ln(fathers' fitness)/∂trait, for each trait.

        `escape` is the chance of passing the river's nets at each length, in place of the table's own.
        """
        if escape is None:
            return self._gradient
        return self._gradient_under(self.fishing._replace(escape=escape))

    @cached_property
    def _gradient(self) -> Array:
        """Every model asks for it, to warn of a stock that is not at rest."""
        return self._gradient_under(self.fishing)

    def _gradient_under(self, fishing: Fishing, shift: Array | float = 0.0) -> Array:
        history = self.history
        gradient = np.zeros(history.n_traits)
        for sex in (FEMALE, MALE):
            parent_weight = history.parent_weight[sex]
            for trait in (sex, *range(SLOPE, history.n_traits)):
                step = STEPS[trait] * np.eye(history.n_traits)[trait]
                up = follow(history, sex, shift + step, fishing).fitness(parent_weight).sum() + 1e-300
                down = follow(history, sex, shift - step, fishing).fitness(parent_weight).sum() + 1e-300
                gradient[trait] += np.log(up / down) / (4 * STEPS[trait])
        return gradient

    @cached_property
    def instability(self) -> float:
        """The share by which a small departure from rest grows in a generation, at worst. Negative if all fade."""
        sds = np.linalg.norm(self.history.genetic_root, axis=1)
        curvature = np.zeros((len(sds), len(sds)))
        for trait in np.flatnonzero(sds):
            step = 0.1 * sds[trait]
            shift = step * np.eye(len(sds))[trait]
            curvature[:, trait] = (self._gradient_under(self.fishing, shift) - self._gradient) / step
        heritable = np.ix_(sds > 0, sds > 0)
        return float(np.linalg.eigvals(self.response_to(curvature)[heritable]).real.max())

    def response(self, escape: Array | None = None) -> Array:
        """The change in each trait's mean over one generation, G·β (the breeder's equation)."""
        return self.response_to(self.selection_gradient(escape))

    def response_to(self, gradient: Array) -> Array:
        root = self.history.genetic_root
        return root @ root.T @ gradient

    def allele_response(self, escape: Array | None = None) -> Array:
        """The change in each major locus's frequency over one generation."""
        table = self if escape is None else self.under(self.fishing._replace(escape=escape))
        changes = []
        for lives, weight in zip(table.sexes, self.history.parent_weight, strict=True):
            fitness = lives.fitness_by_branch(weight) + 1e-300
            changes.append((lives.copies @ fitness / fitness.sum() - lives.copies.mean(axis=1)) / 2)
        # A neutral locus would get a trace of the others' selection, by chance among so few lives.
        return np.mean(changes, axis=0) * [locus.acts for locus in self.history.loci]

    def heritability(self, sex: int) -> tuple[float, float]:
        """Of age and of length at first return: the share of their variance that is linear in the genes."""
        lives = self.sexes[sex]
        is_first = ~lives.has_spawned
        length_mm = lives.length_mm[:, is_first]
        ages = np.broadcast_to(self.ages[:, None], length_mm.shape)
        genes = np.tile(np.vstack([lives.breeding_values, lives.copies])[:, is_first], len(self.ages))
        columns = np.vstack([ages.ravel(), length_mm.ravel(), genes])
        covariance = np.cov(columns, aweights=lives.returning[:, is_first].ravel(), ddof=0)
        additive = covariance[:2, 2:] @ np.linalg.pinv(covariance[2:, 2:], rcond=1e-12) @ covariance[2:, :2]
        of_age = additive[0, 0] / covariance[0, 0] if covariance[0, 0] > 1e-12 else 0.0
        of_length = additive[1, 1] / covariance[1, 1] if covariance[1, 1] > 1e-12 else 0.0
        return float(of_age), float(of_length)


def _by_length(length_mm: Array, fish: Array) -> Array:
    bins = np.rint(np.minimum(length_mm, MAX_LENGTH_MM)).astype(int)
    return np.bincount(bins.ravel(), fish.ravel(), len(LENGTHS_MM))


def _composition(fish: Array, lengths: Array) -> SexAgeComposition:
    """From arrays by sex, age and branch."""
    weights = fish + 1e-300
    totals = weights.sum(axis=2)
    means = (weights * lengths).sum(axis=2) / totals
    variances = (weights * (lengths - means[..., None]) ** 2).sum(axis=2) / totals
    return SexAgeComposition(totals / totals.sum(), means, np.sqrt(variances))
