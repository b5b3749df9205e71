"""One replicate of one arm, from its first year to its tables."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field

import pandas as pd

from fishabm.runs.checks import check_replicate
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.fish import Fish, life_histories
from fishabm.simulation.model import CheckedModel
from fishabm.simulation.own_parts import OwnParts
from fishabm.simulation.records import Columns

TAGGED = 200  # in each population of the replicate that is looked at in detail


@dataclass
class Outcome:
    years: Columns
    cohorts: Columns
    reviews: Columns
    settings: Scenario  # with the replicate's own draws
    stopped: str | None
    # Only where they are asked for.
    observed: dict[str, pd.DataFrame] = field(default_factory=dict)
    lengths: pd.DataFrame | None = None
    tagged: pd.DataFrame | None = None

    def findings(self) -> list[str]:
        return check_replicate(self.settings, self.years, self.cohorts, self.reviews)


def simulate(
    scenario: Scenario,
    arm: str,
    replicate: int,
    parts: OwnParts,
    in_detail: bool = False,
    on_year: Callable[[], object] | None = None,
    observed: bool = False,
) -> Outcome:
    # A rule that remembers must start every replicate afresh.
    parts = deepcopy(parts)
    model = CheckedModel(scenario, arm=arm, replicate=replicate, rule=parts.rule, gear=parts.gear)
    try:
        censuses = model._take_census() if in_detail else []
        tagged: list[Fish] = []
        while model.running:
            for name, stock in scenario.stocks.items() if in_detail else ():
                # The last brood that has time to live out its life.
                if model.year == max(scenario.last_year - len(stock.ages) + 1, scenario.first_year):
                    tagged += model.tag(TAGGED, population=name, age=stock.entry_age)
            model.step()
            if on_year:
                on_year()
        stopped = model.stopped if model.year <= scenario.last_year else None
        outcome = Outcome(
            model._year_columns(), model._cohort_columns(), model._review_columns(), model.settings, stopped
        )
        if in_detail or observed:
            outcome.observed = model.observed
        if in_detail:
            outcome.lengths = pd.concat([census.lengths() for census in censuses], ignore_index=True)
            outcome.tagged = life_histories(tagged)
        return outcome
    finally:
        model._release()
