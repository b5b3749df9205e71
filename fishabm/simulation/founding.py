"""The state that a replicate starts from: a sea full of founders that have never been fished."""

import math
from itertools import product

from fishabm.biology.conventions import FEMALE, MALE
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.recruitment import Replayed
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation.declarations import user_columns
from fishabm.simulation.setup import Setup
from fishabm.simulation.stages.broods import Breeding, Source
from fishabm.simulation.stages.entry import enter
from fishabm.simulation.stages.kelts import survive_spawning
from fishabm.simulation.stages.returning import leave_sea
from fishabm.simulation.stages.sea import Conditions, LifeAtSea
from fishabm.simulation.state.agency import AgencyData
from fishabm.simulation.state.cohort import Cohort, new_buffers
from fishabm.simulation.state.environment import EnvironmentState
from fishabm.simulation.state.layout import Layout
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State
from fishabm.simulation.state.streams import Streams


def founding_state(setup: Setup) -> State:
    """At the start of the first year that is simulated, before that year's entry."""
    scenario = setup.settings
    streams = Streams([scenario.seed, setup.replicate])
    environment = EnvironmentState(starts_in_good_regime=streams.generator("regime").random() < 0.5)
    state = State(scenario.start_year, streams, environment)
    life_at_sea = LifeAtSea(setup)
    for name, stock in setup.stocks.items():
        population = _unborn_population(name, setup, streams)
        # The founder broods live through the years before the first, in average conditions.
        for year in range(scenario.start_year - len(stock.ages) + 1, scenario.start_year):
            history = setup.life_history(name, year)
            enter(population, setup, year)
            life_at_sea.live(population, state, Conditions())
            leave_sea(population)
            survive_spawning(population, history)
        state.populations.append(population)
    return state


def _unborn_population(name: str, setup: Setup, streams: Streams) -> Population:
    """With its founder broods waiting, and an empty cohort for each age."""
    scenario = setup.settings
    stock = setup.stocks[name]
    layout = Layout(
        traits=list(setup.genetics[name].traits),
        user_columns=user_columns(setup.parts.processes),
        counts_spawnings=stock.spawning is not None,
    )
    population = Population(
        name, layout, AgencyData(list(stock.ages), stock.years_before_sea, stock.n_smolt_ages)
    )
    recruitment = stock.recruitment
    if recruitment.last_residual is not None:
        population.recruitment_residual = recruitment.last_residual / (recruitment.sigma or math.inf)

    breeding = Breeding(setup, name)
    first_brood_year = scenario.start_year - stock.ages[-1]
    for year in range(first_brood_year, scenario.start_year):
        population.waiting[year] = breeding.brood(year, [_founder_source(stock, scenario, year)], streams)

    no_fish = breeding.brood(first_brood_year - stock.ages[-1], [Source()], streams)
    for sex, age, delay in product((FEMALE, MALE), stock.ages, range(stock.n_smolt_ages)):
        population.cohorts.append(
            Cohort(no_fish, sex, age - 1, no_fish.key, 0, new_buffers(0, layout.n_rows), delay)
        )
    return population


def _founder_source(stock: Stock, scenario: Scenario, brood_year: int) -> Source:
    if stock.founder_recruits is not None:
        return Source(
            adults=stock.founder_recruits[brood_year - scenario.start_year]
        )  # the last is the youngest
    entry_year = brood_year + stock.entry_age
    is_founders_time = stock.founder_entrants is not None and entry_year < scenario.start_year
    if isinstance(stock.recruitment, Replayed) and not is_founders_time:
        return Source(entrants=stock.recruitment.entrants_in(entry_year))
    entrants = stock.founder_brood(scenario.first_year)
    if stock.recruits_are_entrants:
        return Source(entrants=entrants)
    return Source(adults=entrants * stock.life_table(scenario.first_year).survival)
