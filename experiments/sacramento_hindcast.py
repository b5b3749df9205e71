"""The Sacramento replayed on its real flows, ocean, releases and harvest, and its juvenile survival fitted again.

As in Carvalho et al. 2023 (equation 20), the four parameters minimise the squared error in adult escapement.
Their fit put the observed spawners in place each year. This one runs free, and is of the mean over replicates.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.optimize import minimize

import fishabm
from experiments.common import Lab
from experiments.sacramento_cases import adult_escapement, adult_harvest
from experiments.sacramento_validation import validate
from fishabm.plots import style

PAPER = {
    "stock.juveniles.survival": 0.068,
    "stock.juveniles.index_effect": 0.828,
    "stock.juveniles.index_effect_sd": 0.132,
    "stock.recruitment.sigma": 0.2126,
}
FITTED_YEARS = slice(1992, 2012)  # the flows start in 1988, so earlier adults are founders


def replay(lab: Lab, counts: pd.DataFrame) -> fishabm.Scenario:
    folder = lab.data / "sacramento" / "fall"
    # The Council's rate is of the catch and the spawners, and the model's of all adults at sea, mature or not.
    adults = fishabm.run(fishabm.load_scenario("sacramento-fall", {"replicates": 1})).cohorts.query(
        "age >= 3"
    )
    maturing = adults["matured"].sum() / (adults["matured"] + adults["remaining"]).sum()
    council = counts["exploitation.rate"] / 100
    releases = pd.read_csv(folder / "hatchery_releases.csv", index_col=0)["total.release"]
    changes = {
        "first_year": 1988,
        "years": 25,
        "environment.drought": False,
        "environment.flow_cfs": {"file": folder / "flow.csv", "column": "discharge"},
        "environment.ocean_index": {"file": folder / "npgo.csv", "column": "npgo"},
        "hatchery.releases": {"steps": releases.rename(lambda year: year - 1).to_dict()},
        "hatchery.broodstock_share": {"steps": (counts["hatchery"] / counts["total.esc"]).to_dict()},
        "management.rule": "harvest_rate",
        "management.rate": {"steps": (council * maturing / (1 - council + council * maturing)).to_dict()},
        "management.forecast_sd": 0,
        "management.forecast_bias": 1,
        "management.implementation_sd": 0,
    }
    return fishabm.load_scenario("sacramento-fall", changes)


def simulate(scenario: fishabm.Scenario, changes: dict[str, Any], replicates: int) -> list[pd.DataFrame]:
    """Each replicate's cohorts."""
    scenario = fishabm.load_scenario(scenario, changes)
    cohorts = []
    for replicate in range(1, replicates + 1):
        model = fishabm.FisheryModel(scenario, replicate=replicate)
        model.run_model()
        cohorts.append(model.cohorts)
    return cohorts


def by_replicate(cohorts: list[pd.DataFrame], yearly: Callable[[pd.DataFrame], pd.Series]) -> pd.DataFrame:
    """A row for each fitted year, and a column a replicate."""
    return pd.concat([yearly(table) for table in cohorts], axis=1, ignore_index=True).loc[FITTED_YEARS]


def fit(
    scenario: fishabm.Scenario, observed: pd.Series, lag: int, replicates: int, trials: int
) -> dict[str, Any]:
    def values(logs: np.ndarray) -> dict[str, Any]:
        factors = np.exp(np.clip(logs, -2, 2))
        return {"stock.juveniles.index_lag_years": lag} | {
            key: value * f for (key, value), f in zip(PAPER.items(), factors, strict=True)
        }

    def error(logs: np.ndarray) -> float:
        simulated = by_replicate(simulate(scenario, values(logs), replicates), adult_escapement)
        return float(((simulated.mean(axis=1) - observed) ** 2).mean())

    simplex = np.vstack([np.zeros(4), 0.4 * np.eye(4)])
    return values(
        minimize(
            error, simplex[0], method="Nelder-Mead", options={"initial_simplex": simplex, "maxfev": trials}
        ).x
    )


def panel(name: str, simulated: pd.DataFrame, observed: pd.Series, ax: Axes) -> None:
    limits = simulated.quantile([0.025, 0.975], axis=1).T.set_axis(["lower", "upper"], axis=1)
    style.band(
        ax,
        simulated.index,
        limits.assign(estimate=simulated.mean(axis=1)),
        style.INK,
        label="simulated, with 95% of replicates",
    )
    ax.plot(observed, "o", color=style.ORANGE, markersize=4, label="counted")
    ax.set(title=name.capitalize(), xlabel="Year", ylabel="Adult escapement", ylim=(0, None))
    style.few_whole_numbers(ax.xaxis)
    style.large_numbers(ax.yaxis)


def main(lab: Lab) -> None:
    counts = pd.read_csv(lab.data / "sacramento" / "fall" / "catch_and_escapement.csv", index_col="year")
    scenario = replay(lab, counts)
    observed = counts["total.esc"].loc[FITTED_YEARS]
    replicates = lab.size(12, 1)
    trials = lab.size(90, 6)
    fits = lab.in_parallel(fit, [(scenario, observed, lag, replicates, trials) for lag in (1, 2)])
    cases = {
        "the paper's values": {"stock.juveniles.index_lag_years": 1, **PAPER},
        "fitted": fits[0],
        "fitted, a later ocean": fits[1],
    }
    cases["fitted, with no noise"] = {**fits[0], **dict.fromkeys(list(PAPER)[2:], 0.0)}
    rows = []
    draws = []
    for name, changes in cases.items():
        cohorts = simulate(scenario, changes, lab.size(100, 2))
        simulated = by_replicate(cohorts, adult_escapement)
        if name == "the paper's values":
            validate(lab, counts, simulated, by_replicate(cohorts, adult_harvest))
        mean = simulated.mean(axis=1)
        measures = {
            "rmse": np.sqrt(((mean - observed) ** 2).mean()),
            "correlation": mean.corr(observed),
            "mean_over_observed": mean.mean() / observed.mean(),
            "share_of_counts_in_range": observed.between(simulated.min(axis=1), simulated.max(axis=1)).mean(),
        }
        rows.append(
            {"case": name, **{key.split(".")[-1]: value for key, value in changes.items()}, **measures}
        )
        draws.append(partial(panel, name, simulated, observed))
    lab.publish(
        "sacramento-hindcast",
        pd.DataFrame(rows),
        style.one_legend(style.same_scale_in_rows(style.panels(draws[:3], 3))),
    )
