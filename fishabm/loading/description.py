"""A scenario's life table and the selection on it, for a user to read before running it."""

import os
import warnings

import pandas as pd

from fishabm.biology.conventions import SEXES, TRAITS
from fishabm.equilibrium.founders import first_escape, founders_run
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
            responses = "".join(f"{trait_change(trait, response):>16}" for response in own["response"])
            lines.append(f"  {TRAIT_NAMES[trait]:<17}{slopes}{responses}")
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
