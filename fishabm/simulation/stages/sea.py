"""A year of life at sea: each fish dies, or grows and perhaps matures."""

import math
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, MAX_LENGTH_MM
from fishabm.biology.growth import MIN_SIZE_FACTOR, competition_factor
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.noise import lognormal_factor
from fishabm.biology.survival import growth_cost_factor
from fishabm.scenario.stock.growth import LengthAtAge
from fishabm.simulation import memory
from fishabm.simulation.environment import Environment
from fishabm.simulation.kernels.hashing import lognormal_table
from fishabm.simulation.kernels.sea import SIZE_STEPS, Growth, Maturation, Survival, live_a_year
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.cohort import Cohort
from fishabm.simulation.state.layout import MIDPOINT_TRAITS, SLOPE_TRAIT, Layout
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State

_SIZE_FACTORS = np.maximum(np.arange(3 * SIZE_STEPS) / SIZE_STEPS, MIN_SIZE_FACTOR)
_UNUSED_TABLE = np.zeros(0, np.float32)


class Conditions(NamedTuple):
    """The year's, for growth. By default they are those of an average year."""

    deviate: float | None = None
    crowding: float = 1.0  # the fish at sea, of all populations, over the founders'
    growth_index: float = math.inf


class LifeAtSea:
    name = "life_at_sea"

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._founders_at_sea = memory.founders_at_sea(setup.founding) or 1.0
        # By population, for as long as its life history stays the same.
        self._survival: dict[str, tuple[LifeHistory, list[Survival]]] = {}

    def apply(self, state: State) -> None:
        conditions = Conditions(
            deviate=state.streams.generator("growth").standard_normal(),
            crowding=state.individuals_at_sea * self._setup.fish_per_agent / self._founders_at_sea,
            growth_index=Environment(self._setup.settings, state).growth_index(state.year),
        )
        for population in state.populations:
            if self.live(population, state, conditions):
                state.stop(
                    f"a fish grew past {MAX_LENGTH_MM:,} mm. Check `stock.growth` and `stock.survival.growth_cost`"
                )

    def live(self, population: Population, state: State, conditions: Conditions) -> bool:
        """One pass over each cohort's columns. Returns whether a fish has left the length grid."""
        history = self._setup.life_history(population.name, state.year)
        survival_by_age = self._survival_by_age(population.name, history)
        growth_by_cohort = self._growth_by_cohort(population.name, history, state, conditions)
        entry_age = int(history.ages[0])
        any_outgrown = False
        for cohort, growth in zip(population.cohorts, growth_by_cohort, strict=True):
            if cohort.n == 0:
                continue
            survival = survival_by_age[cohort.age - entry_age]
            maturation = _maturation(cohort, cohort.age - entry_age, history, population.layout)
            some_are_dead = cohort.n_natural_deaths > 0
            cohort.n_natural_deaths, cohort.n_maturing, cohort.length_sum_mm, is_outgrown = live_a_year(
                cohort.key, cohort.age, cohort.n, some_are_dead, cohort.buffers, survival, growth, maturation
            )
            any_outgrown |= is_outgrown
        return any_outgrown

    def _growth_by_cohort(
        self, population: str, history: LifeHistory, state: State, conditions: Conditions
    ) -> list[Growth]:
        settings = self._setup.stocks[population].growth
        scale = history.growth_conditions * competition_factor(settings.competition, conditions.crowding)
        if conditions.deviate is not None and settings.year_sd:
            scale *= lognormal_factor(settings.year_sd, conditions.deviate)
        gains_mm = history.gain_mm * scale
        slowings = history.slowing * scale
        if conditions.deviate is not None and isinstance(settings, LengthAtAge) and settings.length_cv:
            deviates = state.streams.generator("lengths", population).standard_normal(len(history.ages))
            gains_mm *= 1 + settings.length_cv * deviates
        if settings.index_step_mm and conditions.growth_index <= settings.index_threshold:
            gains_mm -= settings.index_step_mm

        is_noisy = settings.noise_sd > 0
        noise_factors = lognormal_table(settings.noise_sd) if is_noisy else _UNUSED_TABLE
        return [
            Growth(gain_mm, slowing, is_noisy, noise_factors)
            for gain_mm, slowing in zip(gains_mm.ravel().tolist(), slowings.ravel().tolist(), strict=True)
        ]

    def _survival_by_age(self, population: str, history: LifeHistory) -> list[Survival]:
        known_history, by_age = self._survival.get(population, (None, []))
        if history is not known_history:
            by_age = [_survival(history, years_since_entry) for years_since_entry in range(len(history.ages))]
            self._survival[population] = history, by_age
        return by_age


def _survival(history: LifeHistory, years_since_entry: int) -> Survival:
    rate = float(history.mortality[years_since_entry])
    predation = history.predation if years_since_entry > 0 else None
    if predation is None and not (history.growth_cost and rate):
        return Survival(math.exp(-rate), False, _UNUSED_TABLE, _UNUSED_TABLE)
    by_size_factor = np.exp(-rate * growth_cost_factor(_SIZE_FACTORS, history.growth_cost))
    by_length = np.ones(len(LENGTHS_MM)) if predation is None else np.exp(-predation)
    return Survival(math.exp(-rate), True, by_size_factor.astype(np.float32), by_length.astype(np.float32))


def _maturation(cohort: Cohort, years_since_entry: int, history: LifeHistory, layout: Layout) -> Maturation:
    if cohort.brood.intercept is None:
        intercept = history.intercept.item(cohort.sex, years_since_entry)
    else:
        intercept = cohort.brood.intercept[cohort.sex][years_since_entry]
    midpoint_row = layout.gene_row(MIDPOINT_TRAITS[cohort.sex])
    if SLOPE_TRAIT not in layout.traits:
        # Any row can stand for the slope, since it is multiplied by no years.
        return Maturation(midpoint_row, midpoint_row, 0, history.logit_per_mm, intercept)
    slope_row = layout.gene_row(SLOPE_TRAIT)
    years_past_reference = cohort.age - history.reference_age
    return Maturation(midpoint_row, slope_row, years_past_reference, history.logit_per_mm, intercept)
