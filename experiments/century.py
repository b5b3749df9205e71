"""What the experiments on the evolving `chinook` stock share: their design, their traits and their figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.estimation.intervals import margin_of_mean
from fishabm.plots import style

MESH = "fleets.gillnet.mesh_in"
RATE = "management.rate"
SEXES = ("female", "male")
MIDPOINTS = [f"midpoint_{sex}_mm" for sex in SEXES]
LENGTHS = [f"mean_length_{sex}_mm" for sex in SEXES]
AGES = [f"mean_age_{sex}" for sex in SEXES]


def design(cases: Mapping[str, Mapping[str, Any]], replicates: int, **keys: Any) -> dict[str, Any]:
    """`chinook` at a harvest rate of 0.6, with nothing sampled at sea."""
    return {
        "base": "chinook",
        "replicates": replicates,
        "controls": [],
        "fish_per_agent": 4,
        "keep_cohorts": False,
        "monitoring.sea_survey_sample": 0,
        "management": {"rule": "harvest_rate", "rate": 0.6},
        "cases": [{"name": name, **changes} for name, changes in cases.items()],
        **keys,
    }


def decade(years: pd.DataFrame, last: int) -> pd.DataFrame:
    """Each replicate's means over the ten years to `last`, by case, arm and replicate."""
    ten_years = years[years["year"].between(last - 9, last)]
    return ten_years.groupby(["case", "arm", "replicate"], sort=False).mean(numeric_only=True)


def percent_over(values: pd.Series, twin: pd.Series) -> pd.Series:
    """Each replicate's gain on its twin, over the case's mean twin, since a ratio to one small run would be wild."""
    return 100 * (values - twin) / twin.groupby("case").transform("mean")


def summarised(values: pd.DataFrame) -> pd.DataFrame:
    """Each column's mean over replicates with its 95% interval, for each of the index's other levels."""
    long = values.rename_axis(columns="quantity").stack().dropna()
    groups = long.groupby([name for name in long.index.names if name != "replicate"], sort=False)
    table = groups.agg(["mean", "std", "count"])
    margin = margin_of_mean(table["std"], table["count"])
    limits = {"lower": table["mean"] - margin, "upper": table["mean"] + margin, "n": table["count"]}
    return table[["mean"]].assign(**limits).reset_index()


def errors(table: pd.DataFrame) -> np.ndarray:
    return (table["upper"] - table["mean"]).fillna(0).to_numpy()


def forest(series: Mapping[str, pd.DataFrame], title: str, label: str, ax: Axes, named: bool = True) -> None:
    """A row for each case, and in it a point with its interval for each series. Sexes keep their colours."""
    cases = list(dict.fromkeys(case for points in series.values() for case in points["case"]))
    for i, ((name, points), (colour, marker)) in enumerate(
        zip(series.items(), style.series_looks(), strict=False)
    ):
        rows = points["case"].map(cases.index).astype(float) + 0.25 * (i - (len(series) - 1) / 2)
        colour = style.SEX_COLOURS.get(name, colour)
        ax.errorbar(
            points["mean"],
            rows,
            xerr=errors(points),
            fmt=marker,
            color=colour,
            markersize=4,
            label=name or None,
        )
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.set_yticks(range(len(cases)), cases if named else [""] * len(cases))
    ax.set(title=title, xlabel=label, ylim=(len(cases) - 0.5, -0.5))
    ax.grid(axis="y", color=style.PALE, linewidth=0.5)
    ax.locator_params(axis="x", nbins=5)
