"""The Kuskokwim 50 years ahead under each mesh and goal, with and without evolution.

The fit's own stock keeps its last ages and lengths. The evolving one is calibrated to the fit's last ten
years, and has the same draws of productivity and of the net's curve.
"""

from functools import partial
from itertools import product

import pandas as pd
from matplotlib.axes import Axes

from experiments.common import Lab
from experiments.kuskokwim_assessment import calibrated
from fishabm.plots import style
from fishabm.wording import metric_label

MESHES = (6.0, 7.0, 8.0)
GOALS = (65_000, 92_500, 120_000)  # the agency's range (Staton et al. 2021), and its middle
METRICS = ["mean_harvest", "years_closed", "change_length_female_mm", "change_length_male_mm"]
QUARTILES = ["median", "lower_quartile", "upper_quartile"]
STOCKS = {
    "as fitted": (style.SKY, "s:"),
    "no evolution": (style.ARM_COLOURS["no_evolution"], "^-."),
    "evolving": (style.INK, "o-"),
}


def outcomes(lab: Lab, name: str, base: str, **keys: object) -> pd.DataFrame:
    cases = [
        {
            "name": f"{mesh_in} {goal}",
            "fleets.sub.mesh_in": mesh_in,
            "fleets.com.mesh_in": mesh_in,
            "management.goal": goal,
        }
        for mesh_in, goal in product(MESHES, GOALS)
    ]
    design = {
        "base": base,
        "years": 50,
        "replicates": lab.size(100, 2),
        "keep_cohorts": False,
        "cases": cases,
        **keys,
    }
    results = lab.study(name, design)
    # Medians, since a few draws with φ near 1 have runs of many millions.
    table = results.summary.melt(["case", "arm"], METRICS, "metric").groupby(
        ["case", "arm", "metric"], sort=False
    )["value"]
    table = (
        table.quantile([0.5, 0.25, 0.75])
        .unstack()[[0.5, 0.25, 0.75]]
        .set_axis(QUARTILES, axis=1)
        .reset_index()
        .merge(results.cases)
    )
    return table.rename(columns={"fleets.sub.mesh_in": "mesh_in", "management.goal": "goal"})


def panel(table: pd.DataFrame, metric: str, goal: int, ax: Axes) -> None:
    for i, (stock, (colour, line)) in enumerate(STOCKS.items()):
        by_mesh = table[(table["metric"] == metric) & (table["goal"] == goal) & (table["stock"] == stock)]
        ax.errorbar(
            by_mesh["mesh_in"] + 0.04 * (i - 1),
            by_mesh["median"],
            by_mesh[QUARTILES[1:]].sub(by_mesh["median"], axis=0).abs().T,
            fmt=line,
            color=colour,
            markersize=4,
            label=stock,
        )
    ax.set(title=f"A goal of {goal:,}", xlabel="Mesh (in)", ylabel=metric_label(metric), xticks=MESHES)
    if not metric.startswith("change"):
        ax.set_ylim(bottom=0)
    style.large_numbers(ax.yaxis)


def main(lab: Lab) -> None:
    evolving = calibrated(lab, 2010, 2019)
    as_fitted = outcomes(lab, "kuskokwim-as-fitted", str(lab.work / "kuskokwim"), fish_per_agent=50).assign(
        stock="as fitted"
    )
    twins = outcomes(
        lab,
        "kuskokwim-evolving",
        str(evolving),
        controls=["no_evolution"],
        fish_per_agent=40,
        **{"monitoring.sea_survey_sample": 0},
    )
    table = pd.concat(
        [
            as_fitted,
            twins.assign(stock=twins["arm"].map({"main": "evolving", "no_evolution": "no evolution"})),
        ]
    )
    figure = style.panels([partial(panel, table, *cell) for cell in product(METRICS, GOALS)], 3, 2.5)
    columns = ["stock", "mesh_in", "goal", "metric", *QUARTILES]
    lab.publish("kuskokwim-future", table[columns], style.one_legend(style.same_scale_in_rows(figure)))
