"""The true reference points of a scenario's founders."""

import math

import numpy as np

from fishabm.biology.conventions import FEMALE, LENGTHS_MM, Array
from fishabm.equilibrium.yields import Yields
from fishabm.errors import InputError
from fishabm.estimation.goals import samples
from fishabm.estimation.goals.per_recruit import at_best_yield
from fishabm.scenario.fishery.management import EscapementGoal, Management
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.recruitment import Ricker
from fishabm.scenario.stock.reproduction import ByLength
from fishabm.scenario.stock.stock import Stock

_NO_S_MSY = (
    '`management.goal = "s_msy"` needs a yield that peaks at some effort, under a stock-recruitment curve that '
    'gives "adults" or "entrants", with β above 0. Give a number.'
)


def with_goal_in_fish(rule: Management, scenario: Scenario) -> Management:
    """The rule, with a goal of "s_msy" worked out."""
    if isinstance(rule, EscapementGoal) and isinstance(rule.goal, str):
        return rule.model_copy(update={"goal": true_s_msy(scenario)})
    return rule


def true_s_msy(scenario: Scenario, hazards: Array | None = None) -> float:
    """The escapement at the river's effort that gives the most fish, of all populations together.

    `hazards` are the river fleets' in the first year. By default they are those of the scenario's gear.
    """
    is_ranked = any(fleet.keeps_by_rank for fleet in scenario.fleets_in("river").values())
    if is_ranked or not all(_is_like_an_assessment(stock) for stock in scenario.stocks.values()):
        return _from_life_table(scenario, hazards)
    year = scenario.first_year
    if hazards is None:
        by_fleet = [fleet.hazards(year) for fleet in scenario.fleets_in("river").values()]
        hazards = np.concatenate(by_fleet) if by_fleet else np.zeros((1, len(LENGTHS_MM)))
    curves = []
    for stock in scenario.stocks.values():
        assert isinstance(stock.recruitment, Ricker)
        alpha, beta = stock.recruitment.parameters(year)
        if beta == 0:
            raise InputError(_NO_S_MSY)
        egg_mass_g = stock.parent_weights(year)[FEMALE]
        output = samples.output_by_class(stock.recruitment.unit, stock.in_units(egg_mass_g, 1, None))
        fishery = samples.under_gear(stock.life_table(year).run_by_sex_and_length(), output, hazards)
        curves.append(fishery.equilibrium(np.array(alpha), np.array(beta)))
    return float(at_best_yield(*np.sum(curves, axis=0)))


def _is_like_an_assessment(stock: Stock) -> bool:
    """Whether the per-recruit method of `fishabm goal` holds exactly, so that its estimates have this as their aim."""
    return (
        isinstance(stock.recruitment, Ricker)
        and isinstance(stock.fecundity, ByLength)
        and stock.recruitment.unit != "spawning_biomass"
        and not (stock.recruits_are_entrants or stock.spawns_again or stock.juveniles)
    )


def _from_life_table(scenario: Scenario, hazards: Array | None) -> float:
    if not scenario.fleets_in("river"):
        return 0.0
    yields = Yields(scenario.model_copy(update={"hatchery": None}), hazards, at_sea_too=False)
    effort = yields.best_effort("harvest")
    if math.isnan(effort):
        raise InputError(_NO_S_MSY)
    return yields.at(effort).escapement
