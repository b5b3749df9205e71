"""What a scenario implies before it is run: its life table, the selection on it, and what could mislead."""

import os
import warnings
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES, SIZE, TRAITS, Array
from fishabm.errors import ScenarioWarning, listing
from fishabm.scenario.dates import date_cautions
from fishabm.scenario.idle.warning import idle_cautions
from fishabm.scenario.loading import load_scenario
from fishabm.scenario.management import Exposure
from fishabm.scenario.replicates import first_replicate
from fishabm.scenario.rest import unrest
from fishabm.scenario.settings import MAIN, Scenario
from fishabm.scenario.shadowing import shadowing_cautions
from fishabm.scenario.spread import value_range
from fishabm.scenario.yields import with_goal_in_fish

_TRAIT_NAMES = dict(
    zip(TRAITS, ("female midpoint", "male midpoint", "norm's slope", "size factor"), strict=True)
)
_TRAIT_UNITS = dict(zip(TRAITS, (" mm", " mm", " mm a year", ""), strict=True))


def founders_run(scenario: Scenario) -> Array:
    """Fish of all populations at each whole millimetre, in a run of founders."""
    year = scenario.first_year
    tables = [(stock.life_table(year), stock.founder_brood(year)) for stock in scenario.stocks.values()]
    return np.sum([table.run_at_length() * table.survival * entrants for table, entrants in tables], axis=0)


def founders_eggs_kg(scenario: Scenario) -> Array:
    """That run's egg mass at each whole millimetre."""
    year = scenario.first_year
    return (
        np.sum(
            [
                s.life_table(year).egg_mass_at_length_g() * s.founder_brood(year)
                for s in scenario.stocks.values()
            ],
            axis=0,
        )
        / 1000
    )


def first_escape(scenario: Scenario) -> Array:
    """The chance of passing the nets at each length, when the first year's rule meets the founders' run."""
    year, run = scenario.first_year, founders_run(scenario)
    management = with_goal_in_fish(scenario.management, scenario)
    if not (fleets := scenario.fleets_in("river")):
        return np.ones_like(run)
    hazards = np.concatenate([fleet.hazards(year) for fleet in fleets.values()])
    effort = management.effort_for(
        management.target(year, run.sum()),
        run.sum(),
        Exposure(run.sum(), run, hazards, lambda: founders_eggs_kg(scenario)),
        None,
    )
    return np.exp(-effort * hazards.sum(axis=0))


