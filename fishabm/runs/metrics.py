"""One replicate in a row of numbers. docs/studies.md defines each."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES, Array
from fishabm.biology.maturation import chance_sd_mm
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation.output.tables import Columns

Metric = Callable[[pd.DataFrame, pd.DataFrame], float]

_OF_FISH = ("run", "harvest", "escapement", "counted_escapement")
NAMES = (
    *(f"{statistic}_{column}" for column in _OF_FISH for statistic in ("mean", "cv")),
    "years_closed",
    "years_under_threshold",
    "extinct",
    *(
        name.format(sex)
        for name in ("change_length_{}_mm", "change_midpoint_{}_mm", "change_age_{}")
        for sex in SEXES
    ),
    "change_egg_mass_per_spawner_percent",
    *(f"haldanes_{trait}_{sex}" for trait in ("length", "midpoint") for sex in SEXES),
)
# In the order of the changes above.
_TRAITS = [
    name.format(sex) for name in ("mean_length_{}_mm", "midpoint_{}_mm", "mean_age_{}") for sex in SEXES
]
_LENGTH_SDS = [f"sd_length_{sex}_mm" for sex in SEXES]
_MIDPOINT_SDS = [f"midpoint_sd_{sex}_mm" for sex in SEXES]


def window_years(years: int) -> int:
    """How many years at each end are averaged, to even out strong and weak broods."""
    return max(1, min(10, years // 2))


def first_and_last_spans(years: pd.DataFrame, first_year: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """Replicates that stopped early are compared over the years that the main arm's all finished."""
    last_year = int(years[years["arm"] == MAIN].groupby("replicate")["year"].max().min())
    window = window_years(last_year - first_year + 1)
    return (first_year, first_year + window - 1), (last_year - window + 1, last_year)


def is_extinct(fish_at_sea: Array, entry_age: int) -> bool:
    """After so many years of an empty sea, no brood can be waiting to enter it."""
    return not fish_at_sea[-entry_age:].any()


def measure(scenario: Scenario, years: Columns, span: tuple[int, int], threshold: float) -> dict[str, float]:
    """The built-in metrics. Numbers of fish are summed over populations, and changes averaged over them."""
    stocks = list(scenario.stocks.values())
    first, last = span
    start = first - scenario.first_year
    stop = last - scenario.first_year + 1
    window = window_years(stop - start)

    def stacked(columns: Iterable[str]) -> Array:
        """By column, population and year. A study does this for every replicate, so all go at once."""
        return np.array([years[column] for column in columns], float).reshape(-1, len(stocks), scenario.years)

    def ends(values: Array) -> Array:
        """The means over the span's first years, and over its last."""
        both = np.array([values[..., start : start + window], values[..., stop - window : stop]])
        known = ~np.isnan(both)
        return np.where(known, both, 0).sum(axis=-1) / known.sum(axis=-1)

    with np.errstate(all="ignore"):  # no fish give no mean
        totals = stacked(_OF_FISH)[..., start:stop].sum(axis=1)
        mean = totals.sum(axis=1) / (stop - start)
        cv = np.sqrt(((totals - mean[:, None]) ** 2).sum(axis=1) / (stop - start - 1)) / mean
        at_sea = years["fish_at_sea"].reshape(len(stocks), -1)[:, :stop]
        extinct = any(is_extinct(fish, stock.entry_age) for fish, stock in zip(at_sea, stocks, strict=True))

        columns = [*_TRAITS, "egg_mass_kg", "broodstock", "escapement", "run"]
        early_means, late_means = ends(stacked(columns))
        early = dict(zip(columns, early_means, strict=True))
        late = dict(zip(columns, late_means, strict=True))
        change = np.array([late[trait] - early[trait] for trait in _TRAITS])
        eggs_percent = 100 * (_egg_mass_per_spawner(late) / _egg_mass_per_spawner(early) - 1)
        length_variance = ends(stacked(_LENGTH_SDS) ** 2).sum(axis=0) / 2
        threshold_variance = ends(stacked(_MIDPOINT_SDS) ** 2).sum(axis=0) / 2
        threshold_variance += [_chance_variance(stock) for stock in stocks]
        sds = np.sqrt(np.vstack([length_variance, threshold_variance]))
        generation_years = np.array(
            [stock.life_table(scenario.first_year).generation_years for stock in stocks]
        )
        haldanes = change[: len(sds)] / sds / ((stop - start - window) / generation_years)
        # Each population's own change, so that a shift in their mix is not taken for one.
        runs = early["run"]
        changes = np.vstack([change, eggs_percent, haldanes])[:, runs > 0] @ runs[runs > 0] / runs.sum()

    yearly = dict(zip(_OF_FISH, totals, strict=True))
    years_closed = np.count_nonzero(yearly["harvest"] == 0)
    years_under_threshold = np.count_nonzero(yearly["escapement"] < threshold)
    risks = [years_closed, years_under_threshold, extinct]
    values = np.concatenate([np.array([mean, cv]).T.ravel(), risks, changes])
    return dict(zip(NAMES, np.where(np.isfinite(values), values, np.nan).tolist(), strict=True))


def measure_users_metrics(
    metrics: Mapping[str, Metric], years: Columns, cohorts: Columns, span: tuple[int, int]
) -> dict[str, float]:
    if not metrics:
        return {}
    tables = [frame[frame["year"].between(*span)] for frame in map(pd.DataFrame, (years, cohorts))]
    return {
        name: float(metric(*(table.reset_index(drop=True) for table in tables)))
        for name, metric in metrics.items()
    }


def _egg_mass_per_spawner(means: Mapping[str, Array]) -> Array:
    return means["egg_mass_kg"] / (means["escapement"] - means["broodstock"])


def _chance_variance(stock: Stock) -> float:
    norm = stock.maturation
    return chance_sd_mm(norm.width_mm) ** 2 if isinstance(norm, ReactionNorm) else np.nan
