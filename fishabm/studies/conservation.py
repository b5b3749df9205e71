"""How often a stock stays above half of what it could be (Ohlberger et al. 2025, equations 28 to 31)."""

from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.errors import InputError
from fishabm.estimation.goals.curves import Broods, reference_points
from fishabm.estimation.goals.ricker import RickerFit
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.recruitment import Curve
from fishabm.simulation.output.tables import Columns

NAMES = ("share_recruits_above_half_max", "share_escapement_above_half_unfished")


class _Capacity(NamedTuple):
    most_recruits: float
    unfished_spawners: float


_UNKNOWN = _Capacity(np.nan, np.nan)


def measure(scenario: Scenario, cohorts: Columns, span: tuple[int, int], references: str) -> dict[str, float]:
    """Over all populations. Recruits are those of the span's broods that have wholly returned."""
    start = scenario.first_year
    spawners = np.bincount(
        cohorts["year"] - start, cohorts["spawners"] + cohorts["broodstock"], scenario.years
    )
    whole_broods = max(scenario.years - scenario.oldest_age, 0)
    # Broods from before the first year all fall in bin 0, which is left out.
    bins = np.maximum(cohorts["brood_year"] - start + 1, 0)
    recruits = np.bincount(bins, cohorts["matured"] - cohorts["repeat_spawners"], scenario.years + 1)[
        1 : whole_broods + 1
    ]
    is_fitted = references == "fitted"
    capacity = _fitted(spawners[:whole_broods], recruits) if is_fitted else _of_founders(scenario)
    first, last = span
    within = slice(first - start, last - start + 1)
    shares = (
        _share_above_half(recruits[within], capacity.most_recruits),
        _share_above_half(spawners[within], capacity.unfished_spawners),
    )
    return dict(zip(NAMES, shares, strict=True))


def _share_above_half(fish: Array, limit: float) -> float:
    return float(np.mean(fish > limit / 2)) if len(fish) and 0 < limit < np.inf else np.nan


def _of_founders(scenario: Scenario) -> _Capacity:
    year = scenario.first_year
    most_recruits = 0.0
    for stock in scenario.stocks.values():
        if stock.juveniles or not isinstance(stock.recruitment, Curve):  # a curve of fry sets neither
            return _UNKNOWN
        adults_per_recruit = stock.life_table(year).survival if stock.recruits_are_entrants else 1.0
        most_recruits += stock.recruitment.most_recruits(year) * adults_per_recruit
    return _Capacity(most_recruits, sum(stock.unfished_run(year) for stock in scenario.stocks.values()))


def _fitted(spawners: Array, recruits: Array) -> _Capacity:
    """From a Ricker curve through the replicate's true spawners and recruits."""
    years = np.flatnonzero((spawners > 0) & (recruits > 0))
    try:
        alpha, beta = RickerFit(Broods(years, spawners[years], recruits[years])).curve.mean()
    except InputError:  # too few broods
        return _UNKNOWN
    points = reference_points(alpha, beta)
    return _Capacity(
        most_recruits=float(alpha * points["s_max"] * np.exp(-1)), unfished_spawners=float(points["s_eq"])
    )
