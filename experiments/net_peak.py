"""Four stocks under one net's curve, by where its peak lies against the run. Do they evolve alike?

The curve depends only on length over mesh, so the peak's position is its length over the founders' mean length.
A response is G·β a generation, so the change in a midpoint is counted in genetic SDs a generation. On these scales
two stocks that differ only in size must agree, and what is left is a difference in life history.
"""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fishabm
from experiments.calibrations import SAMPLES
from experiments.century import LENGTHS, MESH, MIDPOINTS, RATE, SEXES, design, errors, summarised
from experiments.common import Lab
from fishabm.biology.conventions import LENGTHS_MM
from fishabm.equilibrium.founders import founders_run
from fishabm.plots import style

POSITIONS = (0.7, 0.8, 0.9, 0.95, 1.0, 1.05, 1.1, 1.15, 1.2, 1.3)
RATES = (0.15, 0.3, 0.45, 0.6)
DRAWN_RATE = 0.45
YEARS = 100
# The meshes of the Chinook fisheries. They are fished too, to show what one mesh does to different stocks.
USUAL_MESHES_IN = (8.0, 8.5)
PEAK_MM_AN_INCH = 1.920 * 2 * 25.4  # τ, which is the same for every stock here, times the mesh's perimeter
STOCKS = ("chinook", "George", "Kwethluk", "sockeye")
SCALES = {
    "mesh_in": "Mesh (in)",
    "peak_over_run": "Peak over the run's mean length",
    "peak_over_sex": "Peak over that sex's mean length",
}
CELL = ["stock", "population", "sex", "rate"]


def base_scenario(lab: Lab, stock: str) -> str:
    """A preset's name, or the file of a stock calibrated to its weir."""
    if f"{stock} Chinook" not in SAMPLES:
        return stock
    path = lab.work / f"net-peak-{stock.lower()}.toml"
    if not path.exists():
        sample, species = SAMPLES[f"{stock} Chinook"]
        fishabm.calibrate(lab.data / sample, species=species).save(path)
    return str(path)


def founders(scenario: fishabm.Scenario) -> pd.DataFrame:
    """By population and sex, what the scales are made of."""
    rows = []
    for population, stock in scenario.stocks.items():
        table = stock.life_table(scenario.first_year)
        run = table.run_by_sex_and_length()
        for sex, at_length in zip(SEXES, run, strict=True):
            rows.append(
                {
                    "population": population,
                    "sex": sex,
                    "run_mm": np.average(LENGTHS_MM, weights=run.sum(axis=0)),
                    "sex_mm": np.average(LENGTHS_MM, weights=at_length),
                    "genetic_sd_mm": getattr(stock.inheritance.midpoint_sd_mm, sex),
                    "generation_years": table.generation_years,
                    "mortality": stock.survival.mortality,
                }
            )
    return pd.DataFrame(rows)


def nets(lab: Lab, stock: str, scenario: fishabm.Scenario) -> pd.DataFrame:
    """A case for each mesh and harvest rate. Populations that run together meet one mesh, set by their joint mean."""
    run_mm = np.average(LENGTHS_MM, weights=founders_run(scenario))
    positions = lab.size(POSITIONS, (0.8, 1.2))
    meshes_in = [round(float(position * run_mm / PEAK_MM_AN_INCH), 3) for position in positions]
    if stock != "sockeye":
        meshes_in += lab.size(USUAL_MESHES_IN, ())
    grid = list(product(sorted(set(meshes_in)), lab.size(RATES, RATES[1:3])))
    names = [f"{mesh_in:g} in, {rate:g}" for mesh_in, rate in grid]
    return pd.DataFrame(grid, columns=["mesh_in", "rate"]).assign(case=names)


def changes(lab: Lab, stock: str, base: str, grid: pd.DataFrame) -> pd.DataFrame:
    """Years 91 to 100 against the same replicate unfished, by case, population, sex and replicate."""
    cases: dict[str, dict[str, Any]] = {"unfished": {RATE: 0}}
    for net in grid.itertuples():
        cases[net.case] = {MESH: net.mesh_in, RATE: net.rate}
    # `sockeye` has another gear, span and error of its own. Here all four meet the fishery of `chinook`.
    keys = {"base": base, "years": YEARS, "fleets.gillnet.gear": "pearson", MESH: 6}
    keys["management"] = {"rule": "harvest_rate", "rate": 0, "implementation_sd": 0.3}
    keys["fish_per_agent"] = lab.size(4, 40)
    study = lab.study(f"net-peak-{stock.lower()}", design(cases, lab.size(8, 2), **keys))

    years = study.read_years().query(f"year > {YEARS - 10}")
    runs = years.groupby(["case", "population", "replicate"])
    late = runs.mean(numeric_only=True)
    late["egg_mass_cv"] = runs["egg_mass_kg"].std() / late["egg_mass_kg"]  # high where the stock cycles
    fished = late.drop("unfished", level="case")
    twins = late.loc["unfished"].reindex(fished.index.droplevel("case")).set_axis(fished.index)
    by_sex = {}
    for sex, midpoint, length in zip(SEXES, MIDPOINTS, LENGTHS, strict=True):
        by_sex[sex] = pd.DataFrame(
            {
                "midpoint_mm": fished[midpoint] - twins[midpoint],
                "length_mm": fished[length] - twins[length],
                "harvest_rate": fished["harvest"] / fished["run"],
                "egg_mass_cv": fished["egg_mass_cv"],
            }
        )
    return pd.concat(by_sex, names=["sex"]).reset_index()


