"""Whether the stock counts as overfished, by the agency's own counts."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.scenario.fishery.management import Management
from fishabm.simulation.output.tables import counts_of
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State


def overfished(setup: Setup, state: State) -> Array:
    """By year, 1 or 0. NaN in the first two years, and while no rule sets a threshold."""
    first_year = setup.settings.first_year
    status = np.full(len(state.management.seasons), np.nan)
    for era in setup.eras:
        scenario = era.settings
        for from_year, rule in {first_year: scenario.management, **scenario.later_management}.items():
            if rule.overfished_below is None and scenario.ocean_management is not None:
                rule = scenario.ocean_management
            start = max(from_year, era.from_year) - first_year
            status[start:] = _under_rule(rule, state)[start:]
    return status


def _under_rule(rule: Management, state: State) -> Array:
    status = np.full(len(state.management.seasons), np.nan)
    if rule.overfished_below is None:
        return status
    youngest = rule.ocean_min_age if rule.overfished_min_age is None else rule.overfished_min_age
    fish = np.sum([_counted_from_age(population, youngest) for population in state.populations], axis=0)
    status[2:] = np.cbrt(fish[2:] * fish[1:-1] * fish[:-2]) < rule.overfished_below
    return status


def _counted_from_age(population: Population, youngest: int) -> Array:
    counts = counts_of(population)
    by_age = (counts["spawned"] + counts["broodstock"]).sum(axis=1)
    is_old_enough = np.array(population.ages) >= youngest
    share = by_age[:, is_old_enough].sum(axis=1) / np.maximum(by_age.sum(axis=1), 1)
    return share * population.agency.escapement
