"""What the dashboard shows of a classroom: a figure, a line of news, and one fish's story."""

import math
from collections.abc import Callable
from functools import partial
from threading import Lock
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm import plots
from fishabm.app.classroom import MOST_YEARS, Classroom
from fishabm.biology.conventions import LENGTHS_MM, SEXES
from fishabm.biology.maturation import logistic_curve
from fishabm.equilibrium.first_year import first_escape
from fishabm.plots import style
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.observers.tagged import TaggedFish

VIEWS = {"Length": "mean_length_{}_mm", "Age": "mean_age_{}", "Genes": "midpoint_{}_mm", "Cohorts": ""}
_DRAWING = Lock()  # Matplotlib's settings are shared by all threads


def png(draw: Callable[[], Figure]) -> bytes:
    with _DRAWING:
        return style.image(draw(), dpi=100)


def dashboard(classroom: Classroom, view: str, population: str) -> Figure:
    with classroom.lock:
        years = classroom.years()
        scenario = classroom.main.setup.settings
        done = classroom.years_done
        # The coming year's nets, so that a new mesh shows before it has fished.
        nets = {
            name: fleet.with_mesh(classroom.mesh_in or 0)
            for name, fleet in classroom.fleets.items()
            if fleet.zone == "river"
        }
        lengths = classroom.lengths(3) if done else _founders(scenario)
        cohorts = classroom.main_cohorts() if view == "Cohorts" else None
    draw_nets = partial(plots.nets_over_run, lengths, scenario.model_copy(update={"fleets": nets}))
    draws: list[Any] = [partial(plots.run_and_goal, years), draw_nets]
    if not done:
        draws = [_waiting, draw_nets, _waiting, _waiting]
    elif cohorts is not None:
        last = cohorts["year"].max()
        draws += [
            partial(plots.pyramid, cohorts, population=population),
            partial(plots.lexis, cohorts, years=(last - 11, last), population=population),
        ]
    else:
        draws += [
            partial(plots.trend, years, VIEWS[view].format(sex), population=population) for sex in SEXES
        ]
    return style.panels(draws, height=3.1, fixed=True)


def _waiting(ax: Axes) -> None:
    style.nothing_to_show(ax, "Press Play or Step")


def _founders(scenario: Scenario) -> pd.DataFrame:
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


def news(classroom: Classroom) -> str:
    with classroom.lock:
        if classroom.years_done == 0:
            return (
                f"Year {classroom.year} is about to start. The fished stock is “main”; its twins meet the "
                "same good and bad years."
            )
        last = classroom.main_years().query("year == year.max()")[["run", "harvest", "escapement"]].sum()
        if classroom.is_extinct:
            return f"Year {classroom.year - 1}: the stock is extinct. Press Reset to start again."
        if classroom.main.state.stopped:
            end = classroom.main.state.stopped
        elif not classroom.main.is_running:
            end = f"That is all {MOST_YEARS} years."
        else:
            end = ""
        return (
            f"Year {classroom.year - 1}: a run of {last['run']:,}, a harvest of {last['harvest']:,} and an "
            f"escapement of {last['escapement']:,}. {end}"
        )


def fish_name(fish: TaggedFish) -> str:
    ending = f"at sea, aged {fish.age}" if fish.alive else f"{fish.fate.replace('_', ' ')} at {fish.age}"
    return f"{fish.sex.capitalize()} {fish.identity.serial} of brood {fish.brood_year}: {ending}"


def story(fish: TaggedFish, scenario: Scenario) -> list[str]:
    she = "She" if fish.sex == "female" else "He"
    her = "her" if fish.sex == "female" else "his"
    shift = fish.breeding_values[f"midpoint_{fish.sex}_mm"]
    lines = [
        f"{she} was spawned in year {fish.brood_year}"
        + (", in the hatchery." if fish.origin == "hatchery" else ".")
    ]
    if fish.mother is not None and fish.father is not None:
        lines[0] += (
            f" {her.capitalize()} mother was {fish.brood_year - fish.mother.brood_year} years old, "
            f"and {her} father {fish.brood_year - fish.father.brood_year}."
        )
    if abs(fish.size_factor - 1) >= 0.005:
        lines.append(
            f"{she} grows {abs(fish.size_factor - 1):.0%} "
            f"{'faster' if fish.size_factor > 1 else 'slower'} than the average fish."
        )
    if abs(shift) >= 0.5:
        lines.append(
            f"{her.capitalize()} genes set {her} midpoint {abs(shift):.0f} mm "
            f"{'above' if shift > 0 else 'below'} the founders'."
        )
    endings = {
        "at_sea": "stayed at sea",
        "spawned": "returned, passed the nets and spawned",
        "broodstock": "returned, and was spawned in the hatchery",
        "caught": f"was landed by the fleet “{fish.fleet}”",
        "incidental_death": f"died after meeting the fleet “{fish.fleet}”",
    }
    width_mm = getattr(scenario.stocks[fish.population].maturation, "width_mm", None)
    for year in fish.life_history[1:].itertuples():
        if year.fate == "natural_death":
            lines.append(f"Year {year.year}, age {year.age}: {she.lower()} died at sea.")
            continue
        odds = ""
        if width_mm and not math.isnan(year.midpoint_mm):
            chance = logistic_curve(year.length_mm, year.midpoint_mm, width_mm)
            odds = (
                f" against a midpoint of {year.midpoint_mm:.0f}, so {her} chance of maturing was {chance:.0%}"
            )
        lines.append(
            f"Year {year.year}, age {year.age}: {year.length_mm:.0f} mm{odds}. {she} {endings[year.fate]}."
        )
    return lines
