"""The points of a lesson's figures, for one run. The page draws the runs that the student has tried."""

from typing import Any

import numpy as np
import pandas as pd

from fishabm.biology.conventions import FEMALE, SEXES
from fishabm.errors import InputError
from fishabm.habitats import words_for
from fishabm.lessons.measures import Run, words_of, yearly
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.simulation.output.fish_counts import first_time
from fishabm.simulation.output.norms import brood_norm_mm, founders_norm_mm

Figure = dict[str, Any]

NEED_LENGTHS = ("share_caught", "catch_by_length", "norm")
FEWEST_FOR_A_POINT = 30  # individuals


def figure(name: str, run: Run, sex: str) -> Figure:
    """`look` is "line", "dashed" or "dots". A line with a `label` is not named after its case."""
    drawn = {
        "catch_by_length": _catch_by_length,
        "egg_mass_by_length": _egg_mass_by_length,
        "norm": _norm,
        "stock_recruit": _stock_recruit,
        "waiting": _waiting,
    }
    if name in drawn:
        return drawn[name](run, sex)
    title, label = words_of(name, run.scenario.habitat)
    return {"title": title, "x": "Year", "y": label, "lines": [_line(yearly(run, name))]}


def _line(values: pd.Series, look: str = "line", label: str | None = None) -> dict[str, Any]:
    points = [[float(f"{x:.5g}"), float(f"{y:.5g}")] for x, y in values.dropna().items()]
    return {"points": points, "look": look, "label": label}


def _catch_by_length(run: Run, _sex: str) -> Figure:
    fish = run.exposed
    bin_mm = 20 if fish["length_mm"].max() > 600 else 5
    sums = fish.groupby(bin_mm * (fish["length_mm"] // bin_mm) + bin_mm / 2 - 2.5)[["met", "landed"]].sum()
    sums = sums[sums["met"] >= FEWEST_FOR_A_POINT * run.scenario.fish_per_agent]
    line = _line(100 * sums["landed"] / sums["met"])
    return {
        "title": "The share caught at each length",
        "x": "Length (mm)",
        "y": "Caught (%)",
        "lines": [line],
    }


def _egg_mass_by_length(run: Run, _sex: str) -> Figure:
    mean_mm = run.years["mean_length_female_mm"].mean()
    lengths_mm = np.unique(np.linspace(0.6, 1.25, 30) * np.nan_to_num(mean_mm)).astype(int).clip(max=2500)
    grams = pd.Series(run.stock.parent_weights(run.scenario.first_year)[FEMALE, lengths_mm], lengths_mm)
    return {
        "title": "A female's eggs, by her length",
        "x": "Length (mm)",
        "y": "Egg mass (g)",
        "lines": [_line(grams, label="One female")],
        "isOfOneCase": True,
    }


def _norm(run: Run, sex: str) -> Figure:
    stock = run.stock
    if not isinstance(stock.maturation, ReactionNorm) or stock.n_smolt_ages > 1:
        raise InputError("The figure `norm` needs a stock with a reaction norm and one smolt age. Remove it.")
    assert run.lengths is not None
    place = SEXES.index(sex)
    first_year = run.scenario.first_year
    ages = list(stock.listed_ages)
    last = run.years[run.years["year"].between(*run.span("last"))].mean(numeric_only=True)
    now_mm = brood_norm_mm(
        stock, first_year, place, last[f"midpoint_{sex}_mm"], last["slope_change_mm_per_year"]
    )
    lines = [
        _line(pd.Series(founders_norm_mm(stock, first_year, place), ages)[:-1], "dashed", "Norm, at first"),
        _line(pd.Series(now_mm, ages)[:-1], "line", "Norm, at the end"),
    ]
    for years, look, label in (
        ("first", "dashed", "Growth, at first"),
        ("last", "line", "Growth, at the end"),
    ):
        fish = run.lengths[run.lengths["year"].between(*run.span(years)) & (run.lengths["sex"] == sex)]  # type: ignore[arg-type]
        n = fish["immature"] + first_time(fish, "mature")
        totals = n.groupby(fish["age"]).sum()
        mean_mm = (n * fish["length_mm"]).groupby(fish["age"]).sum() / totals
        is_enough = totals >= FEWEST_FOR_A_POINT * run.scenario.fish_per_agent
        lines.append(_line(mean_mm[is_enough], look, label) | {"isGrey": True})
    title = f"Growth and the reaction norm of {sex}s"
    return {"title": title, "x": "Age (years)", "y": "Length (mm)", "lines": lines, "isOfOneCase": True}


def _stock_recruit(run: Run, _sex: str) -> Figure:
    """Only broods that were spawned within the run, and whose recruits have all been counted."""
    years = run.years.set_index("year")
    cohorts = run.cohorts
    if run.stock.spawns_again:
        entrants = cohorts[cohorts["age"] == run.stock.entry_age].groupby("brood_year")["start"].sum()
        recruits = entrants.reindex(years.index).set_axis(years["spawning_biomass_kg"])
        y = f"Recruits at age {run.stock.entry_age}"
        return {
            "title": "Stock and recruits",
            "x": "Spawning biomass (kg)",
            "y": y,
            "lines": [_line(recruits, "dots")],
        }
    whole = cohorts[cohorts["brood_year"] <= years.index.max() - cohorts["age"].max()]
    adults = (whole["matured"] + whole["caught_at_sea"]).groupby(whole["brood_year"]).sum()
    recruits = adults.reindex(years.index).set_axis(years["escapement"])
    return {
        "title": f"Spawners and recruits: a dot for each {words_for(run.scenario.habitat).brood}",
        "x": "Spawners",
        "y": "Recruits: their adult offspring",
        "lines": [_line(recruits, "dots")],
        "hasReplacement": True,
    }


def _waiting(run: Run, _sex: str) -> Figure:
    """What a female can expect of each age of maturing, from the life table, as a share of the best."""
    if run.stock.spawns_again:
        raise InputError("The figure `waiting` is for fish that spawn once. Remove it.")
    year = run.scenario.first_year
    history = run.stock.life_history(year)
    lengths_mm = run.stock.life_table(year).sexes[FEMALE].length_mm.mean(axis=1)
    eggs = history.parent_weight[FEMALE, lengths_mm.round().astype(int)] * np.exp(
        -history.mortality[FEMALE].cumsum()
    )
    return {
        "title": "What a young female can expect by waiting, before any fishing",
        "x": "Age of maturing (years)",
        "y": "Eggs × survival (% of the best)",
        "lines": [_line(pd.Series(100 * eggs / eggs.max(), history.ages))],
    }
