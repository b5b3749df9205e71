"""Does it matter how the same genetic variance is made up? A century of fishing and a century closed, in two stocks."""

import math
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

import fishabm
from experiments.century import MESH, RATE, decade, design, summarised
from experiments.common import Lab
from fishabm.plots import style

MIDPOINT = "midpoint_female_mm"
GENES = "stock.inheritance."
STOCKS = {"chinook": {MESH: 9.5}, "sockeye": {"base": "sockeye", "populations": False}}
OF_THE_GENE = 0.4  # its share of the genetic variance
INFINITESIMAL = "infinitesimal"
SMALL_RIVER = 1 / 50


def major_gene(stock: Any, frequency: float) -> dict[str, Any]:
    """An additive one, the same in both sexes. The variance, and the sexes' correlation, stay as they were."""
    variance = stock.inheritance.midpoint_sd_mm.female**2
    effect_mm = math.sqrt(OF_THE_GENE * variance / (2 * frequency * (1 - frequency)))
    return {
        f"{GENES}loci.early": {"frequency": frequency, "midpoint_mm": [0, -effect_mm, -2 * effect_mm]},
        f"{GENES}midpoint_sd_mm": math.sqrt((1 - OF_THE_GENE) * variance),
        f"{GENES}sex_correlation": (stock.inheritance.sex_correlation - OF_THE_GENE) / (1 - OF_THE_GENE),
        "stock.solve_rest": "mortality",
    }


def cases_of(stock: Any) -> dict[str, dict[str, Any]]:
    small_river = {
        "stock.recruitment.beta": stock.recruitment.beta / SMALL_RIVER,
        "stock.founder_entrants": False,
        f"{GENES}family_size_cv": 2,
    }
    return {
        INFINITESIMAL: {},
        **{f"major gene at {p}": major_gene(stock, p) for p in (0.15, 0.5, 0.85)},
        **{f"{n} loci": {f"{GENES}small_loci": n} for n in (200, 20, 6)},
        "small river, inbreeding ignored": small_river,
        "small river, inbreeding followed": {**small_river, f"{GENES}inbreeding": True},
    }


def net_of_unfished(means: pd.DataFrame) -> pd.DataFrame:
    return means.xs("main", level="arm") - means.xs("unfished", level="arm")


def outcomes(years: pd.DataFrame) -> pd.DataFrame:
    """By case and replicate. Only replicates that still have fish at the end count."""
    fished = decade(years, 100)
    closed = decade(years, 200)
    loss = net_of_unfished(fished)[MIDPOINT]
    left = net_of_unfished(closed)[MIDPOINT]
    loss = loss.where(left.notna())
    main = fished.xs("main", level="arm")
    regained = left - loss
    percent = -100 * regained / loss.groupby("case").transform("mean")
    found = {
        "change_by_30_mm": net_of_unfished(decade(years, 30))[MIDPOINT],
        "change_mm": loss,
        "genetic_sd_mm": main["midpoint_sd_female_mm"],
        "frequency": main["frequency_early"],
        "inbreeding": main["inbreeding"],
        "escapement": main["escapement"],
        "regained_mm": regained,
        "percent_regained": percent,
        "points_over_infinitesimal": percent - percent.loc[INFINITESIMAL],
        "left_mm": left,
        "frequency_after_closure": closed.xs("main", level="arm")["frequency_early"],
    }
    return pd.DataFrame(found)


def panel(paths: pd.DataFrame, title: str, ax: Axes) -> None:
    for (case, path), (colour, marker) in zip(
        paths.groupby("case", sort=False), style.series_looks(), strict=False
    ):
        style.band(
            ax, path["year"], path, colour, "mean", label=case, marker=marker, markevery=25, markersize=4
        )
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.axvline(100, color=style.GREY, linewidth=0.8, linestyle=":")
    ax.set(title=title, xlabel="Year", ylabel="Female midpoint, less unfished (mm)")
    style.legend_below(ax, 2)


def main(lab: Lab) -> None:
    found = {}
    draws = []
    for name, of_stock in STOCKS.items():
        cases = cases_of(fishabm.load_scenario(name).stock)
        keys = {
            "years": 200,
            RATE: {"steps": {1: 0.6, 101: 0}},
            "controls": ["unfished"],
            "fish_per_agent": lab.size(1, 20),  # loci are lost by drift too, which must be the stock's own
        }
        years = lab.study(
            f"architectures-{name}", design(cases, lab.size(16, 2), **keys, **of_stock)
        ).read_years()
        found[name] = outcomes(years)
        by_year = years.set_index(["case", "arm", "replicate", "year"])[[MIDPOINT]]
        paths = summarised(net_of_unfished(by_year))
        for words, title in (("major gene", "a major gene"), ("loci", "few loci")):
            is_shown = paths["case"].str.contains(f"{INFINITESIMAL}|{words}")
            draws.append(partial(panel, paths[is_shown], f"{name}, with {title}"))
    lab.publish(
        "architectures", summarised(pd.concat(found, names=["stock"])), style.panels(draws, height=3.8)
    )
