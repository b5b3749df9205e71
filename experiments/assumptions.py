"""Do the findings survive what had to be assumed? One change at a time, at rest and net of its unfished twin."""

from functools import partial

import pandas as pd

from experiments.century import MESH, MIDPOINTS, RATE, SEXES, decade, design, forest, summarised
from experiments.common import Lab
from fishabm.plots import style

AT_REST = {"stock.solve_rest": "mortality"}
MESHES = (6, 8.5, 9.5)
GENES = "stock.inheritance."
CASES = {
    "as in the preset": {},
    **{f"genetic SD {sd} mm": {f"{GENES}midpoint_sd_mm": sd, **AT_REST} for sd in (30, 90)},
    **{f"sex correlation {r:g}": {f"{GENES}sex_correlation": r, **AT_REST} for r in (0, 0.9)},
    **{f"norm's width {mm} mm": {"stock.maturation.width_mm": mm, **AT_REST} for mm in (35, 140)},
    **{
        f"fathers by length^{b:g}": {"stock.fecundity.mating_exponent": b, "stock.solve_rest": "midpoints"}
        for b in (2.5, 4.2)
    },
    # A quarter of the size factor's variance becomes genetic.
    "growth evolves": {f"{GENES}size_sd": 0.03, "stock.growth.size_sd": 0.052, **AT_REST},
    **{f"{fish} fish an agent": {"fish_per_agent": fish} for fish in (1, 25, 100)},
}


def main(lab: Lab) -> None:
    """A century of fishing, then 50 years closed."""
    cases = lab.size(CASES, dict(list(CASES.items())[::9]))
    keys = {"years": 150, RATE: {"steps": {1: 0.6, 101: 0}}}
    twins = lab.study(
        "assumptions-unfished", design(cases, lab.size(12, 2), **{**keys, RATE: 0})
    ).read_years()
    traits = [*MIDPOINTS, "mean_length_female_mm"]
    found = {}
    for mesh in lab.size(MESHES, MESHES[2:]):
        years = lab.study(
            f"assumptions-{mesh:g}", design(cases, lab.size(12, 2), **keys, **{MESH: mesh})
        ).read_years()
        fished = (decade(years, 100) - decade(twins, 100)).droplevel("arm")[traits]
        closed = (decade(years, 150) - decade(twins, 150)).droplevel("arm")[traits]
        regained = 100 * (fished - closed) / fished.groupby("case").transform("mean")
        spawners = decade(years, 100).droplevel("arm")["escapement"]
        founders = years.query("year == 1").set_index(["case", "replicate"])["mean_length_male_mm"]
        found[mesh] = fished.assign(
            escapement=spawners,
            first_male_length_mm=founders,
            percent_regained=regained["midpoint_female_mm"] if mesh == 9.5 else None,
        ).astype(float)
    table = summarised(pd.concat(found, names=["mesh_in"]))
    draws = [
        partial(
            forest,
            {sex: at_mesh[at_mesh["quantity"] == f"midpoint_{sex}_mm"] for sex in SEXES},
            f"{mesh:g}-inch mesh",
            "Change in midpoint (mm)",
            named=i == 0,
        )
        for i, (mesh, at_mesh) in enumerate(table.groupby("mesh_in"))
    ]
    regained = {"female": table[table["quantity"] == "percent_regained"]}
    draws.append(partial(forest, regained, "Then 50 years closed", "Loss regained (%)", named=False))
    lab.publish("assumptions", table, style.one_legend(style.panels(draws, 4, 5)))
