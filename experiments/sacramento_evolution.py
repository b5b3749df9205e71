"""Does the ocean fishery itself erode the age structure that buffers drought?

The Sacramento stock is given a heritable reaction norm with the paper's chances of maturing, and eggs that
rise with length just fast enough to hold it at rest unfished. The genetic values and the size limit are assumptions.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.optimize import least_squares

import fishabm
from experiments.common import Lab
from experiments.sacramento_cases import ADULT_AGE, DROUGHTS, adult_escapement, design
from fishabm.plots import style, trend

MATURING = np.array([0.035, 0.55, 0.95])
LIMIT = {
    "fleets.ocean.vulnerability": False,
    "fleets.ocean.size_limit_mm": 540,
    "fleets.ocean.release_mortality": 0.15,
}
CASES = {"by age": {}, "by age, frequent drought": DROUGHTS["more frequent"], "by size limit": LIMIT}
METRICS = [
    "ages_in_escapement",
    "share_aged_2",
    "share_aged_4_or_more",
    "cv_escapement",
    "mean_escapement",
    "cv_adult_escapement",
    "mean_adult_escapement",
    "mean_harvest",
    "share_overfished",
]


def with_norm(x: np.ndarray) -> dict[str, Any]:
    """`x` is the midpoint at ages 2 to 4, and the power of length in both sexes' reproduction."""
    midpoints_mm = x[:3]
    at_age_3_mm = x[1]
    exponent = x[3]
    offsets = [*(midpoints_mm - at_age_3_mm).tolist(), 0.0]
    return {
        "stock.maturation": {
            "kind": "reaction_norm",
            "reference_age": 3,
            "midpoint_mm": at_age_3_mm,
            "offsets_mm": offsets,
            "width_mm": 70,
        },
        "stock.inheritance": {"midpoint_sd_mm": 45, "sex_correlation": 0.6},
        # A female of the usual length at age 3 keeps the paper's 5,407 eggs.
        "stock.fecundity": {
            "kind": "length",
            "egg_mass_g": 0.2 * 5407 * (800 / 690) ** exponent,
            "exponent": exponent,
            "mating_exponent": exponent,
        },
    }


def at_rest() -> dict[str, Any]:
    def misses(x: np.ndarray) -> np.ndarray:
        table = fishabm.load_scenario("sacramento-fall", with_norm(x)).stock.life_table(1)
        lives = table.sexes[0]
        returning = lives.returning.sum(axis=1)[:3]
        staying = lives.starting.sum(axis=1)[1:]
        return np.append(returning / (returning + staying) - MATURING, 100 * table.selection_gradient()[0])

    return with_norm(least_squares(misses, [650, 650, 600, 2.0], x_scale=[50, 50, 50, 1]).x.round(3))


def _shares(cohorts: pd.DataFrame) -> pd.Series:
    by_age = (cohorts["spawned"] + cohorts["broodstock"]).groupby(cohorts["age"]).sum()
    return by_age / by_age.sum()


def ages_in_escapement(_years: pd.DataFrame, cohorts: pd.DataFrame) -> float:
    """The effective number: 1 if all are of one age, 2 if two ages share them equally."""
    return 1 / (_shares(cohorts) ** 2).sum()


def share_aged_2(_years: pd.DataFrame, cohorts: pd.DataFrame) -> float:
    return _shares(cohorts).loc[2]


def share_aged_4_or_more(_years: pd.DataFrame, cohorts: pd.DataFrame) -> float:
    return _shares(cohorts).loc[4:].sum()


def mean_adult_escapement(_years: pd.DataFrame, cohorts: pd.DataFrame) -> float:
    return adult_escapement(cohorts).mean()


def cv_adult_escapement(_years: pd.DataFrame, cohorts: pd.DataFrame) -> float:
    adults = adult_escapement(cohorts)
    return adults.std() / adults.mean()


def panel(years: pd.DataFrame, column: str, case: str, ax: Axes) -> None:
    trend(years[years["case"] == case], column, ax=ax).set_title(
        f"{case.capitalize()}: {ax.get_title('left').lower()}"
    )


def main(lab: Lab) -> None:
    stock = at_rest()
    print(stock)
    keys = {
        **stock,
        "controls": ["unfished", "no_evolution"],
        "fish_per_agent": 250,
        # The Council's rule. The preset also counts age 2, which would hide a loss of adults.
        "management.overfished_min_age": ADULT_AGE,
        "metrics": {"years": [61, 100]},
    }
    metrics = {
        "ages_in_escapement": ages_in_escapement,
        "share_aged_2": share_aged_2,
        "share_aged_4_or_more": share_aged_4_or_more,
        "mean_adult_escapement": mean_adult_escapement,
        "cv_adult_escapement": cv_adult_escapement,
    }
    results = lab.study("sacramento-evolution", design(CASES, lab.size(60, 2), **keys), metrics=metrics)
    table = results.means.set_index(["case", "metric", "arm"])["mean"].unstack("arm")
    genetic = results.differences.query("against == 'no_evolution'").set_index(["case", "metric"])[
        ["mean", "lower", "upper"]
    ]
    table = table.join(genetic.rename(columns={"mean": "genetic"})).reset_index()
    years = results.read_years()
    draws = [
        partial(panel, years, column, case)
        for case in ("by age", "by size limit")
        for column in ("midpoint_female_mm", "mean_age_female")
    ]
    lab.publish(
        "sacramento-evolution",
        table[table["metric"].isin(METRICS)],
        style.one_legend(style.panels(draws, height=3)),
    )
