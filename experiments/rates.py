"""How fast the midpoints move, in percent a year and in haldanes, beside the trends of Kendall et al. 2014.

That paper gives millimetres a cohort. They are converted with the `sockeye` preset's midpoints, spread and
generation time, so its percentages and haldanes are ours.
"""

from functools import partial

import pandas as pd

import fishabm
from experiments.century import MESH, SEXES, design, forest, summarised
from experiments.common import Lab
from fishabm.plots import style

KENDALL_MM_A_COHORT = {
    "Iliamna": {"female": (-0.4, -0.1), "male": (-0.7, -0.2)},
    "Wood River": {"female": (-1.3, -0.8), "male": (-1.7, -1.1)},
}
UNITS = {"percent_a_year": "Percent a year", "haldanes": "Haldanes"}


def rates(study: fishabm.StudyResults) -> pd.DataFrame:
    """Net of the unfished twin, between the middles of the first and last decades."""
    scenario = study.scenario(study.cases["case"][0])
    summary = study.summary.set_index(["arm", "case", "replicate"])
    found = {}
    for sex in SEXES:
        by_arm = summary[[f"change_midpoint_{sex}_mm", f"haldanes_midpoint_{sex}"]]
        change, haldanes = (by_arm.loc["main"] - by_arm.loc["unfished"]).T.to_numpy()
        yearly = change / (scenario.years - 10)
        midpoint = getattr(scenario.stock.maturation.midpoint_mm, sex)
        found[sex] = pd.DataFrame(
            {"mm_a_year": yearly, "percent_a_year": 100 * yearly / midpoint, "haldanes": haldanes},
            by_arm.loc["main"].index,
        )
    return summarised(pd.concat(found, names=["sex"]))


def kendall(sockeye: pd.DataFrame) -> pd.DataFrame:
    """`lower` and `upper` are the range over the paper's populations."""
    ours = sockeye.set_index(["sex", "quantity"])["mean"]
    rows = []
    for lakes, by_sex in KENDALL_MM_A_COHORT.items():
        for (sex, quantity), value in ours.items():
            lower_mm, upper_mm = by_sex[sex]
            lower = lower_mm * value / ours[sex, "mm_a_year"]
            upper = upper_mm * value / ours[sex, "mm_a_year"]
            rows.append((sex, f"Kendall: {lakes}", quantity, (lower + upper) / 2, lower, upper))
    return pd.DataFrame(rows, columns=["sex", "case", "quantity", "mean", "lower", "upper"])


def main(lab: Lab) -> None:
    cases = {f"chinook, {mesh:g} in": {MESH: mesh} for mesh in (6, 8.5, 9.5)}
    replicates = lab.size(20, 2)
    chinook = rates(lab.study("rates-chinook", design(cases, replicates, controls=["unfished"])))
    keys = {"base": "sockeye", "management": {}, "controls": ["unfished"]}
    sockeye = rates(
        lab.study("rates-sockeye", design({"sockeye, Wood River fishery": {}}, replicates, **keys))
    )
    table = pd.concat([chinook, sockeye, kendall(sockeye)])
    draws = [
        partial(
            forest,
            dict(list(table[table["quantity"] == unit].groupby("sex"))),
            "Change in the midpoint",
            label,
            named=i == 0,
        )
        for i, (unit, label) in enumerate(UNITS.items())
    ]
    lab.publish("rates", table, style.one_legend(style.panels(draws)))
