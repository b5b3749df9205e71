"""The spawners, in the river and the hatchery, leave a brood."""

import math
from typing import NamedTuple

import numpy as np

from fishabm.biology.noise import lognormal_factor
from fishabm.scenario.stock.juveniles import Juveniles
from fishabm.scenario.stock.recruitment import Curve, Replayed
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation.environment import Environment
from fishabm.simulation.kernels.river import tally_run
from fishabm.simulation.memory import MOST_INDIVIDUALS
from fishabm.simulation.setup import Setup
from fishabm.simulation.stages.brood_genes import fst_among, record_genes, survival_factor
from fishabm.simulation.stages.broods import Breeding, Source
from fishabm.simulation.stages.hatchery import release_smolts, with_marks
from fishabm.simulation.stages.parents import hatchery_parents, river_parents
from fishabm.simulation.stages.spawners import own_spawners
from fishabm.simulation.stages.straying import Arrivals, count_strays
from fishabm.simulation.state.brood import Pair
from fishabm.simulation.state.fates import ALIVE, BROODSTOCK
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.spawners import Spawners
from fishabm.simulation.state.state import State


class YearEffect(NamedTuple):
    """On recruitment. All populations share it."""

    deviate: float  # standard normal
    regime_draw: float  # uniform


class Spawning:
    name = "spawning"

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._breeding = {name: Breeding(setup, name) for name in setup.stocks}
        self._has_strays = setup.settings.has_strays
        hatchery = setup.settings.hatchery
        self._hatchery_chooses = hatchery is not None and hatchery.chooses_fish
        first_hatchery = setup.founding.hatchery
        domestication = None if first_hatchery is None else first_hatchery.domestication
        self._river_optimum = 0.0 if domestication is None else domestication.river_optimum

    def apply(self, state: State) -> None:
        year_effect = YearEffect(
            deviate=state.streams.generator("recruitment").standard_normal(),
            regime_draw=state.streams.generator("regime").random(),
        )
        for population in state.populations:
            self._tally(population, state.year)
        arrivals = Arrivals(self._setup, state) if self._has_strays else None
        for population in state.populations:
            broodstock = self._gather(population, arrivals, state.year)
            self._spawn(population, broodstock, state, year_effect)
        if self._setup.shares_markers:
            fst = fst_among([population.waiting[state.year] for population in state.populations])
            for population in state.populations:
                population.this_year.genetics["fst"] = fst

    def _tally(self, population: Population, year: int) -> None:
        if self._setup.has_had_hatchery:
            first_hatchery_serials = population.first_hatchery_serials()
        else:  # no fish has so high a number
            first_hatchery_serials = np.full(len(population.cohorts), MOST_INDIVIDUALS + 1, np.int64)
        weight_mg = self._setup.weight_mg(population.name, year)
        tally_run(population.returning, first_hatchery_serials, weight_mg, population.this_year.counts)

    def _gather(self, population: Population, arrivals: Arrivals | None, year: int) -> list[Spawners]:
        """Give the population its wild spawners. Returns the broodstock from its river, by sex."""
        setup = self._setup
        if arrivals is not None:
            population.spawners = arrivals.spawners(population, ALIVE)
            broodstock = arrivals.spawners(population, BROODSTOCK)
            count_strays(population, setup.place_of[population.name], broodstock)
            return broodstock
        has_hatchery = population.name == setup.hatchery_population
        in_detail = has_hatchery and self._hatchery_chooses
        population.spawners = own_spawners(population, setup, year, ALIVE, in_detail)
        return own_spawners(population, setup, year, BROODSTOCK, in_detail) if has_hatchery else []

    def _spawn(
        self, population: Population, broodstock: list[Spawners], state: State, year_effect: YearEffect
    ) -> None:
        setup = self._setup
        stock = setup.stocks[population.name]
        record = population.this_year
        population.spawning_biomass_kg = (
            float(record.escapement_counts["escapement_g"].sum()) * setup.fish_per_agent / 1000
        )

        parents = river_parents(population, setup, state)
        record.egg_mass_g = parents.mothers.weight * setup.fish_per_agent
        recruits = _recruits(population, stock, self._spawning_stock(population, stock), state, year_effect)
        recruits *= self._survival_factor(population, parents, is_in_river=True)
        if stock.juveniles is not None:
            record.fry_survival = _fry_survival(
                stock.juveniles, Environment(setup.settings, state), state.year
            )
            natural = Source(parents, entrants=recruits * record.fry_survival)
        elif stock.recruits_are_entrants:
            natural = Source(parents, entrants=recruits, is_exact=isinstance(stock.recruitment, Replayed))
        else:
            natural = Source(parents, adults=recruits)
        sources = [natural if parents.can_breed else Source()]
        has_hatchery = population.name == setup.hatchery_population
        if has_hatchery:
            sources.append(self._from_hatchery(population, broodstock, state, parents))

        brood = self._breeding[population.name].brood(state.year, sources, state.streams)
        if has_hatchery:
            brood = with_marks(brood, setup.settings, state)
        population.waiting[state.year] = brood
        history = setup.life_history(population.name, state.year)
        record.founder_midpoints_mm = history.reference_midpoint_mm.tolist()
        record.gene_means = brood.gene_means.tolist()
        record.gene_sds = brood.gene_sds.tolist()
        record_genes(record, brood, setup.genetics[population.name], self._river_optimum)

    def _survival_factor(self, population: Population, parents: Pair, is_in_river: bool) -> float:
        if not (parents.can_breed and self._breeding[population.name].inherits):
            return 1.0
        return survival_factor(parents, self._setup.genetics[population.name], is_in_river)

    def _spawning_stock(self, population: Population, stock: Stock) -> float:
        """In the unit of its curve. Broodstock spawn elsewhere, and are taken whatever their size."""
        record = population.this_year
        counts = record.escapement_counts
        spawners = int(counts["spawned"].sum())
        biomass_kg = population.spawning_biomass_kg or 0.0
        if population.name == self._setup.hatchery_population:
            biomass_kg *= spawners / max(spawners + counts["broodstock"].sum(), 1)
        return stock.in_units(record.egg_mass_g, spawners * self._setup.fish_per_agent, biomass_kg)

    def _from_hatchery(
        self, population: Population, broodstock: list[Spawners], state: State, wild: Pair
    ) -> Source:
        setup = self._setup
        assert setup.settings.hatchery is not None
        stock = setup.stocks[population.name]
        hatchery = state.management.hatchery
        record = population.this_year

        parents, eggs_g = hatchery_parents(population, broodstock, wild, setup, state)
        eggs = eggs_g / (stock.fecundity.egg_g or 1)
        flow_year = state.year + (1 if stock.juveniles is None else stock.juveniles.flow_lag_years)
        environment = Environment(setup.settings, state)
        entrants = release_smolts(
            setup.settings.hatchery, state, environment, eggs, record.fry_survival, flow_year
        )
        entrants *= self._survival_factor(population, parents, is_in_river=False)
        hatchery.broodstock = sum(map(len, broodstock)) * setup.fish_per_agent
        record.smolts_released = hatchery.releases
        record.trucked_km = hatchery.trucked_km
        return Source(parents, entrants=entrants) if eggs else Source()


