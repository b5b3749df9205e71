"""The Kuskokwim from 1976 to 2019 under its real harvest rates and meshes. How much of the decline can nets explain?

The stock is calibrated to the run of 1976 to 1985 as the model E-ASL estimates it, and taken as at rest then.
The predators and the slower growth are assumptions, set beside the nets for scale and fitted to nothing.
"""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

import fishabm
from experiments.century import design, forest, summarised
from experiments.common import Lab
from experiments.kuskokwim_assessment import calibrated, fitted
from fishabm.plots import style

FIRST = 1976
LAST = 2019
EARLY = (1976, 1985)
LATE = (2010, 2019)
TRAITS = {
    "mean_age": "Mean age (years)",
    "mean_length_mm": "Mean length (mm)",
    "female_share": "Share of females",
}


def ramp(old: float, new: float) -> dict[str, Any]:
    return {"ramp": {FIRST: old, LAST: new}}


def heritable(share: float) -> dict[str, Any]:
    return {"stock.set_heritability": share, "stock.solve_rest": "mortality"}


NO_NETS = {"management.rate": 0}
NETS = {f"nets, heritability {share:g}": heritable(share) for share in (0, 0.1, 0.3, 0.5, 0.7, 0.9)}
PREDATORS = {rate: {"stock.survival.predation": ramp(0, rate)} for rate in (0.5, 1.0)}
SLOWER = {percent: {"stock.growth.conditions": ramp(1, 1 - percent / 100)} for percent in (5, 10)}
CASES = {
    **NETS,
    "no nets": heritable(0.5) | NO_NETS,
    **{f"predators to {rate:g} a year": heritable(0.5) | NO_NETS | keys for rate, keys in PREDATORS.items()},
    **{f"growth falls {percent}%": heritable(0.5) | NO_NETS | keys for percent, keys in SLOWER.items()},
    "nets and predators": heritable(0.5) | PREDATORS[1.0],
    "nets, predators and growth": heritable(0.5) | PREDATORS[1.0] | SLOWER[5],
}
DRAWN = ("nets, heritability 0.5", "nets and predators", "nets, predators and growth")


def history(lab: Lab, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """The share of each run that was caught, split between the fleets by their fitted F."""
    fish = tables["abundance"].query("model == 'E-ASL'").pivot_table("estimate", "year", "fate")
    effort = tables["parameters"].query("model == 'E-ASL'").set_index("quantity")["estimate"]
    meshes = pd.read_csv(lab.data / "kuskokwim" / "assessment" / "mesh-types.csv", index_col="year")
    keys = {"management.rate": {"steps": ((fish["com"] + fish["sub"]) / fish["run"]).round(4).to_dict()}}
    for fleet in ("com", "sub"):
        keys[f"fleets.{fleet}.mesh_in"] = {
            "steps": meshes[fleet].str.removeprefix("mesh").astype(float).to_dict()
        }
        keys[f"fleets.{fleet}.relative_effort"] = {
            "steps": {year: round(effort[f"effort[{fleet}, {year}]"], 5) for year in fish.index}
        }
    return keys


def estimated(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The real run by year. Its lengths at age are the spawners'."""
    run = tables["composition"].query("model == 'E-ASL' and fate == 'run'")
    share = run["estimate"] / run.groupby("year")["estimate"].transform("sum")
    values = pd.DataFrame(
        dict(zip(TRAITS, (run["age"], run["mean_length_mm"], run["sex"] == "female"), strict=True))
    )
    return values.mul(share, axis=0).groupby(run["year"]).sum()


def simulated(years: pd.DataFrame) -> pd.DataFrame:
    years = years.set_index(["case", "replicate", "year"])
    females = years["female_share"]
    both = {
        trait: females * years[column.format("female")] + (1 - females) * years[column.format("male")]
        for trait, column in (("mean_age", "mean_age_{}"), ("mean_length_mm", "mean_length_{}_mm"))
    }
    return pd.DataFrame({**both, "female_share": females})


def period(table: pd.DataFrame, span: tuple[int, int]) -> pd.DataFrame:
    first, last = span
    year = table.index.get_level_values("year")
    return table[(year >= first) & (year <= last)]


def path_panel(real: pd.DataFrame, paths: pd.DataFrame, trait: str, ax: Axes) -> None:
    ax.plot(real[trait], ".", color=style.GREY, label="the assessment")
    for case, (colour, marker) in zip(DRAWN, style.series_looks(), strict=False):
        path = paths[(paths["case"] == case) & (paths["quantity"] == trait)]
        style.band(
            ax, path["year"], path, colour, "mean", label=case, marker=marker, markevery=10, markersize=4
        )
    ax.set(title="The run", xlabel="Year", ylabel=TRAITS[trait])
    style.few_whole_numbers(ax.xaxis)


def main(lab: Lab) -> None:
    tables = fitted(lab)
    stock = calibrated(lab, *EARLY)
    # Under given harvest rates, productivity changes no selection. So only the net's curve is drawn.
    nets = [
        draw for draw in fishabm.load_scenario(stock).to_dict()["draws"] if draw["key"].startswith("fleets")
    ]
    keys = {
        "base": str(stock),
        "first_year": FIRST,
        "years": LAST - FIRST + 1,
        "fish_per_agent": 40,
        "draws": nets,
    }
    keys |= {"management.implementation_sd": 0, **history(lab, tables)}
    runs = simulated(lab.study("kuskokwim-replay", design(CASES, lab.size(100, 2), **keys)).read_years())
    real = estimated(tables)

    fall = period(real, LATE).mean() - period(real, EARLY).mean()
    before = period(runs, EARLY).groupby(["case", "replicate"], sort=False).mean()
    after = period(runs, LATE).groupby(["case", "replicate"], sort=False).mean()
    table = summarised(after - before)
    table["observed"] = table["quantity"].map(fall)
    table["percent_explained"] = 100 * table["mean"] / table["observed"]
    draws = [partial(path_panel, real, summarised(runs), trait) for trait in TRAITS]
    lab.publish("kuskokwim-replay-years", figure=style.one_legend(style.panels(draws, 3)))
    draws = [
        partial(
            forest,
            {"simulated": table[table["quantity"] == trait]},
            TRAITS[trait],
            "Change, first decade to last",
            named=i == 0,
        )
        for i, trait in enumerate(TRAITS)
    ]
    figure = style.panels(draws, 3, 4.6)
    for ax, value in zip(figure.axes, fall, strict=True):
        ax.axvline(value, color=style.ORANGE, linestyle="--", label="the assessment")
    lab.publish("kuskokwim-replay", table, style.one_legend(figure))
