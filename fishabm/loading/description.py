"""A scenario's life table and the selection on it, for a user to read before running it."""

import os
import warnings

import numpy as np
import pandas as pd

from fishabm.biology.conventions import FEMALE, MALE, SEXES, TRAITS
from fishabm.biology.life_table import LifeTable
from fishabm.equilibrium.first_year import first_fishing
from fishabm.equilibrium.founders import founders, founders_run
from fishabm.equilibrium.yields import Yields
from fishabm.errors import ScenarioWarning, listing
from fishabm.habitats import Words, is_like_pacific_salmon, words_for
from fishabm.loading.cautions import TRAIT_NAMES, cautions, trait_change
from fishabm.loading.reading import load_scenario
from fishabm.loading.yields import reference_points_of
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.wording import figures


def selection(scenario: Scenario | str | os.PathLike[str]) -> pd.DataFrame:
    """Predict selection and the evolutionary response in the initial population, from quantitative genetics.

    The prediction is made without fishing, and under the first year's fleets with no management error.

    :param scenario: A preset's name, a TOML file or a `Scenario`.
    :returns: A table with a row for each `population`, `arm` and heritable `trait`. It gives the selection
        `gradient` β, the `response` per generation G·β (where G is the additive genetic covariance matrix), and
        `generation_years`. A locus of large effect has its own row, for its allele frequency, and the response of
        the midpoints is then that of the other genes.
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
    fishing = first_fishing(scenario)
    for name, stock in scenario.stocks.items():
        if not stock.is_heritable:
            continue
        unfished = stock.life_table(scenario.first_year)
        for arm, table in {"unfished": unfished, MAIN: unfished.under(fishing)}.items():
            gradients = table.selection_gradient()
            for trait, gradient, response in zip(
                TRAITS, gradients, table.response_to(gradients), strict=False
            ):
                rows.append((name, arm, trait, gradient, response, unfished.generation_years))
            for locus, response in zip(table.history.loci, table.allele_response(), strict=True):
                variance = locus.frequency * (1 - locus.frequency) / 2  # of a fish's share of the allele
                gradient = response / variance if variance else np.nan
                rows.append(
                    (name, arm, f"frequency_{locus.name}", gradient, response, unfished.generation_years)
                )
    return pd.DataFrame(
        rows, columns=["population", "arm", "trait", "gradient", "response", "generation_years"]
    )


def describe(scenario: Scenario) -> list[str]:
    """The founders' life table, selection, heritabilities and reference points, as lines of text."""
    words = words_for(scenario.habitat)
    predicted = selection(scenario.run_with({}))
    lines = []
    for name, stock in scenario.stocks.items():
        table = stock.life_table(scenario.first_year)
        lines += [
            f"The initial population{f' of {name}' if scenario.populations else ''}, from the life table:",
            *_numbers(table, stock.founder_brood(scenario.first_year), words),
            f"  The generation time is {table.generation_years:.1f} years.",
            "",
            *_age_table(table, words),
            "",
        ]
        if not stock.is_heritable:
            is_mixed = scenario.passes_on_genes(stock)
            lines += [
                "  There is no genetic variation in maturation or growth."
                if is_mixed
                else "  Nothing is heritable.",
                "",
            ]
            continue
        when = "at first spawning" if stock.spawns_again else words.at_return
        for sex, word in enumerate(SEXES):
            of_age, of_length = table.heritability(sex)
            lines.append(
                f"  Heritability in {word}s: {of_age:.2f} for age and {of_length:.2f} for length {when}."
            )
        lines += ["", *_selection_table(predicted[predicted["population"] == name]), ""]
    lines += [*_first_fishing(scenario, words), *_reference_points(scenario)]
    return lines + [f"Warning: {caution}" for caution in cautions(scenario)]


def _numbers(table: LifeTable, entrants: int, words: Words) -> list[str]:
    female_share = table.composition().shares[FEMALE].sum()
    lives_to = "mature" if table.history.spawns_again else words.come_back
    lines = [
        f"  {entrants:,} {words.enter_the_sea}, and {table.survival:.2%} of them {lives_to}: a {words.run} of "
        f"{entrants * table.run:,.0f}, {female_share:.0%} female."
    ]
    if table.history.spawns_again:
        lines.append(
            f"  It weighs {entrants * table.per_entrant.spawning_biomass_kg:,.0f} kg, and "
            f"{1 - table.survival / table.run:.0%} of it has spawned before. Half are mature at "
            f"{table.a50_years():.1f} years."
        )
    if table.history.n_delays > 1:
        shares = [f"{of_delay.shares.sum():.0%}" for of_delay in table.composition_by_delay()]
        lines.append(f"  By smolt age, youngest first, it is {listing(shares)}.")
    return lines


