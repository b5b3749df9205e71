"""One replicate of one arm, from its first year to its tables."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field

import pandas as pd

from fishabm.scenario.settings import Scenario
from fishabm.simulation.fish import Fish, life_histories
from fishabm.simulation.fleet import Gear
from fishabm.simulation.manager import Rule
from fishabm.simulation.model import FisheryModel
from fishabm.simulation.records import Columns

TAGGED = 200  # in each population of the replicate that is looked at in detail


@dataclass(frozen=True)
class OwnParts:
    """A user's stand-ins for the scenario's rule and gear."""

    rule: Rule | None = None
    gear: Mapping[str, Gear] = field(default_factory=dict)

    def names(self) -> dict[str, str]:
        parts = {"rule": self.rule, **{f"fleets.{name}": gear for name, gear in self.gear.items()}}
        return {role: type(part).__qualname__ for role, part in parts.items() if part is not None}


@dataclass
class Outcome:
    years: Columns
    cohorts: Columns
    reviews: Columns
    settings: Scenario  # with the replicate's own draws
    stopped: str | None
    # Only for the replicate that is looked at in detail.
    observed: dict[str, pd.DataFrame] = field(default_factory=dict)
    lengths: pd.DataFrame | None = None
    tagged: pd.DataFrame | None = None


def simulate(
    scenario: Scenario,
    arm: str,
    replicate: int,
    parts: OwnParts,
    in_detail: bool = False,
    on_year: Callable[[], object] | None = None,
) -> Outcome:
    # A rule that remembers must start every replicate afresh.
    parts = deepcopy(parts)
    model = FisheryModel(scenario, arm=arm, replicate=replicate, rule=parts.rule, gear=parts.gear)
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
        if in_detail:
            outcome.observed = model.observed
            outcome.lengths = pd.concat([census.lengths() for census in censuses], ignore_index=True)
            outcome.tagged = life_histories(tagged)
        return outcome
    finally:
        model._release()
