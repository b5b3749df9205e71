"""Do the three methods recover the true sizes from our own ocean catch, at the sample sizes of the paper's Table A1?

The Sacramento stock is fished under a size limit, and grows 11 cm less in about one year in four. Its
fish differ by a share of their length, so their SD falls in those years too, which the pooled models do not expect. To
show what that does, each catch is drawn a second time with the same means and one SD for all years.
"""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import stats

import fishabm
from experiments.common import Lab
from fishabm.plots import sizes, style

# Satterthwaite et al. 2012, Table A1: fall-run fish in each year from 1978 to 2007.
SAMPLES = {
    "July": "26 17 59 38 82 118 86 51 139 134 199 98 152 112 38 53 21 184 161 221 241 147 59 280 325 554 294 97 61 0",
    "September": "2 3 6 13 7 23 14 2 2 19 9 5 9 3 7 2 0 19 7 0 21 1 6 15 47 81 39 24 12 0",
}
STEP_MM = 110
STOCK = {
    "years": 30,
    "burn_in_years": 5,
    "fish_per_agent": 50,
    "stock.growth": {
        "lengths_mm": [450, 700, 820, 880],
        "length_cv": 0.03,
        "index_threshold": -0.67,
        "index_step_mm": STEP_MM,
    },
    "environment.growth_index": {"distribution": "normal", "mean": 0, "sd": 1},
    "fleets.ocean": {"vulnerability": False, "size_limit_mm": 560, "release_mortality": 0.15},
    "management.max_effort": 2.0,
    "monitoring.ocean_sample_share": 0.01,
}
METHODS = ("plain mean", "basic", "hierarchical", "environmental")
CATCHES = ("the engine's", "one SD")
ONE_SD_MM = 65  # the stock's over all years: 0.096 of 672 mm


def with_one_sd(catch: pd.DataFrame, true_mm: pd.Series, seed: int) -> pd.DataFrame:
    means = catch["year"].map(true_mm)
    lengths = stats.truncnorm((catch["limit_mm"] - means) / ONE_SD_MM, np.inf, means, ONE_SD_MM)
    return catch.assign(length_mm=lengths.rvs(random_state=seed))


def one_catch(lab: Lab, kind: str, month: str, replicate: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The yearly estimates beside the truth, and the environmental model's pooled ones."""
    model = fishabm.FisheryModel(fishabm.load_scenario("sacramento-fall", STOCK), replicate=replicate)
    model.run_model()
    truth = model.cohorts.query("age == 3").groupby("year")["mean_length_mm"].mean()
    # One individual stands for 50 fish, so the sample is kept well under their number.
    landed = model.observed["ocean_catch"].query("age == 3")
    wanted = dict(enumerate(map(int, SAMPLES[month].split()), 1))
    catch = landed[landed.groupby("year").cumcount() < landed["year"].map(wanted)]
    if kind == "one SD":
        catch = with_one_sd(catch, truth, replicate)
    pooled = fishabm.size_at_age(catch, "hierarchical", **lab.sampling)
    stepped = fishabm.size_at_age(catch, "environmental", index=model.observed["environment"], **lab.sampling)
    plain = pooled.estimates.assign(
        mean_mm=pooled.estimates["plain_mean_mm"], lower_mm=np.nan, upper_mm=np.nan
    )
    tables = dict(
        zip(METHODS, (plain, pooled.tables["basic"], pooled.estimates, stepped.estimates), strict=True)
    )
    table = pd.concat(tables, names=["method"]).reset_index("method").query("n > 0").dropna(subset="mean_mm")
    true_mm = table["year"].map(truth)
    covers = (
        ((table["lower_mm"].fillna(0) <= true_mm) & (true_mm <= table["upper_mm"]))
        .astype(float)
        .where(table["upper_mm"].notna())
    )
    poor = table["year"].map(
        model.years.set_index("year")["growth_index"] <= STOCK["stock.growth"]["index_threshold"]
    )
    case = {"catch": kind, "samples": month, "replicate": replicate}
    return (
        table.assign(**case, error_mm=table["mean_mm"] - true_mm, covers=covers, poor=poor),
        stepped.tables["pooled"].assign(**case, warned=bool(stepped.warnings)),
    )


def scores(years: pd.DataFrame) -> pd.DataFrame:
    subsets = {
        "all": years,
        "1 to 7 fish": years[years["n"] <= 7],
        "5 fish": years[years["n"] == 5],
        "poor": years[years["poor"]],
    }
    groups = pd.concat(subsets, names=["years"]).groupby(["years", "method", "catch"], sort=False)
    return groups.agg(
        estimates=("n", "size"),
        bias_mm=("error_mm", "mean"),
        median_error_mm=("error_mm", "median"),
        rmse_mm=("error_mm", lambda error: np.sqrt((error**2).mean())),
        coverage=("covers", "mean"),
    ).reset_index()


def errors(years: pd.DataFrame, ax: Axes) -> None:
    for i, (poor, label, colour) in enumerate(
        ((False, "usual years", style.SKY), (True, "poor years", style.ORANGE))
    ):
        quantiles = (
            years[years["poor"] == poor]
            .groupby("method")["error_mm"]
            .quantile([0.1, 0.25, 0.5, 0.75, 0.9])
            .unstack()
        )
        style.spread(
            ax,
            np.arange(len(METHODS)) + 0.3 * i - 0.15,
            quantiles.reindex(METHODS).to_numpy().T,
            colour,
            label=label,
        )
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.set_xticks(range(len(METHODS)), METHODS)
    ax.set(title="Errors: the middle 50 and 80%", ylabel="Estimate less the truth (mm)")


def main(lab: Lab) -> None:
    cases = [
        (lab, kind, month, replicate)
        for kind in CATCHES
        for i, month in enumerate(SAMPLES)
        for replicate in range(100 * i + 1, 100 * i + lab.size(21, 2))
    ]
    years, pooled = zip(*lab.in_parallel(one_catch, cases), strict=True)
    steps = pd.concat(pooled).query("quantity == 'step_mm'")
    steps = steps.assign(covers=(steps["lower"] <= STEP_MM) & (steps["upper"] >= STEP_MM))
    summary = steps.groupby(["catch", "samples"], sort=False).agg(
        fits=("estimate", "size"),
        step_mm=("estimate", "mean"),
        se=("estimate", "sem"),
        coverage=("covers", "mean"),
        warned=("warned", "sum"),
    )
    lab.publish("size-step", summary.reset_index())
    every = pd.concat(years)
    draws = [
        partial(errors, every[every["catch"] == CATCHES[0]]),
        partial(sizes.mean_against_index, years[0].query("method == 'environmental'"), pooled[0]),
    ]
    lab.publish("size-recovery", scores(every), style.one_legend(style.panels(draws, height=3.8)))
