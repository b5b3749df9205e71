"""A year of life at sea: each fish dies, or grows and perhaps matures."""

import math
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, MAX_LENGTH_MM, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR, competition_factor
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.noise import lognormal_factor
from fishabm.biology.survival import growth_cost_factor
from fishabm.equilibrium.founders import founders_at_sea
from fishabm.scenario.stock.growth import LengthAtAge
from fishabm.simulation import threads
from fishabm.simulation.environment import Environment
from fishabm.simulation.kernels.hashing import lognormal_table
from fishabm.simulation.kernels.sea import RATES, SIZE_STEPS, live_a_year
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.layout import INVESTMENT_TRAIT, MIDPOINT_TRAITS, SLOPE_TRAIT, Layout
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
    power_by_length: Array  # see sea.RATES
    growth_noise: Array  # see hashing.lognormal_table


class Biology(NamedTuple):
    """A life history as the kernel takes it, by cohort."""

    rates: Array  # each year fills in a copy with its own growth, and the broods' own intercepts
    tables: list[Tables]


# By life history and layout. Replicates share their life histories, so they share these too.
_KNOWN: WeakKeyDictionary[LifeHistory, dict[tuple[object, ...], Biology]] = WeakKeyDictionary()


class LifeAtSea:
    name = "life_at_sea"

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._founders_at_sea = founders_at_sea(setup.founding) or 1.0
        self._follows_index = any(stock.growth.index_step_mm for stock in setup.stocks.values())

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
        biology = _biology(history, population.layout)
        gains_mm, slowings = self._growth(population.name, history, state, conditions)
        rates = biology.rates.copy()
        rates["gain_mm"] = history.by_cohort(gains_mm)
        rates["slowing"] = history.by_cohort(slowings)
        intercepts = rates["intercept"]
        spawns_again = True if population.layout.counts_spawnings else None

        tasks = []
        cohort_of_task = []
        for i, cohort in enumerate(population.cohorts):
            if cohort.n == 0:
                continue
            if cohort.brood.intercept is not None:
                intercepts[i] = cohort.brood.intercept[cohort.sex][cohort.age - history.ages[0]]
            fish = (cohort.key, cohort.age, cohort.n_natural_deaths > 0, *cohort.buffers)
            for piece in threads.pieces(0, cohort.n):
                tasks.append(
                    partial(live_a_year, *fish, *piece, rates[i : i + 1], *biology.tables[i], spawns_again)
                )
                cohort_of_task.append(cohort)
            cohort.n_natural_deaths = 0
            cohort.n_maturing = 0
            cohort.length_sum_mm = 0.0

        any_outgrown = False
        outcomes = threads.carry_out(tasks, population.individuals_at_sea)
        for cohort, (n_dead, n_maturing, length_sum_mm, is_outgrown) in zip(
            cohort_of_task, outcomes, strict=True
        ):
            cohort.n_natural_deaths += n_dead
            cohort.n_maturing += n_maturing
            cohort.length_sum_mm += length_sum_mm  # in sixteenths, so the pieces add up exactly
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
    by_layout = _KNOWN.setdefault(history, {})
    rows = (layout.counts_spawnings, *layout.traits)
    if rows not in by_layout:
        by_layout[rows] = _new_biology(history, layout)
    return by_layout[rows]


def _new_biology(history: LifeHistory, layout: Layout) -> Biology:
    """Fish that are still in fresh water only die."""
    by_cohort = history.by_cohort
    n_ages = len(history.ages)
    sexes, years_since_entry = np.indices((2, n_ages))
    cohorts_of_a_sex = len(history.all_ages) * history.n_delays
    rates = np.zeros(2 * cohorts_of_a_sex, RATES)
    rates["midpoint_row"] = np.repeat([layout.gene_row(trait) for trait in MIDPOINT_TRAITS], cohorts_of_a_sex)
    survival = np.array([[math.exp(-rate) for rate in of_sex] for of_sex in history.mortality.tolist()])
    rates["survival"] = by_cohort(survival, history.smolting.survival)
    rates["growth_is_noisy"] = history.growth_noise_sd > 0
    rates["logit_per_mm"] = history.logit_per_mm
    if SLOPE_TRAIT in layout.traits:
        rates["slope_row"] = layout.gene_row(SLOPE_TRAIT)
        rates["years_past_reference"] = by_cohort(history.ages[years_since_entry] - history.reference_age)
    else:  # any row can stand for the slope, since it is multiplied by no years
        rates["slope_row"] = rates["midpoint_row"]
    if layout.counts_spawnings:
        rates["may_have_spawned"] = by_cohort(years_since_entry > 0)
        rates["spawnings_row"] = layout.spawnings_row
        rates["skipping"] = by_cohort(history.skipping)
        rates["investment"] = by_cohort(history.investment[sexes])
    if INVESTMENT_TRAIT in layout.traits:
        rates["investment_is_heritable"] = True
        rates["investment_row"] = layout.gene_row(INVESTMENT_TRAIT)

    delays = np.arange(len(rates)) % history.n_delays
    by_delay = [by_cohort(history.intercept_with(delay), -np.inf) for delay in range(history.n_delays)]
    tables = _tables_by_cohort(history)
    rates["survival_varies"] = [of_cohort.survival_by_length is not _UNUSED_TABLE for of_cohort in tables]
    rates["length_is_a_power"] = [of_cohort.power_by_length is not _UNUSED_TABLE for of_cohort in tables]
    rates["intercept"] = np.choose(delays, by_delay)
    return Biology(rates, tables)


def _tables_by_cohort(history: LifeHistory) -> list[Tables]:
    is_hunted = np.zeros(history.mortality.shape, bool)
    is_hunted[:, 1:] = history.predation is not None
    causes = list(
        zip(history.by_cohort(history.mortality).tolist(), history.by_cohort(is_hunted).tolist(), strict=True)
    )
    distinct = {cause: _tables(history, *cause) for cause in set(causes)}
    return [distinct[cause] for cause in causes]


def _tables(history: LifeHistory, mortality: float, is_hunted: bool) -> Tables:
    noise = lognormal_table(history.growth_noise_sd) if history.growth_noise_sd else _UNUSED_TABLE
    factor_by_length = history.mortality_by_length
    is_by_size_factor = bool(mortality and history.growth_cost)
    if not (is_hunted or is_by_size_factor or (mortality and factor_by_length is not None)):
        return Tables(_UNUSED_TABLE, _UNUSED_TABLE, _UNUSED_TABLE, noise)

    by_size_factor = np.exp(-mortality * growth_cost_factor(_SIZE_FACTORS, history.growth_cost))
    by_length = np.ones(len(LENGTHS_MM))
    if is_hunted and history.predation is not None:
        by_length = np.exp(-history.predation)
    power = _UNUSED_TABLE
    if factor_by_length is not None and is_by_size_factor:
        power = factor_by_length.astype(np.float32)
    elif factor_by_length is not None:  # which spares every fish a power
        by_size_factor = np.ones(len(_SIZE_FACTORS))
        by_length = by_length * np.exp(-mortality * factor_by_length)
    return Tables(by_size_factor.astype(np.float32), by_length.astype(np.float32), power, noise)
