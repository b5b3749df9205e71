"""What a scenario implies before it is run: its life table, the selection on it, and what could mislead."""

import os
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES, SIZE, TRAITS, Array
from fishabm.errors import listing
from fishabm.scenario.loading import load_scenario
from fishabm.scenario.management import Exposure
from fishabm.scenario.rest import unrest
from fishabm.scenario.settings import MAIN, Scenario
from fishabm.scenario.yields import first_management

FEW_SPAWNING_INDIVIDUALS = 500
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
    year, run, management = scenario.first_year, founders_run(scenario), first_management(scenario)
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
    rows, escapes = [], {"unfished": None, MAIN: first_escape(scenario)}
    for name, stock in scenario.stocks.items():
        table = stock.life_table(scenario.first_year)
        for arm, escape in escapes.items() if stock.is_heritable else ():
            predicted = zip(TRAITS, table.selection_gradient(escape), table.response(escape), strict=False)
            rows += [(name, arm, *own, table.generation_years) for own in predicted]
    return pd.DataFrame(
        rows, columns=["population", "arm", "trait", "gradient", "response", "generation_years"]
    )


def cautions(scenario: Scenario) -> list[str]:
    found = []
    for name, stock in scenario.stocks.items():
        if moving := unrest(stock.life_table(scenario.first_year)):
            changes = listing(
                f"the {_TRAIT_NAMES[trait]} by {_change(trait, by)}" for trait, by in moving.items()
            )
            table = f"populations.{name}" if scenario.populations else "stock"
            found.append(
                f"`{table}` does not start at rest. With no fishing, natural selection moves {changes} a "
                f"generation. Judge changes against the `unfished` control, or set `{table}.solve_rest` to "
                '"mortality" or "midpoints".'
            )
    for key, schedule in scenario.schedules():
        if len(schedule.years) > 1 and schedule.years[-1] < scenario.first_year:
            found.append(
                f"Every year of `{key}` is before the first year, {scenario.first_year}, so its last value "
                "holds throughout. Number its years as the run's are numbered."
            )
    return list(dict.fromkeys(found))


def drift_cautions(scenario: Scenario, spawners: Mapping[str, float] | None = None) -> list[str]:
    """`spawners` is each population's usual escapement. By default it is the founders' in the first year."""
    if scenario.fish_per_agent == 1 or not any(stock.is_heritable for stock in scenario.stocks.values()):
        return []
    if spawners is None:
        year, escape = scenario.first_year, first_escape(scenario)
        tables = {
            name: (stock.life_table(year), stock.founder_brood(year))
            for name, stock in scenario.stocks.items()
        }
        spawners = {
            name: float(n * table.survival * table.run_at_length() @ escape)
            for name, (table, n) in tables.items()
        }
    return [
        f"Few individuals spawn in `{name}`. With about {fish / scenario.fish_per_agent:,.0f} a year, genetic drift is "
        "stronger than among the fish that they stand for. Lower `fish_per_agent`."
        for name, fish in spawners.items()
        if fish / scenario.fish_per_agent < FEW_SPAWNING_INDIVIDUALS
    ]


def describe(scenario: Scenario) -> list[str]:
    """The founders' life table, selection and heritabilities, as lines of text."""
    year, escape, run = scenario.first_year, first_escape(scenario), founders_run(scenario)
    lines, predicted = [], selection(scenario)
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