def selection(scenario: Scenario | str | os.PathLike[str]) -> pd.DataFrame:
    """What theory predicts for the founders, unfished and under the first year's river fleets with no error.

    A row for each heritable `population`, `arm` and `trait`, with the selection `gradient` β, the `response`
    G·β in a generation, and `generation_years`.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    if scenario.python_parts:
        warnings.warn(
            f"The scenario was run with {listing(scenario.python_parts.values())}, written in Python. This is the "
            "selection under its own rule and gear.",
            ScenarioWarning,
            stacklevel=2,
        )
    rows, escapes = [], {"unfished": None, MAIN: first_escape(scenario)}
    for name, stock in scenario.stocks.items():
        table = stock.life_table(scenario.first_year)
        for arm, escape in escapes.items() if stock.is_heritable else ():
            predicted = zip(TRAITS, table.selection_gradient(escape), table.response(escape), strict=False)
            rows += [(name, arm, *own, table.generation_years) for own in predicted]
    return pd.DataFrame(
        rows, columns=["population", "arm", "trait", "gradient", "response", "generation_years"]
    )


def cautions(scenario: Scenario, python_parts: Collection[str] = ()) -> list[str]:
    """All that can be said before a run. `python_parts` has "rule" and "fleets.NAME" for those given in Python."""
    python_gear = [role.removeprefix("fleets.") for role in python_parts if role != "rule"]
    drawn = first_replicate(scenario)  # a draw may switch a process on
    found = [
        *_missing_parts(scenario, python_parts),
        *scenario.collisions(),
        *shadowing_cautions(scenario),
        *idle_cautions(scenario, drawn, "rule" in python_parts, python_gear),
        *date_cautions(scenario),
        *_always_poor(drawn),
        *_not_at_rest(scenario),
    ]
    return list(dict.fromkeys(found))


def _missing_parts(scenario: Scenario, python_parts: Collection[str]) -> Iterator[str]:
    for role, name in (scenario.python_parts or {}).items():
        if role not in python_parts:
            what, argument = ("harvest rule", "rule=") if role == "rule" else (f"gear of `{role}`", "gear=")
            yield (
                f"This scenario was run with the Python class {name} as the {what}, which a file cannot hold. "
                f"Its own settings are used now, so the results differ. Pass the object again as `{argument}`, or "
                "set `python_parts = false`."
            )


def _always_poor(drawn: Scenario) -> Iterator[str]:
    _, highest = value_range(drawn.environment.growth_index)
    for growth in (stock.growth for stock in drawn.stocks.values()):
        if growth.index_step_mm and highest <= growth.index_threshold:
            yield (
                "`stock.growth.index_step_mm` makes every year poor, because `environment.growth_index` never rises "
                f"above `stock.growth.index_threshold`, {growth.index_threshold:g}. Give an index that varies about it."
            )


def _not_at_rest(scenario: Scenario) -> Iterator[str]:
    for name, stock in scenario.stocks.items():
        if moving := unrest(stock.life_table(scenario.first_year)):
            changes = listing(
                f"the {_TRAIT_NAMES[trait]} by {_change(trait, by)}" for trait, by in moving.items()
            )
            table = f"populations.{name}" if scenario.populations else "stock"
            yield (
                f"`{table}` does not start at rest. With no fishing, natural selection moves {changes} a "
                f"generation. Judge changes against the `unfished` control, or set `{table}.solve_rest` to "
                '"mortality" or "midpoints".'
            )


def describe(scenario: Scenario) -> list[str]:
    """The founders' life table, selection and heritabilities, as lines of text."""
    year, escape, run = scenario.first_year, first_escape(scenario), founders_run(scenario)
    lines, predicted = [], selection(scenario.run_with({}))
    for name, stock in scenario.stocks.items():
        table, entrants = stock.life_table(year), stock.founder_brood(year)
        shares, means, sds = table.composition()
        lines += [
            f"The founders{f' of {name}' if scenario.populations else ''}, from the life table:",
            f"  {entrants:,} enter the sea, and {table.survival:.2%} of them return: a run of "
            f"{entrants * table.survival:,.0f}, {shares[0].sum():.0%} female.",
            f"  A generation takes {table.generation_years:.1f} years.",
            "",
            "         share of each sex    length at return, mm (SD)",
            "  age     female     male       female          male",
        ]
        within = shares / shares.sum(axis=1, keepdims=True)
        for i, age in enumerate(stock.ages):
            lengths = [f"{means[s, i]:.0f} ({sds[s, i]:.0f})" if within[s, i] > 5e-5 else "-" for s in (0, 1)]
            lines.append(
                f"  {age:>3} {within[0, i]:>10.1%} {within[1, i]:>8.1%} {lengths[0]:>12} {lengths[1]:>13}"
            )
        lines.append("")
        if not stock.is_heritable:
            lines += ["  Nothing is heritable.", ""]
            continue
        for sex, word in enumerate(SEXES):
            of_age, of_length = table.heritability(sex)
            lines.append(
                f"  Heritability in {word}s: {of_age:.2f} for age and {of_length:.2f} for length at return."
            )
        lines += ["", f"  {'selection':<17}{'gradient, a unit':^26}{'response, a generation':^32}".rstrip()]
        lines.append(f"  {'':<17}{'unfished':>13}{'fished':>13}{'unfished':>16}{'fished':>16}")
        for trait, own in predicted[predicted["population"] == name].groupby("trait", sort=False):
            slopes = "".join(f"{gradient:>+13.1e}" for gradient in own["gradient"])
            responses = "".join(f"{_change(trait, response):>16}" for response in own["response"])
            lines.append(f"  {_TRAIT_NAMES[trait]:<17}{slopes}{responses}")
        lines.append("")
    killed = 1 - run @ escape / run.sum() if run.any() else 0.0
    lines.append(
        f'Without error, the rule of year {year} kills {killed:.0%} of the founders\' run. That is what "fished" means.'
    )
    if scenario.fleets_in("ocean") or scenario.hatchery:
        lines[-1] = (
            f"The life table leaves out ocean fleets and the hatchery. River fleets kill {killed:.0%} of that run."
        )
    return lines + [f"Warning: {caution}" for caution in cautions(scenario)]


def _change(trait: str, value: float) -> str:
    decimals = 4 if trait == TRAITS[SIZE] else 2
    return f"{round(value, decimals) + 0.0:+.{decimals}f}{_TRAIT_UNITS[trait]}"