def _first_fishing(scenario: Scenario, words: Words) -> list[str]:
    year = scenario.first_year
    fishing = first_fishing(scenario)
    if scenario.fleets_in("ocean"):
        eggs_g = np.sum(
            [
                (
                    entrants * table.under(fishing).per_entrant.egg_mass_g,
                    entrants * table.per_entrant.egg_mass_g,
                )
                for table, entrants in founders(scenario)
            ],
            axis=0,
        )
        effect = (
            f"leaves the initial population {eggs_g[0] / (eggs_g[1] or 1):.0%} of its unfished lifetime "
            "egg production"
        )
    else:
        run = founders_run(scenario)
        killed = 0.0 if fishing.escape is None or not run.any() else 1 - run @ fishing.escape / run.sum()
        effect = f"kills {killed:.0%} of the initial {words.run}"
    lines = [
        f"Without forecast or implementation error, the harvest rule of year {year} {effect}. That is what "
        '"fished" means here.'
    ]
    if scenario.hatchery:
        lines.append("The life table leaves out the hatchery, so its fish are unmarked.")
    if scenario.has_strays:
        lines.append("The life table leaves out the strays.")
    return lines


def _reference_points(scenario: Scenario) -> list[str]:
    """A salmon is managed by numbers, so it gets none."""
    is_salmon = is_like_pacific_salmon(scenario.habitat, scenario.has_repeat_spawners)
    if is_salmon or not scenario.fleets or any(fleet.keeps_by_rank for fleet in scenario.fleets.values()):
        return []
    lines = [
        "",
        "At equilibrium under the first year's gear, if nothing evolves:",
        f"  {'':<10}{'effort':>8}{'yield, kg':>16}{'spawning biomass, kg':>23}{'yield per recruit, kg':>23}",
    ]
    for point, row in reference_points_of(Yields(scenario)).iterrows():
        effort, harvest, biomass, per_entrant = (
            figures(row[column]) if np.isfinite(row[column]) else "-"
            for column in ("effort", "harvest_kg", "spawning_biomass_kg", "yield_per_entrant_kg")
        )
        lines.append(f"  {point:<10}{effort:>8}{harvest:>16}{biomass:>23}{per_entrant:>23}")
    return lines


def _age_table(table: LifeTable, words: Words) -> list[str]:
    shares, means, sds = table.composition()
    of_sex = shares / shares.sum(axis=1, keepdims=True)
    mature = table.share_mature()

    def length(sex: int, i: int) -> str:
        return f"{means[sex, i]:.0f} ({sds[sex, i]:.0f})" if of_sex[sex, i] > 5e-5 else "-"

    lines = [
        f"         share of each sex    length {words.at_return}, mm (SD)",
        "  age     female     male       female          male",
    ]
    if table.history.spawns_again:
        lines = [f"{lines[0]:<58}share mature", f"{lines[1]}    female     male"]
    for i, age in enumerate(table.ages):
        line = (
            f"  {age:>3} {of_sex[FEMALE, i]:>10.1%} {of_sex[MALE, i]:>8.1%} "
            f"{length(FEMALE, i):>12} {length(MALE, i):>13}"
        )
        if table.history.spawns_again:
            line += f"{mature[FEMALE, i]:>10.0%}{mature[MALE, i]:>9.0%}"
        lines.append(line)
    return lines


def _selection_table(predicted: pd.DataFrame) -> list[str]:
    lines = [
        f"  {'selection':<18}{'gradient per unit':^26}{'response per generation':^32}".rstrip(),
        f"  {'':<18}{'unfished':>13}{'fished':>13}{'unfished':>16}{'fished':>16}",
    ]
    for trait, by_arm in predicted.groupby("trait", sort=False):
        gradients = "".join(f"{gradient:>+13.1e}" for gradient in by_arm["gradient"])
        responses = "".join(f"{trait_change(trait, response):>16}" for response in by_arm["response"])
        lines.append(f"  {TRAIT_NAMES.get(trait, trait):<18.18}{gradients}{responses}")
    return lines
