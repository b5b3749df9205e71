"""The report of a run."""

from functools import partial
from typing import Any

import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.errors import listing
from fishabm.loading.cautions import describe_part
from fishabm.loading.writing import to_toml
from fishabm.plots import cohorts as cohort_plots
from fishabm.plots import history, lives, nets, norms, ocean
from fishabm.plots.animation import slider_data
from fishabm.plots.page import Page
from fishabm.plots.style import one_replicate, panels
from fishabm.scenario.fishery.management import ControlRule
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.maturation import ReactionNorm

MOST_POPULATIONS = 8


def run_report(
    scenario: Scenario,
    tables: dict[str, pd.DataFrame],
    *,
    summary: list[str],
    warnings: list[str],
    provenance: dict[str, Any],
) -> dict[str, bytes]:
    """`tables` are the run's, by name. Those that it lacks are left out."""
    years = tables["years"]
    lengths = tables["lengths"]
    reviews = tables["reviews"]
    page = Page()
    user_parts = provenance.get("own_parts", {})
    if user_parts:
        replaced = listing(_python_part(role, name) for role, name in user_parts.items())
        warnings = [
            *warnings,
            f"This run used Python classes that the scenario below does not show: {replaced}.",
        ]
    if len(scenario.stocks) > MOST_POPULATIONS:
        warnings = [
            *warnings,
            f"The figures show the first {MOST_POPULATIONS} populations. The tables have all.",
        ]
    if len(lengths):
        fleets = {
            name: fleet
            for name, fleet in scenario.fleets_in("river").items()
            if f"fleets.{name}" not in user_parts
        }
        caption = "Each year's fish in the first replicate, split into escapement and catch."
        page.add("run", "The run", caption, panels([partial(history.run_and_goal, years)]))
        if scenario.fleets_in("river") or not scenario.fleets:
            _add_nets(page, scenario.model_copy(update={"fleets": fleets}), lengths)
        _add_ocean(page, scenario, years, lengths)
        if len(reviews):
            caption = (
                "What each review of the main arm estimated. The line is the median of what stood after it."
            )
            page.add("reviews", "The manager's reviews", caption, panels([partial(history.reviews, reviews)]))
        for name in list(scenario.stocks)[:MOST_POPULATIONS]:
            of_population = {
                key: table[table["population"] == name]
                for key, table in tables.items()
                if "population" in table
            }
            _add_population(page, scenario, name, of_population)
    return page.render(
        title=scenario.description or "A fishabm run", summary=summary, warnings=warnings,
        settings=to_toml(scenario), provenance=provenance, slider=slider_data(years, tables["cohorts"], lengths),
    )  # fmt: skip


def _add_ocean(page: Page, scenario: Scenario, years: pd.DataFrame, lengths: pd.DataFrame) -> None:
    first = one_replicate(years, "main", 1).drop_duplicates("year")
    draws: list[Any] = []
    if scenario.fleets_in("ocean"):
        draws.append(partial(ocean.catch_at_sea, lengths, scenario))
    if isinstance(scenario.ocean_management, ControlRule):
        draws.append(partial(ocean.control_rule, first, scenario.ocean_management))
    elif isinstance(scenario.management, ControlRule):
        draws.append(partial(ocean.control_rule, first, scenario.management))
    if draws:
        page.add("ocean", "The catch and its rule", "In the first replicate.", panels(draws, height=3.9))
    draws = []
    if first["flow_cfs"].notna().any():
        draws.append(partial(ocean.flow, first))
    draws += [
        partial(ocean.index, first, name) for name in ("ocean_index", "growth_index") if first[name].any()
    ]
    if scenario.hatchery is not None:
        home = scenario.hatchery_population
        if scenario.hatchery.trucking:
            at_home = one_replicate(years[years["population"] == home], "main", 1)
            draws.append(partial(ocean.trucking, at_home))
        draws.append(partial(history.trend, years, "hatchery_share", population=home))
    if draws:
        page.add(
            "environment",
            "River, ocean and hatchery",
            "The share is over all replicates, and the rest of the first.",
            panels(draws, height=3),
        )


def _add_nets(page: Page, scenario: Scenario, lengths: pd.DataFrame) -> None:
    first = lengths["year"].min()
    last = lengths["year"].max()
    spans = [(first, first + 9), (last - 9, last)] if last - first >= 19 else [(first, last)]
    page.add(
        "nets",
        "What the nets take",
        "The run is scaled to its commonest length. The curve is the chance that one net holds a fish, with "
        "the gear of the span's last year. The dots are the share that the whole season took.",
        panels([partial(nets.nets_over_run, lengths, scenario, years=span) for span in spans], height=4),
    )


