"""How often a stock is overfished, how often each tier of a control rule applies, and what a hatchery adds."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.scenario.fishery.management import ControlRule
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.output.tables import Columns


def tiers(scenario: Scenario) -> int:
    rules = [*scenario.rules_in("river"), *scenario.rules_in("ocean")]
    return max(rule.tiers if isinstance(rule, ControlRule) else 0 for rule in rules)


def names(n_tiers: int) -> list[str]:
    return [
        "share_overfished",
        "mean_hatchery_share",
        *(f"share_tier_{tier}" for tier in range(1, n_tiers + 1)),
    ]


def measure(years: Columns, span: tuple[int, int], n_tiers: int) -> dict[str, float]:
    """`n_tiers` is the most that any case of the study has."""
    first, last = span
    within = (years["year"] >= first) & (years["year"] <= last)
    tier = years["tier"][within]
    tier = tier[~np.isnan(tier)]  # the years under a control rule
    status = years["overfished"][within]
    values = [
        _mean(status[~np.isnan(status)]),
        hatchery_share(
            {name: years[name][within] for name in ("hatchery_share", "escapement", "broodstock")}
        ),
        *(_mean(tier == number) for number in range(1, n_tiers + 1)),
    ]
    return dict(zip(names(n_tiers), values, strict=True))


def hatchery_share(years: Columns) -> float:
    """Of all fish that spawned in the river, over these years and populations."""
    spawners = years["escapement"] - years["broodstock"]
    if not spawners.any():
        return np.nan
    return float(np.nansum(years["hatchery_share"] * spawners) / spawners.sum())


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else np.nan
