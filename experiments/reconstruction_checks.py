"""When can a reconstruction be believed? Its bias, scatter, coverage, false alarms and power."""

from functools import partial
from itertools import product
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

import fishabm
from experiments.common import Lab
from fishabm.estimation.norms.methods import trends
from fishabm.plots import style
from fishabm.plots.estimates import midpoints_by_cohort, trend_under_drift
from fishabm.runs.replicate import simulate
from fishabm.runs.truth import reconstruction_estimates
from fishabm.simulation.python_parts import PythonParts
from tests.plain_river import plain_river

ROUNDS = 200


class PlainCase(NamedTuple):
    settings: dict  # of the river
    untold: dict  # what the estimator is not told
    rivers: int = 30


PLAIN_CASES = {
    "no change": PlainCase({}, {}, rivers=200),
    "midpoint falls 1 mm a cohort": PlainCase({"trend_mm": -1}, {}),
    "all growth falls 8%": PlainCase({"all_growth": -0.08}, {}),
    "the last year's growth falls 40%": PlainCase({"last_growth": -0.4}, {}),
    "midpoint falls, and the last year's growth has noise": PlainCase(
        {"trend_mm": -1, "last_noise_mm": 15}, {}
    ),
    "samples not raised to the run": PlainCase({}, {"runs": None}),
}
# Rates for each cohort, so that a shorter series holds less change.
CAUSES = {"none": (0, 0), "evolution": (-0.2, 0), "plastic": (0, -0.005), "both": (-0.2, -0.005)}


def scored(midpoints: pd.DataFrame, trend: pd.DataFrame) -> dict[str, float]:
    """Of one river, against the column `true_lp50_mm`."""
    known = midpoints.dropna(subset=["lp50_mm", "true_lp50_mm"])
    error = known["lp50_mm"] - known["true_lp50_mm"]
    return {
        "bias_mm": error.mean(),
        "scatter_mm": error.groupby([known["population"], known["sex"]]).std().mean(),
        "coverage": known["true_lp50_mm"].between(known["lower_mm"], known["upper_mm"]).mean(),
        "mm_per_cohort": trend["mm_per_cohort"].mean(),
        "p_below_0.05": (trend["p_value"].dropna() < 0.05).mean(),
    }


def plain(seed: int, settings: dict, untold: dict, rounds: int) -> dict[str, float]:
    river = plain_river(seed, **settings)
    found = fishabm.pmrn(river.spawners, "reconstruction", bootstrap=rounds, **{**river.inputs(), **untold})
    midpoints = found.midpoints[found.midpoints["cohort"].between(0, len(river.midpoint_mm) - 1)]
    return scored(midpoints.assign(true_lp50_mm=river.midpoint_mm[midpoints["cohort"]]), found.trends)


def preset(name: str, arm: str, replicate: int) -> dict[str, float]:
    scenario = fishabm.load_scenario(name, {"years": 45, "monitoring.sea_survey_sample": 0})
    outcome = simulate(scenario, arm, replicate, PythonParts(), in_detail=True)
    found = reconstruction_estimates(
        scenario, pd.DataFrame(outcome.years), outcome.lengths, outcome.observed, 100
    )
    true_trend = trends(found.assign(lp50_mm=found["true_lp50_mm"]))["mm_per_cohort"].mean()
    return scored(found, trends(found)) | {"true_mm_per_cohort": true_trend}


def means(labels: list[tuple], names: list[str], scores: list[dict[str, float]]) -> pd.DataFrame:
    groups = pd.DataFrame(scores, pd.MultiIndex.from_tuples(labels, names=names)).groupby(names, sort=False)
    return groups.mean().assign(rivers=groups.size()).reset_index()


def power_panel(table: pd.DataFrame, cohorts: int, ax: Axes) -> None:
    for (cause, by_sample), colour, marker in zip(
        table[table["cohorts"] == cohorts].groupby("cause", sort=False),
        style.ARM_COLOURS.values(),
        "os^D",
        strict=True,
    ):
        ax.plot(by_sample["sample"], by_sample["p_below_0.05"], color=colour, marker=marker, label=cause)
    ax.set(
        title=f"{cohorts} cohorts",
        xlabel="Spawners sampled a year",
        ylabel="Rivers with p < 0.05",
        ylim=(-0.03, 1.03),
    )
    style.legend_below(ax)


def main(lab: Lab) -> None:
    labels = []
    jobs = []
    for name, case in PLAIN_CASES.items():
        for seed in range(lab.size(case.rivers, 1)):
            labels.append((name,))
            jobs.append((seed, case.settings, case.untold, lab.size(ROUNDS, 40)))
    scores = lab.in_parallel(plain, jobs)
    river = plain_river(0, last_growth=-0.4)
    fooled = fishabm.pmrn(river.spawners, "reconstruction", **river.inputs())
    draws = [
        partial(midpoints_by_cohort, fooled.midpoints.assign(true_lp50_mm=505.0), fooled.trends),
        partial(trend_under_drift, fooled.tables["sensitivity"]),
    ]
    lab.publish(
        "plain-river",
        means(labels, ["case"], scores),
        style.panels(draws, height=3.8),
    )

    labels = []
    jobs = []
    samples = lab.size((110, 220, 440), (220,))
    for cause, cohorts, sample, seed in product(CAUSES, (20, 40), samples, range(lab.size(25, 1))):
        trend_mm, growth = CAUSES[cause]
        settings = {
            "cohorts": cohorts,
            "sample": sample,
            "trend_mm": trend_mm,
            "last_growth": growth * (cohorts - 1),
        }
        labels.append((cause, cohorts, sample))
        jobs.append((seed, {**settings, "size": 20_000}, {}, 40))
    power = means(labels, ["cause", "cohorts", "sample"], lab.in_parallel(plain, jobs))
    lab.publish(
        "reconstruction-power", power, style.panels([partial(power_panel, power, n) for n in (20, 40)])
    )

    runs = list(product(("sockeye", "chinook"), ("no_evolution", "main"), range(1, lab.size(16, 2))))
    lab.publish(
        "reconstruction-presets",
        means([(name, arm) for name, arm, _ in runs], ["preset", "arm"], lab.in_parallel(preset, runs)),
    )