def _add_population(page: Page, scenario: Scenario, name: str, tables: dict[str, pd.DataFrame]) -> None:
    years = tables["years"]
    cohorts = tables["cohorts"]
    lengths = tables["lengths"]
    midpoints = tables.get("midpoints")
    reconstruction = tables.get("reconstruction")

    def add(stem: str, heading: str, caption: str, plots: list[partial[Any]], **layout: Any) -> None:
        if scenario.populations:
            stem = f"{stem}-{name}"
            heading = f"{heading}: {name}"
        page.add(stem, heading, caption, panels(plots, **layout))

    def trends(*columns: str) -> list[partial[Any]]:
        return [partial(history.trend, years, column) for column in columns]

    stock = scenario.stocks[name]
    bands = ""
    if scenario.replicates > 1:
        bands = " Lines are means over replicates, and bands their 95% intervals."
    if years["midpoint_female_mm"].notna().any():
        traits = ["midpoint_female_mm", "midpoint_male_mm"]
        if stock.inheritance.slope_sd_mm_per_year:
            traits.append("slope_change_mm_per_year")
        if stock.inheritance.size_sd:
            traits.append("size_factor")
        draws = trends(*traits)
        if stock.is_heritable:
            draws += [partial(norms.breeding_values, years, sex) for sex in SEXES]
        add(
            "midpoints",
            "Genetic change",
            f"The midpoint is the length at which half of the fish mature at age {stock.reference_age}. When "
            f"it falls, fish mature younger and smaller.{bands}",
            draws,
        )
    add(
        "size-and-age",
        "Size and age",
        f"Of the run, before the nets.{bands}",
        trends("mean_length_female_mm", "mean_length_male_mm", "mean_age_female", "mean_age_male"),
    )
    if len(tables["causes"]):
        add(
            "causes",
            "The causes of the change in length",
            "Of the whole run. Genes are the difference from the twin that does not evolve, whether they change the "
            "ages or the lengths at each age. That twin's own change is the mix and growth.",
            [partial(history.length_causes, tables["causes"])],
            height=2.2,
        )
    add(
        "abundance",
        "Numbers and eggs",
        f"Every arm meets the same good and bad years.{bands}",
        trends("run", "harvest", "egg_mass_kg", "female_share"),
    )
    if isinstance(stock.maturation, ReactionNorm):
        add(
            "norms",
            "Reaction norms over growth",
            "Fish mature as they grow up through the norm, and all that are left mature at the oldest age. "
            "Lengths are those of the first replicate's last ten years.",
            [
                partial(norms.norms_over_growth, years, lengths, scenario, sex, population=name)
                for sex in SEXES
            ],
            height=4,
        )
    if midpoints is not None:
        add(
            "estimates",
            "What a survey would find",
            "Logistic regression on the first replicate's sea survey. Its target is the same curve fitted to "
            "every fish at sea. That differs from the genetic mean, because fish differ in their midpoints "
            "and those with low ones have already left.",
            [partial(norms.estimated_midpoints, midpoints, sex) for sex in SEXES],
            height=3.8,
        )
    if reconstruction is not None and len(reconstruction):
        add(
            "reconstruction",
            "What the spawners alone would show",
            "The reconstruction of `fishabm pmrn` on the first replicate's observed spawners, catch and counts. It "
            "is given the founders' true mortality and growth shares, which a real agency would have to guess.",
            [partial(norms.estimated_midpoints, reconstruction, sex) for sex in SEXES],
            height=3.8,
        )
    add(
        "cohorts",
        "Cohorts",
        "In the first replicate. A brood moves one age up and one year to the right at each step.",
        [
            partial(plot, cohorts)
            for plot in (cohort_plots.lexis, cohort_plots.cohort_strength, cohort_plots.returns_by_brood)
        ],
        columns=1,
        height=2.9,
    )
    if len(lengths):
        brood_year = lives.last_whole_brood(one_replicate(cohorts, "main", 1))
        draws = [
            partial(cohort_plots.pyramid, cohorts),
            partial(lives.cohort_fates, cohorts, brood_year=brood_year),
        ]
        if (lengths["year"] - lengths["age"] == brood_year).any():
            draws += [partial(lives.cohort_lengths, lengths, sex, brood_year=brood_year) for sex in SEXES]
        add(
            "one-brood",
            "One year, and one brood",
            "The last year's sea, and the last brood that lived out its life. Each age's lengths "
            "are drawn to their own scale.",
            draws,
            height=4,
        )
    tagged = tables["tagged"]
    if isinstance(stock.maturation, ReactionNorm) and len(tagged):
        add(
            "tagged",
            "Single fish",
            "A fish that is longer than its own midpoint for that age is more likely than not to mature.",
            [partial(lives.growth_paths, tagged[tagged["sex"] == sex]) for sex in SEXES],
            height=4,
        )


def _python_part(role: str, class_name: str) -> str:
    what, _ = describe_part(role)
    what = what.replace("`", "")
    return what if role == f"processes.{class_name}" else f"{class_name} as {what}"
