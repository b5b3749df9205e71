"""One replicate in a row of numbers. docs/studies.md defines each."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES, Array
from fishabm.biology.maturation import LOGITS_PER_WIDTH
from fishabm.scenario.parts import ReactionNorm
from fishabm.scenario.settings import Scenario
from fishabm.scenario.stock import Stock
from fishabm.simulation.records import Columns

Metric = Callable[[pd.DataFrame, pd.DataFrame], float]

_OF_FISH = ("run", "harvest", "escapement")
_CHANGES = {
    "change_length_{}_mm": "mean_length_{}_mm",
    "change_age_{}": "mean_age_{}",
    "change_midpoint_{}_mm": "midpoint_{}_mm",
}
NAMES = (
    *(f"{statistic}_{column}" for column in _OF_FISH for statistic in ("mean", "cv")),
    "years_closed",
    "years_under_threshold",
    "extinct",
    *(name.format(sex) for name in _CHANGES for sex in SEXES),
    "change_egg_mass_per_spawner_percent",
    *(f"haldanes_{trait}_{sex}" for trait in ("length", "midpoint") for sex in SEXES),
)


def window_years(years: int) -> int:
    """How many years at each end are averaged, to even out strong and weak broods."""
    return max(1, min(10, years // 2))


def is_extinct(fish_at_sea: Array, entry_age: int) -> bool:
    """After so many years of an empty sea, no brood can be waiting to enter it."""
    return not fish_at_sea[-entry_age:].any()


def measure(scenario: Scenario, years: Columns, span: tuple[int, int], threshold: float) -> dict[str, float]:
    """The built-in metrics. Numbers of fish are summed over populations, and changes averaged over them."""
    stocks = list(scenario.stocks.values())
    start, stop = span[0] - scenario.first_year, span[1] - scenario.first_year + 1
    window = window_years(stop - start)

    def by_population(column: str) -> Array:
        return years[column].reshape(len(stocks), -1)[:, start:stop]

    def ends(column: str, power: int = 1) -> Array:
        """Each population's mean over the first years (row 0) and the last."""
        values = by_population(column) ** power
        both = np.array([values[:, :window], values[:, -window:]], float)
        known = both == both
        return np.where(known, both, 0).sum(axis=2) / known.sum(axis=2)

    with np.errstate(all="ignore"):  # no fish give no mean
        metrics, totals = {}, {column: by_population(column).sum(axis=0) for column in _OF_FISH}
        for column, fish in totals.items():
            metrics[f"mean_{column}"] = mean = fish.sum() / len(fish)
            metrics[f"cv_{column}"] = np.sqrt(((fish - mean) ** 2).sum() / (len(fish) - 1)) / mean
        metrics["years_closed"] = (totals["harvest"] == 0).sum()
        metrics["years_under_threshold"] = (totals["escapement"] < threshold).sum()
        at_sea = years["fish_at_sea"].reshape(len(stocks), -1)[:, :stop]
        metrics["extinct"] = any(
            is_extinct(own, stock.entry_age) for own, stock in zip(at_sea, stocks, strict=True)
        )

        # Each population's own change, so that a shift in their mix is not taken for one.
        runs = ends("run")[0]

        def averaged(changes: Array) -> float:
            return changes[runs > 0] @ runs[runs > 0] / runs.sum()

        eggs = ends("egg_mass_kg") / ends("escapement")
        metrics["change_egg_mass_per_spawner_percent"] = 100 * averaged(eggs[1] / eggs[0] - 1)
        generations = (stop - start - window) / np.array(
            [stock.life_table(scenario.first_year).generation_years for stock in stocks]
        )
        chance_variance = np.array([_chance_variance(stock) for stock in stocks])
        for sex in SEXES:
            length, _, midpoint = changes = [
                np.diff(ends(column.format(sex)), axis=0)[0] for column in _CHANGES.values()
            ]
            metrics |= {
                name.format(sex): averaged(change) for name, change in zip(_CHANGES, changes, strict=True)
            }
            length_sd = np.sqrt(ends(f"sd_length_{sex}_mm", 2).sum(axis=0) / 2)
            midpoint_sd = np.sqrt(ends(f"midpoint_sd_{sex}_mm", 2).sum(axis=0) / 2 + chance_variance)
            metrics[f"haldanes_length_{sex}"] = averaged(length / length_sd / generations)
            metrics[f"haldanes_midpoint_{sex}"] = averaged(midpoint / midpoint_sd / generations)
    return {name: float(metrics[name]) if np.isfinite(metrics[name]) else np.nan for name in NAMES}


def measure_own(
    metrics: Mapping[str, Metric], years: Columns, cohorts: Columns, span: tuple[int, int]
) -> dict[str, float]:
    if not metrics:
        return {}
    tables = [frame[frame["year"].between(*span)] for frame in map(pd.DataFrame, (years, cohorts))]
    return {
        name: float(metric(*(table.reset_index(drop=True) for table in tables)))
        for name, metric in metrics.items()
    }


def _chance_variance(stock: Stock) -> float:
    """A fish matures past a threshold that is its midpoint plus a logistic deviate. This is the deviate's."""
    norm = stock.maturation
    return (np.pi * norm.width_mm / LOGITS_PER_WIDTH) ** 2 / 3 if isinstance(norm, ReactionNorm) else np.nan