def _recruits(
    population: Population, stock: Stock, spawning_stock: float, state: State, year_effect: YearEffect
) -> float:
    """What the curve and the year give: fry if the stock has `juveniles`, or else adults or entrants."""
    recruitment = stock.recruitment
    residual = year_effect.deviate
    if population.recruitment_residual is not None:
        phi = recruitment.phi
        residual = phi * population.recruitment_residual + math.sqrt(1 - phi**2) * residual
    population.recruitment_residual = residual

    if year_effect.regime_draw * recruitment.regime_years < 1:
        population.regime_changes += 1
    is_first_regime = population.regime_changes % 2 == 0
    is_good_regime = state.environment.starts_in_good_regime == is_first_regime
    if isinstance(recruitment, Replayed):
        mean = recruitment.entrants_in(state.year + stock.entry_age)
    else:
        assert isinstance(recruitment, Curve)
        mean = recruitment.recruits(spawning_stock, state.year)
    return mean * recruitment.regime_factor(is_good_regime) * lognormal_factor(recruitment.sigma, residual)


def _fry_survival(juveniles: Juveniles, environment: Environment, brood_year: int) -> float:
    in_river = brood_year + juveniles.flow_lag_years
    at_sea = brood_year + juveniles.index_lag_years
    return juveniles.survival_at(
        environment.flow_cfs(in_river),
        environment.ocean_index(at_sea),
        environment.deviate("river survival", in_river),
        environment.deviate("ocean survival", at_sea),
    )
