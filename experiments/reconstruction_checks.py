"""When can a reconstruction be believed? Its bias, scatter, coverage, false alarms and power."""

from functools import partial
from itertools import product

import pandas as pd
from matplotlib.axes import Axes

import fishabm
from experiments.common import Lab
from fishabm.estimation.norms.methods import trends
from fishabm.plots import style
from fishabm.plots.estimates import midpoints_by_cohort, trend_under_drift
from fishabm.runs.replicate import simulate
from fishabm.runs.truth import reconstruction_estimates
from fishabm.simulation.own_parts import OwnParts
from tests.plain_river import plain_river

ROUNDS = 200
# By name: the river's settings, what the estimator is not told, and the number of rivers.
PLAIN_CASES = {
    "no change": ({}, {}, 200),
    "midpoint falls 1 mm a cohort": ({"trend_mm": -1}, {}, 30),
    "all growth falls 8%": ({"all_growth": -0.08}, {}, 30),
    "the last year's growth falls 40%": ({"last_growth": -0.4}, {}, 30),
    "midpoint falls, and the last year's growth has noise": ({"trend_mm": -1, "last_noise_mm": 15}, {}, 30),
    "samples not raised to the run": ({}, {"runs": None}, 30),
}
# Rates for each cohort, so that a shorter series holds less change.
CAUSES = {"none": (0, 0), "evolution": (-0.2, 0), "plastic": (0, -0.005), "both": (-0.2, -0.005)}


def scored(midpoints: pd.DataFrame, trend: pd.DataFrame) -> dict[str, float]:
    """Of one river, against the column `true_lp50_mm`."""
    own = midpoints.dropna(subset=["lp50_mm", "true_lp50_mm"])
    error = own["lp50_mm"] - own["true_lp50_mm"]
    return {
        "bias_mm": error.mean(),
        "scatter_mm": error.groupby([own["population"], own["sex"]]).std().mean(),
        "coverage": own["true_lp50_mm"].between(own["lower_mm"], own["upper_mm"]).mean(),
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
    outcome = simulate(scenario, arm, replicate, OwnParts(), in_detail=True)
    found = reconstruction_estimates(
        scenario, pd.DataFrame(outcome.years), outcome.lengths, outcome.observed, 100
    )
    true_trend = trends(found.assign(lp50_mm=found["true_lp50_mm"]))["mm_per_cohort"].mean()
    return scored(found, trends(found)) | {"true_mm_per_cohort": true_trend}


def means(labels: list[tuple], names: list[str], scores: list[dict[str, float]]) -> pd.DataFrame:
    groups = pd.DataFrame(scores, pd.MultiIndex.from_tuples(labels, names=names)).groupby(names, sort=False)
    return groups.mean().assign(rivers=groups.size()).reset_index()


def power_panel(table: pd.DataFrame, cohorts: int, ax: Axes) -> None:
    for (cause, own), colour, marker in zip(
        table[table["cohorts"] == cohorts].groupby("cause", sort=False),
        style.ARM_COLOURS.values(),
        "os^D",
        strict=True,
    ):
        ax.plot(own["sample"], own["p_below_0.05"], color=colour, marker=marker, label=cause)
    ax.set(
        title=f"{cohorts} cohorts",
        xlabel="Spawners sampled a year",
        ylabel="Rivers with p < 0.05",
        ylim=(-0.03, 1.03),
    )
    style.legend_below(ax)


def main(lab: Lab) -> None:
    labels = [
        (case, seed) for case, (*_, rivers) in PLAIN_CASES.items() for seed in range(lab.size(rivers, 1))
    ]
    scores = lab.in_parallel(
        plain, [(seed, *PLAIN_CASES[case][:2], lab.size(ROUNDS, 40)) for case, seed in labels]
    )
    river = plain_river(0, last_growth=-0.4)
    fooled = fishabm.pmrn(river.spawners, "reconstruction", **river.inputs())
    draws = [
        partial(midpoints_by_cohort, fooled.midpoints.assign(true_lp50_mm=505.0), fooled.trends),
        partial(trend_under_drift, fooled.tables["sensitivity"]),
    ]
    lab.publish(
        "plain-river",
        means([label[:1] for label in labels], ["case"], scores),
        style.panels(draws, height=3.8),
    )

    grid, jobs = (
        list(product(CAUSES, (20, 40), lab.size((110, 220, 440), (220,)), range(lab.size(25, 1)))),
        [],
    )
    for cause, cohorts, sample, seed in grid:
        trend_mm, growth = CAUSES[cause]
        settings = {
            "cohorts": cohorts,
            "sample": sample,
            "trend_mm": trend_mm,
            "last_growth": growth * (cohorts - 1),
        }
        jobs.append((seed, {**settings, "size": 20_000}, {}, 40))
    power = means([job[:3] for job in grid], ["cause", "cohorts", "sample"], lab.in_parallel(plain, jobs))
    lab.publish(
        "reconstruction-power", power, style.panels([partial(power_panel, power, n) for n in (20, 40)])
    )

    runs = list(product(("sockeye", "chinook"), ("no_evolution", "main"), range(1, lab.size(16, 2))))
    lab.publish(
        "reconstruction-presets",
        means([run[:2] for run in runs], ["preset", "arm"], lab.in_parallel(preset, runs)),
    )
