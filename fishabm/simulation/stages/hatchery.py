"""The hatchery: it takes part of the escapement, and releases their smolts."""

import math

import numpy as np

from fishabm.scenario.fishery.hatchery import HatcherySettings
from fishabm.simulation.environment import Environment
from fishabm.simulation.kernels.river import take_broodstock
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.state import State


class Broodstock:
    name = "broodstock"

    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def apply(self, state: State) -> None:
        settings = self._setup.settings.hatchery
        if settings is None:
            return
        home = self._setup.hatchery_population
        run = next(population.returning for population in state.populations if population.name == home)
        environment = Environment(self._setup.settings, state)
        share = environment.value("broodstock", settings.broodstock_share, state.year)
        if settings.max_broodstock is not None:
            escapement = int(len(run.serial) - np.count_nonzero(run.fate)) * self._setup.fish_per_agent
            share = min(share, settings.max_broodstock / max(escapement, 1))
        take_broodstock(run, share)
        state.management.hatchery.share_taken = share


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
