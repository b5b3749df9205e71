"""Whether the stock counts as overfished, by the agency's own counts."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.records import PopulationRecords


def overfished(scenario: Scenario, records: list[PopulationRecords], counts: list[Array]) -> Array:
    """By year, 1 or 0. NaN in the first two years, and while no rule sets a threshold."""
    status = np.full(len(counts[0]), np.nan)
    for from_year, rule in {scenario.first_year: scenario.management, **scenario.later_management}.items():
        if rule.overfished_below is None:
            rule = scenario.ocean_management or rule
        under_rule = np.full(len(status), np.nan)
        if rule.overfished_below is not None:
            youngest = rule.ocean_min_age if rule.overfished_min_age is None else rule.overfished_min_age
            by_population = [
                record.share_of_escapement(youngest) * counted
                for record, counted in zip(records, counts, strict=True)
            ]
            fish = np.sum(by_population, axis=0)
            under_rule[2:] = np.cbrt(fish[2:] * fish[1:-1] * fish[:-2]) < rule.overfished_below
        start = from_year - scenario.first_year
        status[start:] = under_rule[start:]
    return status
