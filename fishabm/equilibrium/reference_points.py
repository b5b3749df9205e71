"""The true reference points of a scenario's founders."""

from collections.abc import Callable

import numpy as np

from fishabm.biology.conventions import FEMALE, LENGTHS_MM, Array
from fishabm.errors import InputError
from fishabm.estimation.goals import samples
from fishabm.estimation.goals.per_recruit import at_best_yield
from fishabm.scenario.fishery.management import EscapementGoal, Management
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.reproduction import ByLength, Ricker


def with_goal_in_fish(
    rule: Management, scenario: Scenario, hazards: Callable[[], Array] | None = None
) -> Management:
    """The rule, with a goal of "s_msy" worked out."""
    if isinstance(rule, EscapementGoal) and isinstance(rule.goal, str):
        return rule.model_copy(update={"goal": true_s_msy(scenario, hazards() if hazards else None)})
    return rule


def true_s_msy(scenario: Scenario, hazards: Array | None = None) -> float:
    """The escapement at the effort that gives the best yield of all populations together.

    `hazards` are the river fleets' in the first year. By default they are those of the scenario's gear.
    """
    year = scenario.first_year
    if hazards is None:
        by_fleet = [fleet.hazards(year) for fleet in scenario.fleets_in("river").values()]
        hazards = np.concatenate(by_fleet) if by_fleet else np.zeros((1, len(LENGTHS_MM)))
    curves = []
    for stock in scenario.stocks.values():
        alpha, beta = stock.recruitment.parameters(year)
        if (
            not isinstance(stock.recruitment, Ricker)
            or beta == 0
            or stock.juveniles
            or not isinstance(stock.fecundity, ByLength)
        ):
            raise InputError(
                '`management.goal = "s_msy"` needs a Ricker curve of adults with β above 0, and eggs by length.'
                " Give a number."
            )
        output = samples.output_by_class(
            stock.recruitment.unit, stock.in_units(stock.fecundity.parent_weights()[FEMALE], 1)
        )
        fishery = samples.under_gear(stock.life_table(year).run_by_sex_and_length(), output, hazards)
        curves.append(fishery.equilibrium(np.array(alpha), np.array(beta)))
    return float(at_best_yield(*np.sum(curves, axis=0)))
