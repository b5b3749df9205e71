"""What heritability gives the 0.1 to 1.7 mm a cohort that Kendall et al. 2014 found?

The maturation threshold keeps its total variance, and a growing share of it is genetic. Each case is
put at rest, fished for 45 years, and analysed with the paper's best model.
"""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import fishabm
from experiments.common import Lab
from experiments.fit_sockeye import fishery
from fishabm.estimation.intervals import margin_of_mean
from fishabm.plots import style

PAPER_MM_A_COHORT = {"Iliamna": (-0.7, -0.1), "Wood River": (-1.7, -0.8)}


def one_run(fishing: dict[str, float], genetic_share: float, seed: int) -> dict[str, float]:
    changes = {**fishing, "seed": seed, "replicates": 1, "controls": [], "stock.solve_rest": "mortality"}
    changes["stock.set_heritability"] = genetic_share
    results = fishabm.run(fishabm.load_scenario("sockeye", changes))
    table = results.scenario.stocks["beach"].life_table(1)
    observed = results.observed
    mortality, shares = table.later_years(4)
    found = fishabm.pmrn(
        observed["escapement_asl"],
        "reconstruction",
        sea_age=2,
        mortality=mortality,
        last_year_growth=shares,
        smolt_length_mm=92,
        runs=observed["runs"],
        catch=observed["catch_asl"],
        model="length*sex + cohort*population",
        bootstrap=0,
    )
    broods = results.years.groupby("year")[["midpoint_female_mm", "midpoint_male_mm"]].mean().mean(axis=1)
    return {
        "heritability_of_age": np.mean([table.heritability(sex)[0] for sex in (0, 1)]),
        "estimated": found.trends["mm_per_cohort"].mean(),
        "genetic": np.polyfit(broods.index, broods, 1)[0],
        "share_significant": found.trends["significant"].mean(),
    }


def panel(table: pd.DataFrame, name: str, ax: Axes) -> None:
    cases = table[table["fishery"] == name]
    ax.axhspan(*PAPER_MM_A_COHORT[name], color=style.PALE, label="the paper's range")
    ax.errorbar(
        cases["heritability_of_age"],
        cases["estimated"],
        cases["margin"],
        fmt="o",
        color=style.INK,
        label="reconstructed",
    )
    ax.plot(cases["heritability_of_age"], cases["genetic"], "--", color=style.INK, label="genetic mean")
    ax.set(
        title=f"The {name} fishery",
        xlabel="Heritability of age at return",
        ylabel="Trend (mm a cohort)",
        ylim=(-1.8, 0.25),
    )
    style.legend_below(ax)


def main(lab: Lab) -> None:
    fisheries = {name: fishery(name) for name in PAPER_MM_A_COHORT}
    grid = list(
        product(fisheries, lab.size((0.02, 0.15, 0.3, 0.5, 0.7, 0.95), (0.5,)), range(1, lab.size(6, 2)))
    )
    runs = pd.DataFrame(
        lab.in_parallel(one_run, [(fisheries[name], share, seed) for name, share, seed in grid])
    )
    groups = runs.set_axis(
        pd.MultiIndex.from_tuples(grid, names=["fishery", "genetic_share", "seed"])
    ).groupby(level=[0, 1])
    table = (
        groups.mean().assign(margin=margin_of_mean(groups["estimated"].std(), groups.size())).reset_index()
    )
    lab.publish(
        "sockeye-heritability", table, style.panels([partial(panel, table, name) for name in fisheries])
    )
