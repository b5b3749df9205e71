"""A minimum size, a slot, or a fishery on spawners only: which keeps most yield, in weight, after a century?"""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import fishabm
from experiments.century import decade, percent_over, summarised
from experiments.common import Lab
from fishabm.plots import style

FISH_PER_AGENT = {"benchmark-repeat": 8, "cod": 100_000}  # about 12,000 individuals enter a year
# Where each rule fishes, and its size limits as multiples of the founders' midpoint.
RULES: dict[str, tuple[str, dict[str, float]]] = {
    "low minimum": ("feeding", {"size_limit_mm": 0.7}),
    "high minimum": ("feeding", {"size_limit_mm": 1.0}),
    "low slot": ("feeding", {"size_limit_mm": 0.7, "max_size_mm": 1.0}),
    "high slot": ("feeding", {"size_limit_mm": 1.0, "max_size_mm": 1.3}),
    "spawners only": ("spawning", {}),
}
EFFORTS = (0.04, 0.08, 0.15, 0.25, 0.4, 0.65, 1.0, 1.7, 3.0)
YEARS = 100
BIOMASS_PERCENT = 40  # of the unfished spawning biomass, at which the rules are also compared


def design(preset: str, efforts: tuple[float, ...], replicates: int) -> dict[str, Any]:
    """The gear holds all sizes alike, so that only the rule selects. Recruitment has no good and bad years."""
    scenario = fishabm.load_scenario(preset)
    midpoint_mm = scenario.stock.maturation.midpoint_mm.female
    cases: list[dict[str, Any]] = [{"name": "unfished", "management.effort": 0}]
    for (rule, (zone, limits)), effort in product(RULES.items(), efforts):
        fleet = {"zone": zone, **{key: round(multiple * midpoint_mm) for key, multiple in limits.items()}}
        cases.append({"name": f"{rule}, {effort:g}", "management.effort": effort, "fleets.boats": fleet})
    return {
        "base": preset,
        "years": YEARS,
        "replicates": replicates,
        "controls": ["no_evolution"],
        "fish_per_agent": FISH_PER_AGENT[preset],
        "keep_cohorts": False,
        "stock.recruitment.sigma": 0,
        "monitoring": {"sea_survey_sample": 0, "ocean_sample_share": 0},
        "fleets": {**dict.fromkeys(scenario.fleets, False), "boats": {"gear": "unselective"}},
        "cases": cases,
    }


def last_decade(study: fishabm.StudyResults) -> pd.DataFrame:
    """By rule, effort and replicate."""
    late = decade(study.read_years(), YEARS)
    main = late.xs("main", level="arm")
    twin = late.xs("no_evolution", level="arm")
    table = pd.DataFrame(
        {
            "tonnes": main["harvest_kg"] / 1000,
            "twin_tonnes": twin["harvest_kg"] / 1000,
            "biomass_percent": 100
            * main["spawning_biomass_kg"]
            / main["spawning_biomass_kg"]["unfished"].mean(),
            "midpoint_mm": main["midpoint_female_mm"] - twin["midpoint_female_mm"],
        }
    )
    table = table.drop("unfished", level="case").reset_index()
    table[["rule", "effort"]] = table.pop("case").str.split(", ", expand=True)
    return table.astype({"effort": float}).set_index(["rule", "effort", "replicate"])


def at_best(of_rule: pd.DataFrame) -> pd.DataFrame:
    """By replicate, at the effort whose mean yield is highest."""
    effort = of_rule["tonnes"].groupby("effort").mean().idxmax()
    return of_rule.xs(effort, level="effort").assign(effort=effort)


def at_biomass(of_rule: pd.DataFrame, percent: float) -> pd.DataFrame:
    """By replicate, between the two efforts where its spawning biomass first falls below that. Empty if none does."""
    found = {}
    for replicate, rows in of_rule.reset_index("effort").groupby("replicate"):
        below = np.flatnonzero(rows["biomass_percent"] < percent)
        if len(below) and below[0] > 0:
            pair = rows.iloc[[below[0], below[0] - 1]]
            found[replicate] = {
                name: np.interp(percent, pair["biomass_percent"], pair[name]) for name in pair
            }
    return pd.DataFrame.from_dict(found, "index").rename_axis("replicate")


def compared(by_effort: pd.DataFrame) -> pd.DataFrame:
    """Each rule at its best and at one spawning biomass, by replicate."""
    found = {}
    for rule in RULES:
        of_rule = by_effort.xs(rule, level="rule")
        for aim, rows in (
            ("best", at_best(of_rule)),
            ("equal biomass", at_biomass(of_rule, BIOMASS_PERCENT)),
        ):
            if len(rows):
                rows = pd.concat({rule: rows}, names=["case"])
                found[aim, rule] = rows.assign(
                    genetic_percent=percent_over(rows["tonnes"], rows["twin_tonnes"]),
                    twin_best_tonnes=of_rule["twin_tonnes"].groupby("effort").mean().max(),
                ).droplevel("case")
    return pd.concat(found, names=["aim", "rule"])


def yield_panel(curves: pd.DataFrame, preset: str, along: str, ax: Axes) -> None:
    for rule, (colour, marker) in zip(RULES, style.series_looks(), strict=False):
        of_rule = curves[(curves["preset"] == preset) & (curves["rule"] == rule)]
        means = of_rule.pivot_table("mean", "effort", "quantity").reset_index()
        tonnes = of_rule[of_rule["quantity"] == "tonnes"]
        style.band(ax, means[along], tonnes, colour, "mean", label=rule, marker=marker, markersize=4)
        if along == "effort":
            ax.plot(means[along], means["twin_tonnes"], color=colour, linestyle=":", linewidth=1.2)
    if along == "effort":
        ax.set(title=f"{preset}: dotted with no evolution", xlabel="F", xscale="log")
        ax.set_xticks(EFFORTS, [f"{effort:g}" for effort in EFFORTS])
        ax.minorticks_off()
    else:
        ax.axvline(BIOMASS_PERCENT, color=style.GREY, linewidth=0.8)
        ax.set(title=f"{preset}: by what is left", xlabel="Spawning biomass (% of unfished)", xlim=(0, None))
    ax.set(ylabel="Yield in years 91 to 100 (t a year)", ylim=(0, None))
    style.thousands(ax.yaxis)


def main(lab: Lab) -> None:
    by_effort = {}
    for preset in FISH_PER_AGENT:
        study = lab.study(
            f"size-rules-{preset}", design(preset, lab.size(EFFORTS, EFFORTS[::4]), lab.size(5, 2))
        )
        by_effort[preset] = last_decade(study)
    curves = summarised(pd.concat(by_effort, names=["preset"]))
    draws = [
        partial(yield_panel, curves, preset, along)
        for preset in by_effort
        for along in ("effort", "biomass_percent")
    ]
    lab.publish("size-rules-by-effort", curves)
    table = summarised(
        pd.concat({preset: compared(rows) for preset, rows in by_effort.items()}, names=["preset"])
    )
    lab.publish("size-rules", table, style.one_legend(style.panels(draws, height=3.2)))
