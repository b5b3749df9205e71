"""A century under each mesh and harvest rate, beside what the selection gradient predicts."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import fishabm
from experiments.century import (
    AGES,
    LENGTHS,
    MESH,
    MIDPOINTS,
    RATE,
    SEXES,
    decade,
    design,
    errors,
    percent_over,
    summarised,
)
from experiments.common import Lab
from fishabm.plots import style
from fishabm.plots.cases import coloured_grid

MESHES = (6, 7, 7.5, 8, 8.5, 9, 9.5, 10)
RATES = (0.15, 0.3, 0.45, 0.6, 0.7)
YEARS = 100
TITLES = {
    "midpoint_female_mm": "Female midpoint (mm)",
    "midpoint_male_mm": "Male midpoint (mm)",
    "mean_age_female": "Female age (years)",
    "mean_age_male": "Male age (years)",
    "mean_length_female_mm": "Female length (mm)",
    "mean_length_male_mm": "Male length (mm)",
    "yield_percent": "Yield in fish, against no evolution (%)",
    "yield_kg_percent": "Yield in weight, against no evolution (%)",
    "egg_mass_percent": "Egg mass a spawner (%)",
}


def predictions(study: fishabm.StudyResults) -> pd.DataFrame:
    """By case and midpoint: the first brood's change, and a century at that pace, net of natural selection."""
    found = {}
    for case in study.cases["case"]:
        table = fishabm.selection(study.scenario(case)).set_index(["arm", "trait"])
        fished = table.loc["main", "response"]
        generations = YEARS / table["generation_years"].iloc[0]
        century = (fished - table.loc["unfished", "response"]) * generations
        found[case] = pd.DataFrame({"response": fished, "predicted": century})
    return pd.concat(found, names=["case", "quantity"]).reset_index()


def century(study: fishabm.StudyResults) -> pd.DataFrame:
    """Years 91 to 100, against the same replicate unfished."""
    late = decade(study.read_years(), YEARS)
    main = late.xs("main", level="arm")
    twin = late.xs("no_evolution", level="arm")
    eggs = main["egg_mass_kg"] / main["escapement"]
    traits = main[MIDPOINTS + AGES + LENGTHS]
    changes = traits.sub(traits.loc["unfished"], level="replicate").assign(
        egg_mass_percent=100 * (eggs.div(eggs.loc["unfished"], level="replicate") - 1),
        yield_percent=percent_over(main["harvest"], twin["harvest"]),
        yield_kg_percent=percent_over(main["harvest_kg"], twin["harvest_kg"]),
        harvest=main["harvest"],
        escapement=main["escapement"],
    )
    return summarised(changes.drop("unfished", level="case"))


def first_brood(scenario: fishabm.Scenario, seed: int, replicates: int) -> pd.DataFrame:
    """The change in each midpoint. Each case has its own seed, so that the comparisons are independent."""
    changes = {"years": 1, "fish_per_agent": 1, "controls": [], "management.implementation_sd": 0}
    scenario = fishabm.load_scenario(scenario, {**changes, "seed": seed, "replicates": replicates})
    founders = scenario.stock.maturation.midpoint_mm
    change = fishabm.run(scenario, workers=1).years[MIDPOINTS] - [founders.female, founders.male]
    return change.agg(["mean", "sem"]).T


def map_panel(table: pd.DataFrame, quantity: str, ax: Axes) -> None:
    grid = table[table["quantity"] == quantity].pivot_table("mean", "rate", "mesh_in", dropna=False)
    coloured_grid(grid.rename(index="{:g}".format, columns="{:g}".format), signed=True, ax=ax)
    ax.set(title=TITLES[quantity], xlabel="Mesh (in)", ylabel="Harvest rate")


def against_theory(table: pd.DataFrame, column: str, title: str, ax: Axes) -> None:
    for sex, marker in zip(SEXES, "os", strict=True):
        of_sex = table[table["quantity"] == f"midpoint_{sex}_mm"]
        ax.errorbar(
            of_sex[column],
            of_sex["mean"],
            errors(of_sex),
            fmt=marker,
            markersize=3,
            color=style.SEX_COLOURS[sex],
            label=f"{sex} midpoint",
        )
    ax.axline((0, 0), slope=1, color=style.GREY, linewidth=0.8, label="as predicted")
    ax.set(title=title, xlabel="Predicted change (mm)", ylabel="Simulated change (mm)")


def main(lab: Lab) -> None:
    grid = list(product(lab.size(MESHES, MESHES[::7]), lab.size(RATES, RATES[2:4])))
    cases = {f"{mesh:g} in, {rate:g}": {MESH: mesh, RATE: rate} for mesh, rate in grid}
    places = pd.DataFrame(grid, columns=["mesh_in", "rate"]).assign(case=list(cases))
    study = lab.study(
        "map", design({"unfished": {RATE: 0}, **cases}, lab.size(12, 2), controls=["no_evolution"])
    )
    theory = predictions(study)
    table = places.merge(century(study)).merge(theory.drop(columns="response"), "left")
    draws = [partial(map_panel, table, quantity) for quantity in TITLES]
    lab.publish("mesh-map", table.drop(columns="case"), style.panels(draws, height=2.7))

    jobs = [(study.scenario(case), seed, lab.size(30, 3)) for seed, case in enumerate(cases, 1)]
    first = pd.concat(
        lab.in_parallel(first_brood, jobs), keys=cases, names=["case", "quantity"]
    ).reset_index()
    first = places.merge(first).merge(theory.drop(columns="predicted"))
    first["z"] = (first["mean"] - first["response"]) / first["sem"]
    draws = [
        partial(
            against_theory,
            first.assign(upper=first["mean"] + 2 * first["sem"]),
            "response",
            "The first fished brood",
        ),
        partial(against_theory, table, "predicted", "After a century, at the first brood's pace"),
    ]
    lab.publish("first-brood", first.drop(columns="case"), style.one_legend(style.panels(draws, height=4.2)))
    print(
        f"{np.count_nonzero(first['z'].abs() > 3)} of {len(first)} lie over three standard errors from theory."
    )
