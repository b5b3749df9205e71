"""What the dashboard shows of a classroom: a figure, and a line of news."""

from collections.abc import Callable
from functools import partial
from threading import Lock
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm import plots
from fishabm.app.classroom import LENGTH_KEYS, MOST_YEARS, Classroom
from fishabm.biology.conventions import LENGTHS_MM, SEXES
from fishabm.equilibrium.first_year import first_escape, first_fishing
from fishabm.equilibrium.founders import founders_before_ocean_fleets
from fishabm.plots import nets, style
from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.scenario.quantities.schedule import value_at
from fishabm.scenario.scenario import Scenario
from fishabm.wording import figures, weight_unit

# The columns of `years` that each view follows.
_TRENDS = {
    "Length": ("mean_length_female_mm", "mean_length_male_mm"),
    "Age": ("mean_age_female", "mean_age_male"),
    "Genes": ("midpoint_female_mm", "midpoint_male_mm"),
    "Weight": ("spawning_biomass_kg", "harvest_kg"),
    "Maturity": ("a50_years", "repeat_share"),
}
_DRAWING = Lock()  # Matplotlib's settings are shared by all threads


def png(draw: Callable[[], Figure]) -> bytes:
    with _DRAWING:
        return style.image(draw(), dpi=100)


def offered(classroom: Classroom) -> list[str]:
    """The views that the lower panels can show of this stock."""
    scenario = classroom.scenario
    names = ["Length", "Age"]
    if classroom.heritability is not None:
        names.append("Genes")
    if not classroom.is_like_pacific_salmon:
        names.append("Weight")
    if scenario.stock.spawns_again:
        names.append("Maturity")
    if not classroom.is_like_pacific_salmon and scenario.fleets_in("river") and scenario.fleets_in("ocean"):
        names.append("Gear")
    return [*names, "Cohorts"]


def dashboard(classroom: Classroom, view: str, population: str) -> Figure:
    with classroom.lock:
        years = classroom.years()
        scenario = classroom.main.setup.settings
        done = classroom.years_done
        # The coming year's gear, so that a new mesh or limit shows before it has fished.
        fleets = {name: _as_in(classroom.year, fleet) for name, fleet in classroom.fleets.items()}
        fleets = {name: fleet.with_mesh(classroom.mesh_in or 0) for name, fleet in fleets.items()}
        lengths = classroom.lengths(3) if done else None
        cohorts = classroom.main_cohorts() if view == "Cohorts" else None
    coming = scenario.model_copy(update={"fleets": fleets})

    def draw_nets(ax: Axes) -> None:
        plots.nets_over_run(_founders_run(scenario) if lengths is None else lengths, coming, ax=ax)

    def draw_ocean_gear(ax: Axes) -> None:
        nets.gear_over_stock(_founders_at_sea(scenario) if lengths is None else lengths, coming, ax=ax)

    draw_gear = draw_nets
    if scenario.fleets_in("ocean") and not classroom.is_like_pacific_salmon:
        draw_gear = draw_ocean_gear
    options: dict[str, Any] = {"population": population, "habitat": scenario.habitat}
    draws: list[Any] = [partial(plots.run_and_goal, years, habitat=scenario.habitat), draw_gear]
    if not done:
        draws = [_waiting, draw_gear, _waiting, _waiting]
    elif view == "Gear":
        draws[1] = partial(plots.trend, years, "harvest_kg", **options)
        draws += [draw_ocean_gear, draw_nets]
    elif cohorts is not None:
        last = cohorts["year"].max()
        draws += [
            partial(plots.pyramid, cohorts, **options),
            partial(plots.lexis, cohorts, years=(last - 11, last), **options),
        ]
    else:
        draws += [partial(plots.trend, years, column, **options) for column in _TRENDS[view]]
    figure = style.panels(draws, height=3.1, fixed=True)
    for ax in figure.axes:
        if len(ax.get_legend_handles_labels()[0]) > 4:  # fixed margins hold two rows
            with style.styled():
                style.legend_below(ax, 3)
    return figure


def _as_in(year: int, fleet: FleetSettings) -> FleetSettings:
    keys = [key for of_control in LENGTH_KEYS.values() for key in of_control if hasattr(fleet, key)]
    return fleet.model_copy(update={key: value_at(getattr(fleet, key), year) for key in keys})


def _waiting(ax: Axes) -> None:
    style.nothing_to_show(ax, "Press Play or Step")


def _founders_run(scenario: Scenario) -> pd.DataFrame:
    """The run that is expected in the first year."""
    year = scenario.first_year
    escape = first_escape(scenario)
    run: Any = sum(
        stock.life_table(year).run_by_sex_and_length() * stock.founder_brood(year)
        for stock in scenario.stocks.values()
    )
    return pd.concat(
        pd.DataFrame(
            {"year": year, "sex": sex, "length_mm": LENGTHS_MM, "mature": fish, "caught": fish * (1 - escape)}
        )[fish > 1e-4 * fish.max()]
        for sex, fish in zip(SEXES, run, strict=True)
    )


def _founders_at_sea(scenario: Scenario) -> pd.DataFrame:
    """The fish that the ocean fleets are expected to meet in the first year, with none taken for mature."""
    fish = founders_before_ocean_fleets(scenario)
    landed = first_fishing(scenario).landed_at_sea
    caught = np.zeros_like(fish) if landed is None else fish * landed
    age, length_mm = np.nonzero(fish > 1e-5 * fish.max())
    columns = {
        "year": scenario.first_year,
        "age": age,
        "length_mm": length_mm,
        "immature": (fish - caught)[age, length_mm],
        "mature": 0,
        "caught_at_sea": caught[age, length_mm],
    }
    return pd.DataFrame(columns)


def news(classroom: Classroom) -> str:
    with classroom.lock:
        if classroom.years_done == 0:
            return (
                f"Year {classroom.year} is about to start. The fished stock is “main”; its twins meet the "
                "same good and bad years."
            )
        last = classroom.main_years().query("year == year.max()")
        if classroom.is_extinct:
            return f"Year {classroom.year - 1}: the stock is extinct. Press Reset to start again."
        if classroom.main.state.stopped:
            end = classroom.main.state.stopped
        elif not classroom.main.is_running:
            end = f"That is all {MOST_YEARS} years."
        else:
            end = ""
        return f"Year {classroom.year - 1}: {_totals(last, classroom.scenario.habitat)}. {end}"


def _totals(year: pd.DataFrame, habitat: str) -> str:
    fish = year[["run", "harvest", "escapement"]].sum()
    if habitat == "anadromous":
        return f"a run of {fish['run']:,}, a harvest of {fish['harvest']:,} and an escapement of {fish['escapement']:,}"
    weights_kg = year[["harvest_kg", "spawning_biomass_kg"]].sum()
    unit, kg = weight_unit(weights_kg.max())
    harvest, biomass = map(figures, weights_kg / kg)
    return f"a harvest of {harvest} {unit}, and a spawning biomass of {biomass} {unit}"
