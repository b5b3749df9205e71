"""Does the engine agree with SLiM, and does an unfished stock stay where it starts?"""

from functools import partial

import pandas as pd

import fishabm
from experiments.common import Lab
from fishabm import plots
from fishabm.plots.style import panels

FOUNDERS_MM = pd.Series({"midpoint_female_mm": 916.6, "midpoint_male_mm": 737.6})
MEASURES = [*FOUNDERS_MM.index, "mean_length_female_mm", "mean_length_male_mm"]
# SLiM 5.2 on the same stock at 0.4 of its size, six seeds, years 91 to 100, by mesh and effort.
# The midpoints are changes from the founders'.
SLIM = {(8.5, 0.0): [1, 1, 924, 789], (8.5, 1.2): [18, -23, 934, 769], (9.5, 1.5): [-98, -110, 860, 694]}


def last_decade(years: pd.DataFrame) -> pd.DataFrame:
    late = years[years["year"] > years["year"].max() - 10]
    return late.groupby("replicate")[MEASURES].mean() - FOUNDERS_MM.reindex(MEASURES, fill_value=0)


def against_slim(replicates: int) -> pd.DataFrame:
    rows = []
    for (mesh_in, effort), slim in SLIM.items():
        changes = {"fleets.gillnet.mesh_in": mesh_in, "management.effort": effort, "replicates": replicates}
        ours = last_decade(fishabm.run(fishabm.load_scenario("benchmark", changes)).years)
        rows += [
            (mesh_in, effort, name, ours[name].mean(), ours[name].sem(), value)
            for name, value in zip(MEASURES, slim, strict=True)
        ]
    return pd.DataFrame(rows, columns=["mesh_in", "effort", "measure", "fishabm", "se", "slim"])


def at_rest(replicates: int) -> pd.DataFrame:
    rows = []
    for sigma in (0.35, 0.0):
        changes = {
            "management.effort": 0,
            "stock.recruitment.sigma": sigma,
            "years": 200,
            "replicates": replicates,
        }
        moved = last_decade(fishabm.run(fishabm.load_scenario("benchmark", changes)).years)
        rows += [
            (sigma, name, moved[name].mean(), moved[name].sem(), moved[name].abs().max())
            for name in FOUNDERS_MM.index
        ]
    return pd.DataFrame(rows, columns=["sigma", "measure", "change", "se", "largest_change"])


def main(lab: Lab) -> None:
    lab.publish("against-slim", against_slim(lab.size(6, 1)))
    lab.publish("at-rest", at_rest(lab.size(30, 1)))
    years = fishabm.run(fishabm.load_scenario("chinook", {"replicates": lab.size(20, 1)})).years
    findings = pd.concat(
        {arm: last_decade(of_arm).agg(["mean", "sem"]) for arm, of_arm in years.groupby("arm")},
        names=["arm", "statistic"],
    )
    lab.publish(
        "chinook",
        findings.reset_index(),
        panels([partial(plots.trend, years, name) for name in FOUNDERS_MM.index]),
    )
