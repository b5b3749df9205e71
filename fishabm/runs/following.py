"""Following single fish for the player. It costs more than the simulation itself, so it is done only when asked."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishabm.equilibrium.founders import founders_at_sea
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.simulation.engine import Simulation
from fishabm.simulation.observers.gear import GearRecord
from fishabm.simulation.observers.individuals import Individuals
from fishabm.simulation.output.years import year_columns
from fishabm.web.reel import MOST_POPULATIONS

MOST_FRAMES = 600  # years times populations
FISH_IN_ALL_FRAMES = 24_000  # of one sex and arm
FEWEST_A_FRAME = 40
MOST_A_FRAME = 240
INDIVIDUALS_FOR_TEACHING = (
    80_000  # at sea: few enough to run a century at once, and enough that drift is slight
)
_COUNTS = ["fish_at_sea", "run", "harvest", "escapement"]


class Following(NamedTuple):
    populations: list[str]
    last_year: int
    n_sampled: int  # of each sex in a year


class Followed(NamedTuple):
    """docs/results.md lists the columns. Both are empty where no fish could be followed."""

    individuals: pd.DataFrame
    selectivity: pd.DataFrame


def following(scenario: Scenario) -> Following:
    """Longer runs get fewer fish a year, so that a report stays small."""
    populations = list(scenario.stocks)[:MOST_POPULATIONS]
    years = min(scenario.years, MOST_FRAMES // len(populations))
    n_sampled = FISH_IN_ALL_FRAMES // (years * len(populations))
    return Following(
        populations, scenario.first_year + years - 1, min(max(n_sampled, FEWEST_A_FRAME), MOST_A_FRAME)
    )


def fish_per_agent_for_teaching(scenario: Scenario) -> int:
    return max(scenario.fish_per_agent, math.ceil(founders_at_sea(scenario) / INDIVIDUALS_FOR_TEACHING))


def followed_arms(scenario: Scenario) -> tuple[str, ...]:
    """The fished stock, and the control that is set beside it."""
    return (MAIN, "unfished") if "unfished" in scenario.controls else scenario.arms[:2]


class Follower:
    """The observers of one simulation, and their tables."""

    def __init__(self, simulation: Simulation, plan: Following) -> None:
        self._simulation = simulation
        self._individuals = Individuals(plan.populations, plan.n_sampled, plan.last_year)
        self._gear = GearRecord(plan.last_year)
        simulation.observers += [self._individuals, self._gear]

    def tables(self) -> Followed:
        setup = self._simulation.setup
        return Followed(self._individuals.table(self._simulation.state, setup), self._gear.table(setup))


def joined(of_arms: list[Followed]) -> Followed:
    return Followed(
        _one_under_another([arm.individuals for arm in of_arms]),
        _one_under_another([arm.selectivity for arm in of_arms]),
    )


def follow_again(scenario: Scenario, years: pd.DataFrame) -> Followed:
    """Repeat a run's first replicate. If it does not come out as in `years`, these are not that run's fish."""
    if scenario.python_parts:
        return joined([])
    plan = following(scenario)
    of_arms = []
    for arm in followed_arms(scenario):
        simulation = Simulation.start(scenario, arm)
        simulation.agency.surveys_sea = False
        simulation.burn_in()
        follower = Follower(simulation, plan)
        while simulation.is_running and simulation.state.year <= plan.last_year:
            simulation.step()
        again = pd.DataFrame(year_columns(simulation.setup, simulation.state))[_COUNTS]
        first = years[(years["arm"] == arm) & (years["replicate"] == 1) & (years["year"] <= plan.last_year)]
        if not np.array_equal(again, first[_COUNTS]):
            return joined([])
        of_arms.append(follower.tables())
    return joined(of_arms)


def _one_under_another(tables: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
