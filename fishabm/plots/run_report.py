"""The report of a run: what all its populations share, and then each of them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from fishabm.errors import listing
from fishabm.habitats import is_like_pacific_salmon, words_for
from fishabm.harvest.spans import hockey_sticks
from fishabm.loading.cautions import describe_part
from fishabm.loading.writing import to_toml
from fishabm.plots import history, nets, ocean
from fishabm.plots.page import Page, deferred_panels
from fishabm.plots.population_report import PopulationSections, first_and_last_years
from fishabm.plots.style import one_replicate
from fishabm.scenario.fishery.fleets import GearByAge
from fishabm.scenario.fishery.management import ControlRule
from fishabm.scenario.scenario import Scenario
from fishabm.web.reel import MOST_POPULATIONS

_KEPT = " A green curve leaves out the fish that must be released."
_MARKED = " Unmarked fish are released at any length, which the curves leave out."


def run_report(
    scenario: Scenario,
    tables: dict[str, pd.DataFrame],
    later: Callable[[Callable[[], Any]], Callable[[], Any]],
    *,
    finding: list[str],
    headline: list[str],
    reconstruction: Callable[[], pd.DataFrame | None],
    reels: Callable[[], dict[str, str]],
    player_note: str,
    summary: list[str],
    warnings: list[str],
    provenance: dict[str, Any],
) -> dict[str, bytes]:
    """`tables` are the run's, by name. Those that it lacks are left out.

    `headline` are the columns of `years` that the finding is about, and `reels` the player's, by population.
    """
    years = tables["years"]
    lengths = tables["lengths"]
    reviews = tables["reviews"]
    page = Page(later)
    user_parts = provenance.get("own_parts", {})
    if user_parts:
        replaced = listing(_python_part(role, name) for role, name in user_parts.items())
        warnings = [
            *warnings,
            f"This simulation used Python classes that the scenario below does not show: {replaced}.",
        ]
    if len(scenario.stocks) > MOST_POPULATIONS:
        warnings = [
            *warnings,
            f"The figures show the first {MOST_POPULATIONS} populations. The tables have all.",
        ]
    if len(lengths):
        # Gear that was written in Python has no curve in the scenario.
        fleets = {
            name: fleet for name, fleet in scenario.fleets.items() if f"fleets.{name}" not in user_parts
        }
        with_curves = scenario.model_copy(update={"fleets": fleets})
        _add_headline(page, scenario, years, headline)
        names = list(scenario.stocks)[:MOST_POPULATIONS]
        populations = [PopulationSections(page, scenario, name, tables) for name in names]
        for population in populations:
            population.add_cohorts()
        _add_run(page, scenario, years)
        if scenario.fleets_in("river") or not scenario.fleets:
            _add_nets(page, with_curves, lengths)
        if scenario.fleets_in("ocean"):
            _add_ocean_gear(page, with_curves, years, lengths)
        _add_rules(page, scenario, years, lengths)
        _add_environment(page, scenario, years)
        if len(reviews):
            caption = (
                "The estimate from each review of the fished stock. The line is the median target in force after "
                "the review."
            )
            page.add(
                "reviews",
                "The manager's reviews",
                caption,
                deferred_panels([partial(history.reviews, reviews)]),
            )
        for population in populations:
            population.add_the_rest(reconstruction)
    return page.render(
        title=scenario.description or "A fishabm simulation",
        summary=summary,
        warnings=warnings,
        settings=to_toml(scenario),
        provenance=provenance,
        finding=finding,
        reels=reels(),
        player_note=player_note,
    )


def _add_headline(page: Page, scenario: Scenario, years: pd.DataFrame, columns: list[str]) -> None:
    name = next(iter(scenario.stocks))
    caption = "The fished stock is “main”."
    if scenario.controls:
        caption += " Its controls are paired simulations with the same random environment."
    if scenario.replicates > 1:
        caption += " Lines are means over replicates, and bands are their 95% confidence intervals."
    draws = [
        partial(history.trend, years, column, population=name, habitat=scenario.habitat) for column in columns
    ]
    heading = f"What changed: {name}" if scenario.populations else "What changed"
    page.add("finding", heading, caption, deferred_panels(draws))


def _add_run(page: Page, scenario: Scenario, years: pd.DataFrame) -> None:
    words = words_for(scenario.habitat)
    heading = "The run" if scenario.habitat == "anadromous" else "The stock"
    caption = f"Each year's fish in the first replicate, split into {words.escapement} and catch."
    if scenario.fleets_in("ocean"):
        caption += (
            f" The catch {words.in_the_ocean} has immature fish too, so the whole is not the {words.run}."
        )
    page.add(
        "run",
        heading,
        caption,
        deferred_panels([partial(history.run_and_goal, years, habitat=scenario.habitat)]),
    )


def _add_nets(page: Page, scenario: Scenario, lengths: pd.DataFrame) -> None:
    words = words_for(scenario.habitat)
    fleets = scenario.fleets_in("river").values()
    are_nets = nets.gear_word(fleets, scenario.habitat) == "nets"
    heading = "Gillnet selectivity" if are_nets else f"What the gear takes {words.in_the_river}"
    caption = (
        f"The {words.run} is scaled so that its commonest length is 1. The curve is the selectivity: the "
        f"probability that {'one net' if are_nets else 'the gear'} retains a fish, with the gear of the span's "
        "last year. The dots are the share caught over the whole season."
    )
    if any(fleet.releases_fish for fleet in fleets):
        caption += _KEPT
    if any(fleet.mark_selective for fleet in fleets):
        caption += _MARKED
    draws = [
        partial(nets.nets_over_run, lengths, scenario, years=span) for span in first_and_last_years(lengths)
    ]
    page.add("nets", heading, caption, deferred_panels(draws, height=4))


def _add_ocean_gear(page: Page, scenario: Scenario, years: pd.DataFrame, lengths: pd.DataFrame) -> None:
    fleets = scenario.fleets_in("ocean").values()
    spans = first_and_last_years(lengths)
    draws: list[Any] = [partial(nets.gear_over_stock, lengths, scenario, years=span) for span in spans]
    caption = (
        "The figure shows the first replicate. All fish and the catch are each scaled so that their commonest "
        "length is 1. The dots are the share caught in the year, among the fish that were landed or left alive."
    )
    if not all(isinstance(fleet, GearByAge) for fleet in fleets):
        caption += " A black curve is the selectivity of the gear in the span's last year."
    if any(fleet.releases_fish for fleet in fleets):
        caption += _KEPT
    if any(fleet.mark_selective for fleet in fleets):
        caption += _MARKED
    if any(fleet.vulnerability for fleet in fleets):
        caption += " The curves leave out that some ages are less vulnerable."
    if any(isinstance(fleet, GearByAge) for fleet in fleets):
        first = one_replicate(years, "main", 1).drop_duplicates("year")
        draws += [partial(ocean.f_at_age, first, scenario, span) for span in spans]
    heading = f"What the gear takes {words_for(scenario.habitat).in_the_ocean}"
    page.add("gear", heading, caption, deferred_panels(draws, height=4))


def _add_rules(page: Page, scenario: Scenario, years: pd.DataFrame, lengths: pd.DataFrame) -> None:
    main = one_replicate(years, "main", 1)
    first = main.drop_duplicates("year")
    draws: list[Any] = []
    if scenario.fleets_in("ocean") and is_like_pacific_salmon(scenario.habitat, scenario.has_repeat_spawners):
        draws.append(partial(ocean.catch_at_sea, lengths, scenario))
    if isinstance(scenario.ocean_management, ControlRule):
        draws.append(partial(ocean.control_rule, first, scenario.ocean_management))
    elif isinstance(scenario.management, ControlRule):
        draws.append(partial(ocean.control_rule, first, scenario.management))
    draws += [partial(ocean.hockey_stick, main, span) for span in hockey_sticks(scenario)[:4]]
    if draws:
        page.add(
            "ocean",
            "The catch and the harvest control rule",
            "The figure shows the first replicate.",
            deferred_panels(draws, height=3.9),
        )


def _add_environment(page: Page, scenario: Scenario, years: pd.DataFrame) -> None:
    habitat = scenario.habitat
    first = one_replicate(years, "main", 1).drop_duplicates("year")
    has_river = habitat == "anadromous"
    draws: list[Any] = []
    if first["flow_cfs"].notna().any():
        draws.append(partial(ocean.flow, first, "River flow" if has_river else "Flow"))
    indices = {
        "ocean_index": "Ocean index" if has_river else "Survival index",
        "growth_index": "Growth index",
    }
    draws += [
        partial(ocean.index, first, name, title) for name, title in indices.items() if first[name].any()
    ]
    if scenario.hatchery is not None:
        home = scenario.hatchery_population
        if scenario.hatchery.trucking:
            at_home = one_replicate(years[years["population"] == home], "main", 1)
            draws.append(partial(ocean.trucking, at_home, habitat))
        draws.append(partial(history.trend, years, "hatchery_share", population=home, habitat=habitat))
    if draws:
        page.add(
            "environment",
            "River, ocean and hatchery" if has_river else "Environment and hatchery",
            "The share is over all replicates, and the other panels show the first replicate.",
            deferred_panels(draws, height=3),
        )


def _python_part(role: str, class_name: str) -> str:
    what, _ = describe_part(role)
    what = what.replace("`", "")
    return what if role == f"processes.{class_name}" else f"{class_name} as {what}"
