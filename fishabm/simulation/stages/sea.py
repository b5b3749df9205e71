"""A year of life at sea: each fish dies, or grows and perhaps matures."""

import math
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import FEMALE, LENGTHS_MM, MALE, MAX_LENGTH_MM, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR, competition_factor
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.noise import lognormal_factor
from fishabm.biology.survival import growth_cost_factor
from fishabm.equilibrium.founders import founders_at_sea
from fishabm.scenario.stock.growth import LengthAtAge
from fishabm.simulation.environment import Environment
from fishabm.simulation.kernels.hashing import lognormal_table
from fishabm.simulation.kernels.sea import RATES, SIZE_STEPS, live_a_year
from fishabm.simulation.setup import Setup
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


class Tables(NamedTuple):
    survival_by_size_factor: Array
    survival_by_length: Array
    growth_noise: Array  # see hashing.lognormal_table


class Biology(NamedTuple):
    """A life history as the kernel takes it, by cohort."""

    history: LifeHistory
    rates: Array  # each year fills in its own growth, and the broods' own intercepts
    tables: list[Tables]


class LifeAtSea:
    name = "life_at_sea"

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._founders_at_sea = founders_at_sea(setup.founding) or 1.0
        self._follows_index = any(stock.growth.index_step_mm for stock in setup.stocks.values())
        # By population, for as long as its life history stays the same.
        self._biology: dict[str, Biology] = {}

    def apply(self, state: State) -> None:
        growth_index = math.inf
        if self._follows_index:
            growth_index = Environment(self._setup.settings, state).growth_index(state.year)
        conditions = Conditions(
            deviate=state.streams.generator("growth").standard_normal(),
            crowding=state.individuals_at_sea * self._setup.fish_per_agent / self._founders_at_sea,
            growth_index=growth_index,
        )
        for population in state.populations:
            if self.live(population, state, conditions):
                state.stop(
                    f"a fish grew past {MAX_LENGTH_MM:,} mm. Check `stock.growth` and `stock.survival.growth_cost`"
                )

    def live(self, population: Population, state: State, conditions: Conditions) -> bool:
        """One pass over each cohort's columns. Returns whether a fish has left the length grid."""
        history = self._setup.life_history(population.name, state.year)
        biology = self._biology.get(population.name)
        if biology is None or biology.history is not history:
            biology = _biology(history, population.layout)
            self._biology[population.name] = biology
        gains_mm, slowings = self._growth(population.name, history, state, conditions)
        biology.rates["gain_mm"] = gains_mm.ravel()
        biology.rates["slowing"] = slowings.ravel()
        biology.rates["intercept"] = history.intercept.ravel()

        any_outgrown = False
        for i, cohort in enumerate(population.cohorts):
            if cohort.n == 0:
                continue
            rates = biology.rates[i : i + 1]
            if cohort.brood.intercept is not None:
                rates["intercept"] = cohort.brood.intercept[cohort.sex][cohort.age - history.ages[0]]
            fish = cohort.buffers
            tables = biology.tables[i]
            some_are_dead = cohort.n_natural_deaths > 0
            cohort.n_natural_deaths, cohort.n_maturing, cohort.length_sum_mm, is_outgrown = live_a_year(
                cohort.key,
                cohort.age,
                some_are_dead,
                fish.serial,
                fish.columns,
                fish.fate,
                cohort.n,
                rates,
                tables.survival_by_size_factor,
                tables.survival_by_length,
                tables.growth_noise,
            )
            any_outgrown |= is_outgrown
        return any_outgrown

    def _growth(
        self, population: str, history: LifeHistory, state: State, conditions: Conditions
    ) -> tuple[Array, Array]:
        """This year's gain and slowing, by sex and age."""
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
        return gains_mm, slowings


def _biology(history: LifeHistory, layout: Layout) -> Biology:
    rates = np.zeros((2, len(history.ages)), RATES)
    rates["survival"] = [math.exp(-rate) for rate in history.mortality.tolist()]
    rates["growth_is_noisy"] = history.growth_noise_sd > 0
    rates["logit_per_mm"] = history.logit_per_mm
    for sex in (FEMALE, MALE):
        rates["midpoint_row"][sex] = layout.gene_row(MIDPOINT_TRAITS[sex])
    if SLOPE_TRAIT in layout.traits:
        rates["slope_row"] = layout.gene_row(SLOPE_TRAIT)
        rates["years_past_reference"] = history.ages - history.reference_age
    else:  # any row can stand for the slope, since it is multiplied by no years
        rates["slope_row"] = rates["midpoint_row"]

    tables_by_age = [_tables(history, years_since_entry) for years_since_entry in range(len(history.ages))]
    rates["survival_varies"] = [tables.survival_by_length is not _UNUSED_TABLE for tables in tables_by_age]
    return Biology(history, rates.ravel(), [*tables_by_age, *tables_by_age])


def _tables(history: LifeHistory, years_since_entry: int) -> Tables:
    noise = lognormal_table(history.growth_noise_sd) if history.growth_noise_sd else _UNUSED_TABLE
    rate = float(history.mortality[years_since_entry])
    predation = history.predation if years_since_entry > 0 else None
    if predation is None and not (history.growth_cost and rate):
        return Tables(_UNUSED_TABLE, _UNUSED_TABLE, noise)
    by_size_factor = np.exp(-rate * growth_cost_factor(_SIZE_FACTORS, history.growth_cost))
    by_length = np.ones(len(LENGTHS_MM)) if predation is None else np.exp(-predation)
    return Tables(by_size_factor.astype(np.float32), by_length.astype(np.float32), noise)
