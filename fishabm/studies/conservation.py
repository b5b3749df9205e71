"""How often a stock stays above half of what it could be (Ohlberger et al. 2025, equations 28 to 31)."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.errors import InputError
from fishabm.estimation.goals.curves import Broods, reference_points
from fishabm.estimation.goals.ricker import RickerFit
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.output.tables import Columns

NAMES = ("share_recruits_above_half_max", "share_escapement_above_half_unfished")


def measure(scenario: Scenario, cohorts: Columns, span: tuple[int, int], references: str) -> dict[str, float]:
    """Over all populations. Recruits are those of the span's broods that have wholly returned."""
    n, first = scenario.years, scenario.first_year
    spawners = np.bincount(cohorts["year"] - first, cohorts["spawned"] + cohorts["broodstock"], n)
    whole = max(n - max(stock.oldest_age for stock in scenario.stocks.values()), 0)
    recruits = np.bincount(np.maximum(cohorts["brood_year"] - first + 1, 0), cohorts["matured"], n + 1)[
        1 : whole + 1
    ]
    limits = _fitted(spawners[:whole], recruits) if references == "fitted" else _of_founders(scenario)
    within = slice(span[0] - first, span[1] - first + 1)
    return {
        name: float(np.mean(fish > limit / 2)) if len(fish) and 0 < limit < np.inf else np.nan
        for name, fish, limit in zip(NAMES, (recruits[within], spawners[within]), limits, strict=True)
    }


def _of_founders(scenario: Scenario) -> tuple[float, float]:
    year, stocks = scenario.first_year, scenario.stocks.values()
    if any(stock.juveniles for stock in stocks):  # the curve is of fry, so it sets neither
        return np.nan, np.nan
    return (
        sum(stock.recruitment.most_recruits(year) for stock in stocks),
        sum(stock.unfished_run(year) for stock in stocks),
    )


def _fitted(spawners: Array, recruits: Array) -> tuple[float, float]:
    """From a Ricker curve through the replicate's true spawners and recruits."""
    years = np.flatnonzero((spawners > 0) & (recruits > 0))
    try:
        alpha, beta = RickerFit(Broods(years, spawners[years], recruits[years])).curve.mean()
    except InputError:  # too few broods
        return np.nan, np.nan
    points = reference_points(alpha, beta)
    return float(alpha * points["s_max"] * np.exp(-1)), float(points["s_eq"])