def on_common_scales(table: pd.DataFrame) -> pd.DataFrame:
    peak_mm = PEAK_MM_AN_INCH * table["mesh_in"]
    generations = (YEARS - 5) / table["generation_years"]  # to the middle of the last decade
    return table.assign(
        peak_over_run=peak_mm / table["run_mm"],
        peak_over_sex=peak_mm / table["sex_mm"],
        sds_a_generation=table["midpoint_mm"] / table["genetic_sd_mm"] / generations,
    )


def sign_change(replicate: pd.DataFrame) -> pd.Series:
    """On each scale, where a widening mesh first turns a rise in the midpoint into a fall."""
    ordered = replicate.sort_values("mesh_in")
    change_mm = ordered["midpoint_mm"].to_numpy()
    places = ordered[list(SCALES)]
    for i in range(len(change_mm) - 1):
        if change_mm[i] > 0 >= change_mm[i + 1]:
            part = change_mm[i] / (change_mm[i] - change_mm[i + 1])
            return (1 - part) * places.iloc[i] + part * places.iloc[i + 1]
    return pd.Series(np.nan, list(SCALES))


def curves_panel(table: pd.DataFrame, sex: str, scale: str, ax: Axes) -> None:
    """Against inches the change is in millimetres, as a manager would first plot it."""
    quantity = "midpoint_mm" if scale == "mesh_in" else "sds_a_generation"
    drawn = table[(table["sex"] == sex) & (table["rate"] == DRAWN_RATE) & (table["quantity"] == quantity)]
    for stock, (colour, marker) in zip(STOCKS, style.series_looks(), strict=False):
        populations = drawn[drawn["stock"] == stock].groupby("population")
        label = stock if len(populations) == 1 else f"{stock}, {len(populations)} populations"
        for _, curve in populations:
            ax.errorbar(
                curve[scale],
                curve["mean"],
                errors(curve),
                fmt=f"{marker}-",
                color=colour,
                markersize=3,
                linewidth=1.1,
                label=label,
            )
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    unit = "mm in a century" if scale == "mesh_in" else "genetic SDs a generation"
    ax.set(title=f"{sex.capitalize()} midpoint", xlabel=SCALES[scale], ylabel=f"Change ({unit})")


def map_panel(table: pd.DataFrame, stock: str, sex: str, ax: Axes) -> None:
    """Every panel has the same colours. `sockeye` is shown by its middle population."""
    cells = table[
        (table["stock"] == stock) & (table["sex"] == sex) & (table["quantity"] == "sds_a_generation")
    ]
    if stock == "sockeye":
        cells = cells[cells["population"] == "beach"]
    grid = cells.pivot_table("mean", "rate", "peak_over_run")
    levels = np.linspace(-0.16, 0.16, 17)
    ax.contourf(grid.columns, grid.index, grid, levels, cmap="PuOr", extend="both")
    ax.contour(grid.columns, grid.index, grid, [0], colors=style.INK)
    ax.set(title=f"{stock}, {sex}s", xlabel="Peak over the run's mean", xlim=(0.7, 1.3), yticks=grid.index)
    if stock == STOCKS[0]:
        ax.set_ylabel("Harvest rate")


def map_figure(table: pd.DataFrame) -> Figure:
    draws = [partial(map_panel, table, stock, sex) for sex, stock in product(SEXES, STOCKS)]
    figure = style.panels(draws, len(STOCKS), 2.6)
    with style.styled():
        label = "Change in the midpoint (genetic SDs a generation)"
        figure.colorbar(figure.axes[0].collections[0], ax=figure.axes, label=label, aspect=30)
    return figure


def main(lab: Lab) -> None:
    stocks = []
    results = []
    for stock in STOCKS:
        base = base_scenario(lab, stock)
        scenario = fishabm.load_scenario(base)
        grid = nets(lab, stock, scenario)
        stocks.append(founders(scenario).assign(stock=stock))
        results.append(changes(lab, stock, base, grid).merge(grid).merge(stocks[-1]))
    replicates = on_common_scales(pd.concat(results))
    lab.publish("net-peak-stocks", pd.concat(stocks).set_index("stock").reset_index())

    quantities = ["midpoint_mm", "sds_a_generation", "length_mm", "harvest_rate", "egg_mass_cv"]
    table = summarised(replicates.set_index([*CELL, *SCALES, "replicate"])[quantities])
    table = table.sort_values([*CELL, "quantity", "mesh_in"])
    draws = [partial(curves_panel, table, sex, scale) for sex, scale in product(SEXES, SCALES)]
    lab.publish("net-peak", table, style.one_legend(style.panels(draws, len(SCALES), 3.2)))

    turns = replicates.groupby([*CELL, "replicate"])[[*SCALES, "midpoint_mm"]].apply(sign_change)
    lab.publish("net-peak-map", summarised(turns), map_figure(table))
