"""Ways to manage an evolving stock for a century: harvest against risk against genetic change."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import fishabm
from experiments.century import MESH, MIDPOINTS, SEXES, decade, design, forest, summarised
from experiments.common import Lab
from fishabm.plots import style

ASSESSMENT = "management.assessment"
GOAL = 12_500
CHOOSING = {ASSESSMENT: "per_recruit", "management.review.meshes_in": [6, 6.5, 7, 7.5, 8, 8.5, 9, 9.5]}


def strategies(mesh_in: float) -> dict[str, dict[str, Any]]:
    """All start alike: the goal in egg mass is what the founders' 12,500 spawners lay after those nets."""
    first = {MESH: mesh_in, "years": 1, "replicates": 1, "controls": [], "management.implementation_sd": 0}
    year = fishabm.run(fishabm.load_scenario("chinook", first)).years.iloc[0]
    in_eggs = {
        "management.rule": "egg_mass_goal",
        "management.goal_kg": round(GOAL * year["egg_mass_kg"] / year["escapement"], -1),
    }
    return {
        "fixed goal": {},
        "Ricker reviews": {ASSESSMENT: "ricker"},
        "dynamic reviews": {ASSESSMENT: "dynamic"},
        "per-recruit reviews": {ASSESSMENT: "per_recruit"},
        "fixed egg-mass goal": in_eggs,
        "egg-mass goal, reviewed": {**in_eggs, ASSESSMENT: "per_recruit"},
        "mesh for least selection": CHOOSING,
        "mesh for most yield": {**CHOOSING, "management.review.mesh_aim": "yield"},
    }


def gain_percent(harvest: pd.Series) -> pd.Series:
    fixed = harvest["fixed goal"]
    return 100 * harvest.sub(fixed, level="replicate") / fixed.mean()


def outcomes(lab: Lab, mesh_in: float) -> pd.DataFrame:
    """Harvest and risk from the first review on, and the genes of the last decade against the founders'."""
    cases = {name: {MESH: mesh_in, **changes} for name, changes in strategies(mesh_in).items()}
    keys = {
        "management": {"goal": GOAL},
        "metrics": {"years": [31, 100], "threshold": 6000},
        "fish_per_agent": 6,
    }
    study = lab.study(f"strategies-{mesh_in:g}", design(cases, lab.size(60, 2), **keys))
    summary = study.summary.set_index(["case", "replicate"])
    years = study.read_years()
    founders = study.scenario("fixed goal").stock.maturation.midpoint_mm
    genes = decade(years, 100).droplevel("arm")[MIDPOINTS] - [founders.female, founders.male]
    harvest = summary["mean_harvest"]
    chosen = study.read_reviews().groupby(["case", "replicate"])["mesh_in"].last()
    return genes.assign(
        harvest=harvest,
        harvest_gain_percent=gain_percent(harvest),
        harvest_kg_gain_percent=gain_percent(summary["mean_harvest_kg"]),
        percent_under_threshold=summary["years_under_threshold"] / 0.7,
        percent_closed=summary["years_closed"] / 0.7,
        last_mesh_in=chosen.reindex(genes.index).replace(np.nan, mesh_in),
    )


def main(lab: Lab) -> None:
    meshes = lab.size((8.5, 9.5), (9.5,))
    table = summarised(pd.concat({mesh: outcomes(lab, mesh) for mesh in meshes}, names=["first_mesh_in"]))
    draws = []
    for mesh, from_mesh in table.groupby("first_mesh_in"):
        by_quantity = dict(list(from_mesh.groupby("quantity")))
        risks = {
            "fishery closed": by_quantity["percent_closed"],
            "under 6,000 spawners": by_quantity["percent_under_threshold"],
        }
        genes = {sex: by_quantity[f"midpoint_{sex}_mm"] for sex in SEXES}
        draws += [
            partial(forest, {"": by_quantity["harvest"]}, f"From {mesh:g} inches: harvest", "Fish a year"),
            partial(forest, risks, "Risk", "Percent of years", named=False),
            partial(forest, genes, "Genetic change", "Midpoint (mm)", named=False),
        ]
    lab.publish("strategies", table, style.one_legend(style.panels(draws, 3, 3.3)))
