"""After a century of 9.5-inch nets, does size come back under a closure, a smaller mesh or a mix of meshes?"""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from experiments.century import LENGTHS, MESH, MIDPOINTS, RATE, decade, design, summarised
from experiments.common import Lab
from fishabm.labels import column_label
from fishabm.plots import style

FISHED = 100
AFTER = (20, 50, 100)


def switch(old: float, new: float) -> dict[str, Any]:
    return {"steps": {1: old, FISHED + 1: new}}


CASES = {
    "unfished": {RATE: 0},
    "no change": {MESH: 9.5},
    "closure": {MESH: 9.5, RATE: switch(0.6, 0)},
    "6-inch mesh": {MESH: switch(9.5, 6)},
    "7.5-inch mesh": {MESH: switch(9.5, 7.5)},
    "6, 7.5 and 9.5 inches": {
        MESH: [6, 7.5, 9.5],
        "fleets.gillnet.mesh_shares": [switch(0, 1), switch(0, 1), 1],
    },
}


def net_of_unfished(table: pd.DataFrame) -> pd.DataFrame:
    """The index is the case, the replicate and perhaps the year."""
    return pd.concat(
        {case: table.loc[case] - table.loc["unfished"] for case in list(CASES)[1:]}, names=["case"]
    )


def panel(paths: pd.DataFrame, quantity: str, ax: Axes) -> None:
    by_case = paths[paths["quantity"] == quantity].groupby("case", sort=False)
    for (case, path), (colour, marker) in zip(by_case, style.series_looks(), strict=False):
        style.band(
            ax, path["year"], path, colour, "mean", label=case, marker=marker, markevery=25, markersize=4
        )
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.axvline(FISHED, color=style.GREY, linewidth=0.8, linestyle=":")
    title, _ = column_label(quantity, "anadromous")
    ax.set(title=title, xlabel="Year", ylabel="Difference from unfished (mm)")


def main(lab: Lab) -> None:
    years = lab.study("recovery", design(CASES, lab.size(24, 2), years=FISHED + AFTER[-1])).read_years()
    traits = MIDPOINTS + LENGTHS
    decades = {after: decade(years, FISHED + after).droplevel("arm") for after in (0, *AFTER)}
    loss = net_of_unfished(decades[0][traits])
    found = {}
    for after, means in decades.items():
        gap = net_of_unfished(means[traits])
        regained = (100 * (loss - gap) / loss.groupby("case").transform("mean")).add_prefix(
            "percent_regained_"
        )
        found[after] = gap.join(regained).join(means[["harvest", "harvest_kg"]])
    paths = summarised(net_of_unfished(years.set_index(["case", "replicate", "year"])[traits]))
    figure = style.panels([partial(panel, paths, quantity) for quantity in traits], height=3.1)
    lab.publish("recovery", summarised(pd.concat(found, names=["years_after"])), style.one_legend(figure))
