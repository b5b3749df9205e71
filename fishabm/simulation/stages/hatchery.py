"""The hatchery: it releases the smolts of its broodstock."""

import math
from dataclasses import replace

from fishabm.scenario.fishery.hatchery import HatcherySettings
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.environment import Environment
from fishabm.simulation.state.brood import Brood
from fishabm.simulation.state.state import State


def release_smolts(
    settings: HatcherySettings,
    state: State,
    environment: Environment,
    fertilised_eggs: float,
    fry_survival: float,
    flow_year: int,
) -> float:
    """Returns the smolts that live to the entry age, in expectation. They meet the flow of `flow_year`."""
    hatchery = state.management.hatchery
    smolts = math.inf
    if settings.releases is not None:
        smolts = environment.value("releases", settings.releases, state.year)
    if settings.smolts_per_egg is not None:
        smolts = min(smolts, fertilised_eggs * settings.smolts_per_egg)
    hatchery.releases = smolts if fertilised_eggs > 0 else 0.0

    advantage = settings.advantage
    trucking = settings.trucking
    hatchery.trucked_km = math.nan
    if trucking is not None:  # Carvalho et al. 2023, equation 12
        deviate = environment.deviate("trucking", state.year)
        hatchery.trucked_km = trucking.distance_km(environment.flow_cfs(flow_year), deviate)
        advantage += trucking.advantage * hatchery.trucked_km / trucking.full_distance_km
    survival = fry_survival if settings.smolt_survival is None else settings.smolt_survival
    return hatchery.releases * min(survival * advantage, 1.0)


def with_marks(brood: Brood, scenario: Scenario, state: State) -> Brood:
    assert scenario.hatchery is not None
    if scenario.hatchery.marked_share == 1:
        return brood
    share = Environment(scenario, state).value("marked share", scenario.hatchery.marked_share, state.year)
    _, from_hatchery = brood.origins
    unmarked = state.streams.generator("marks").binomial(from_hatchery.entrants, 1 - share)
    return replace(brood, unmarked=unmarked.tolist())
