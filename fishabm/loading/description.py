"""A scenario's life table and the selection on it, for a user to read before running it."""

import os
import warnings
from collections.abc import Iterable

import pandas as pd

from fishabm.biology.conventions import FEMALE, MALE, SEXES, TRAITS
from fishabm.biology.life_table import SexAgeComposition
from fishabm.equilibrium.first_year import first_escape
from fishabm.equilibrium.founders import founders_run
from fishabm.errors import ScenarioWarning, listing
from fishabm.loading.cautions import TRAIT_NAMES, cautions, trait_change
from fishabm.loading.reading import load_scenario
from fishabm.scenario.scenario import MAIN, Scenario


def selection(scenario: Scenario | str | os.PathLike[str]) -> pd.DataFrame:
    """What theory predicts for the founders, unfished and under the first year's river fleets with no error.

    A row for each heritable `population`, `arm` and `trait`, with the selection `gradient` β, the `response`
    G·β in a generation, and `generation_years`.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    if scenario.python_parts:
        warnings.warn(
            f"The scenario was run with {listing(scenario.python_parts.values())}, written in Python. This is the "
            "selection under its own settings alone.",
            ScenarioWarning,
            stacklevel=2,
        )
    rows = []
    escapes = {"unfished": None, MAIN: first_escape(scenario)}
    for name, stock in scenario.stocks.items():
        if not stock.is_heritable:
            continue
        table = stock.life_table(scenario.first_year)
        for arm, escape in escapes.items():
            predicted = zip(TRAITS, table.selection_gradient(escape), table.response(escape), strict=False)
            for trait, gradient, response in predicted:
                rows.append((name, arm, trait, gradient, response, table.generation_years))
    return pd.DataFrame(
        rows, columns=["population", "arm", "trait", "gradient", "response", "generation_years"]
    )


def describe(scenario: Scenario) -> list[str]:
    """The founders' life table, selection and heritabilities, as lines of text."""
    year = scenario.first_year
    escape = first_escape(scenario)
    run = founders_run(scenario)
    predicted = selection(scenario.run_with({}))
    lines = []
    for name, stock in scenario.stocks.items():
        table = stock.life_table(year)
        entrants = stock.founder_brood(year)
        composition = table.composition()
        lines += [
            f"The founders{f' of {name}' if scenario.populations else ''}, from the life table:",
            f"  {entrants:,} enter the sea, and {table.survival:.2%} of them return: a run of "
            f"{entrants * table.survival:,.0f}, {composition.shares[FEMALE].sum():.0%} female.",
            f"  A generation takes {table.generation_years:.1f} years.",
            "",
            *_age_table(composition, stock.ages),
            "",
        ]
        if not stock.is_heritable:
            lines += ["  Nothing is heritable.", ""]
            continue
        for sex, word in enumerate(SEXES):
            of_age, of_length = table.heritability(sex)
            lines.append(
                f"  Heritability in {word}s: {of_age:.2f} for age and {of_length:.2f} for length at return."
            )
        lines += ["", *_selection_table(predicted[predicted["population"] == name]), ""]
    killed = 1 - run @ escape / run.sum() if run.any() else 0.0
    if scenario.fleets_in("ocean") or scenario.hatchery:
        lines.append(
            f"The life table leaves out ocean fleets and the hatchery. River fleets kill {killed:.0%} of that run."
        )
    else:
        lines.append(
            f"Without error, the rule of year {year} kills {killed:.0%} of the founders' run. That is what "
            '"fished" means.'
        )
    return lines + [f"Warning: {caution}" for caution in cautions(scenario)]


def _age_table(composition: SexAgeComposition, ages: Iterable[int]) -> list[str]:
    shares, means, sds = composition
    of_sex = shares / shares.sum(axis=1, keepdims=True)

    def length(sex: int, i: int) -> str:
        return f"{means[sex, i]:.0f} ({sds[sex, i]:.0f})" if of_sex[sex, i] > 5e-5 else "-"

    lines = [
        "         share of each sex    length at return, mm (SD)",
        "  age     female     male       female          male",
    ]
    for i, age in enumerate(ages):
        lines.append(
            f"  {age:>3} {of_sex[FEMALE, i]:>10.1%} {of_sex[MALE, i]:>8.1%} "
            f"{length(FEMALE, i):>12} {length(MALE, i):>13}"
        )
    return lines


def _selection_table(predicted: pd.DataFrame) -> list[str]:
    lines = [
        f"  {'selection':<17}{'gradient, a unit':^26}{'response, a generation':^32}".rstrip(),
        f"  {'':<17}{'unfished':>13}{'fished':>13}{'unfished':>16}{'fished':>16}",
    ]
    for trait, by_arm in predicted.groupby("trait", sort=False):
        gradients = "".join(f"{gradient:>+13.1e}" for gradient in by_arm["gradient"])
        responses = "".join(f"{trait_change(trait, response):>16}" for response in by_arm["response"])
        lines.append(f"  {TRAIT_NAMES[trait]:<17}{gradients}{responses}")
    return lines
