"""How often a stock is overfished, how often each tier of a control rule applies, and what a hatchery adds."""

import numpy as np

from fishabm.scenario.management import ControlRule
from fishabm.scenario.settings import Scenario
from fishabm.simulation.records import Columns


def tiers(scenario: Scenario) -> int:
    rules = scenario.management, scenario.ocean_rule
    return max(rule.tiers if isinstance(rule, ControlRule) else 0 for rule in rules)


def names(n_tiers: int) -> list[str]:
    return [
        "share_overfished",
        "mean_hatchery_share",
        *(f"share_tier_{tier}" for tier in range(1, n_tiers + 1)),
    ]


def measure(years: Columns, span: tuple[int, int], n_tiers: int) -> dict[str, float]:
    """`n_tiers` is the most that any case of the study has."""
    within = (years["year"] >= span[0]) & (years["year"] <= span[1])
    tier = years["tier"][within]
    yearly = [years["overfished"][within], years["hatchery_share"][within]]
    yearly += [(tier == number) + 0 * tier for number in range(1, n_tiers + 1)]
    known = [own[~np.isnan(own)] for own in yearly]
    return {
        name: float(own.mean()) if len(own) else np.nan
        for name, own in zip(names(n_tiers), known, strict=True)
    }
