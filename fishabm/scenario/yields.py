"""The true reference points of a scenario's founders."""

import numpy as np

from fishabm.biology.conventions import FEMALE, LENGTHS_MM
from fishabm.errors import InputError
from fishabm.estimation.goals import samples
from fishabm.estimation.goals.per_recruit import at_best_yield
from fishabm.scenario.management import EscapementGoal, Management
from fishabm.scenario.parts.reproduction import ByLength, Ricker
from fishabm.scenario.settings import Scenario


def first_management(scenario: Scenario) -> Management:
    """The scenario's management, with a goal of "s_msy" worked out."""
    management = scenario.management
    if isinstance(management, EscapementGoal) and isinstance(management.goal, str):
        return management.model_copy(update={"goal": true_s_msy(scenario)})
    return management


def true_s_msy(scenario: Scenario) -> float:
    """The escapement at the effort that gives the best yield of all populations together."""
    year, curves = scenario.first_year, []
    hazards = np.concatenate(
        [fleet.hazards(year) for fleet in scenario.fleets_in("river").values()] or [0 * LENGTHS_MM[None]]
    )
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
                "  Give a number."
            )
        output = samples.output_by_class(
            stock.recruitment.unit, stock.in_units(stock.fecundity.parent_weights()[FEMALE], 1)
        )
        fishery = samples.under_gear(stock.life_table(year).run_by_sex_and_length(), output, hazards)
        curves.append(fishery.equilibrium(np.array(alpha), np.array(beta)))
    return float(at_best_yield(*np.sum(curves, axis=0)))
