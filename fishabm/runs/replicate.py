"""One replicate of one arm, from its first year to its tables."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fishabm.runs.checks import check_replicate
from fishabm.runs.copying import changed_processes
from fishabm.runs.following import Followed, Follower, Following
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation.engine import Simulation
from fishabm.simulation.observers.census import Census
from fishabm.simulation.observers.tagged import TaggedFish, life_histories
from fishabm.simulation.observers.tagging import Wanted
from fishabm.simulation.output.cohorts import cohort_columns
from fishabm.simulation.output.observed import observed_tables
from fishabm.simulation.output.reviews import review_columns
from fishabm.simulation.output.tables import Columns
from fishabm.simulation.output.years import year_columns
from fishabm.simulation.python_parts import PythonParts

TAGGED = 200  # in each population of the replicate that is looked at in detail
SHARE_TO_MATURE = 0.15  # of the tagged fish, if none were caught


@dataclass
class Outcome:
    years: Columns
    cohorts: Columns
    reviews: Columns
    settings: Scenario  # with the replicate's own draws
    stopped: str | None
    cautions: list[str]
    # Only where they are asked for.
    observed: dict[str, pd.DataFrame] = field(default_factory=dict)
    lengths: pd.DataFrame | None = None
    tagged: pd.DataFrame | None = None
    followed: Followed | None = None

    def findings(self) -> list[str]:
        return self.cautions + check_replicate(self.settings, self.years, self.cohorts, self.reviews)


def simulate(
    scenario: Scenario,
    arm: str,
    replicate: int,
    parts: PythonParts,
    in_detail: bool = False,
    on_year: Callable[[], object] | None = None,
    observed: bool = False,
    follow: Following | None = None,
) -> Outcome:
    cautions = changed_processes(parts)
    # A rule or a process that remembers must start every replicate afresh.
    simulation = Simulation.start(scenario, arm, replicate, deepcopy(parts))
    simulation.agency.surveys_sea = in_detail or observed or parts.rule is not None
    simulation.burn_in()
    census = Census()
    taggings = []
    if in_detail:
        simulation.observers.append(census)
        taggings = _last_whole_broods(simulation.setup.settings)
    follower = None if follow is None else Follower(simulation, follow)
    tagged: list[TaggedFish] = []
    while simulation.is_running:
        for year, wanted in taggings:
            if year == simulation.state.year:
                tagged += simulation.tag(wanted)
        simulation.step()
        if on_year:
            on_year()

    setup = simulation.setup
    state = simulation.state
    outcome = Outcome(
        years=year_columns(setup, state),
        cohorts=cohort_columns(setup, state),
        reviews=review_columns(setup, state),
        settings=setup.settings,
        stopped=state.stopped if state.year <= scenario.last_year else None,
        cautions=cautions + state.cautions,
    )
    if in_detail or observed:
        outcome.observed = observed_tables(setup, state)
    if in_detail:
        outcome.lengths = census.lengths(setup)
        outcome.tagged = life_histories(tagged)
    if follower is not None:
        outcome.followed = follower.tables()
    return outcome


def tagging_age(stock: Stock, year: int) -> int:
    """The entry age, unless so few of a repeat spawner's entrants mature that hardly a tagged one would."""
    if not stock.spawns_again:
        return stock.entry_age
    table = stock.life_table(year)
    alive = table.at_sea_by_age_and_length().sum(axis=1)
    return int(table.ages[np.argmax(table.survival >= SHARE_TO_MATURE * alive)])


def _last_whole_broods(scenario: Scenario) -> list[tuple[int, Wanted]]:
    """For each population, the year in which to tag its last brood that has time to live out its life."""
    taggings = []
    for name, stock in scenario.stocks.items():
        entry_year = max(scenario.last_year - len(stock.ages) + 1, scenario.first_year)
        age = min(tagging_age(stock, scenario.first_year), stock.entry_age + scenario.last_year - entry_year)
        taggings.append((entry_year + age - stock.entry_age, Wanted(TAGGED, population=name, age=age)))
    return taggings
