"""Why a stock evolved, or did not: where the gear bites, and which fish it left to spawn."""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import LENGTHS_MM, SEXES
from fishabm.errors import listing
from fishabm.habitats import words_for
from fishabm.loading.cautions import parts_named
from fishabm.scenario.fishery.fleets import GearByAge, PearsonGillnet
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation.output.fish_counts import left_alive

LEAST_DIFFERENTIAL_MM = 1.0


def why(
    scenario: Scenario, stock: Stock, years: pd.DataFrame, lengths: pd.DataFrame, evolved: dict[str, float]
) -> str:
    """One sentence, of one population. `evolved` has the clear genetic changes, by their column of `years`."""
    main = years[years["arm"] == MAIN]
    killed = main["harvest"] + main["incidental_deaths"]
    if not killed.any():
        return "No fish was caught, so fishing caused none of it."
    at_sea = (main["ocean_harvest"] + main["ocean_incidental_deaths"]).sum() / killed.sum()
    # Smaller and younger go together, so one sign serves for length, age and midpoint.
    directions = {_sex_of(column): np.sign(change) for column, change in evolved.items()}
    if at_sea >= 0.5:
        facts = _at_sea(scenario, lengths)
        # A fishery that meets fish year after year takes more of those that wait, if they can evolve not to.
        waiting_is_heritable = isinstance(stock.maturation, ReactionNorm)
        favoured = dict.fromkeys(directions, -1.0) if waiting_is_heritable else {}
        consequence = "so fish that waited to mature were more often caught before they had spawned"
    else:
        facts, favoured = _in_the_river(scenario, stock, main)
        who = f"{next(iter(directions))}s" if list(directions) in (["female"], ["male"]) else "stock"
        consequence = f"and the {who} evolved that way"
    if not directions or not directions.keys() <= favoured.keys():
        return f"{facts}."
    if all(direction == favoured[sex] for sex, direction in directions.items()):
        return f"{facts}, {consequence}."
    return f"{facts}, though that alone does not account for the direction of the change."


def _sex_of(column: str) -> str:
    return next((sex for sex in SEXES if f"_{sex}" in column), "both")


def _in_the_river(scenario: Scenario, stock: Stock, main: pd.DataFrame) -> tuple[str, dict[str, float]]:
    """The facts, and by sex the sign of the change that they favour."""
    differentials = {
        sex: (main[f"spawner_length_{sex}_mm"] - main[f"mean_length_{sex}_mm"]).mean() for sex in SEXES
    }
    if np.isnan(list(differentials.values())).any():
        return "The fleets left hardly any fish to spawn", {}
    favoured = {sex: np.sign(mm) for sex, mm in differentials.items() if abs(mm) >= LEAST_DIFFERENTIAL_MM}
    if len(favoured) == 2 and len(set(favoured.values())) == 1:
        favoured["both"] = favoured["female"]
    if stock.spawns_again:
        favoured = {}  # the fish's later spawnings are at stake too, which a differential leaves out
    left = listing(
        f"{sex}s {abs(mm):.0f} mm {'longer' if mm > 0 else 'shorter'}"
        if abs(mm) >= LEAST_DIFFERENTIAL_MM
        else f"{sex}s no different"
        for sex, mm in differentials.items()
    )
    means = " and ".join(f"{main[f'mean_length_{sex}_mm'].mean():,.0f}" for sex in SEXES)
    whose = "run's" if scenario.habitat == "anadromous" else "mature fish's"
    against = f"the {whose} mean for their sex ({means} mm)"
    gear = _gear(scenario, "river")
    has_other_causes = (
        scenario.hatchery or scenario.has_strays or parts_named("processes", scenario.python_parts or {})
    )
    if has_other_causes:
        return f"{f'{gear}, and the' if gear else 'The'} spawners had {left} than {against}", favoured
    return f"{f'{gear}, which' if gear else 'Fishing'} left spawning {left} than {against}", favoured


def _at_sea(scenario: Scenario, lengths: pd.DataFrame) -> str:
    gear = _gear(scenario, "ocean")
    where = words_for(scenario.habitat).in_the_ocean
    facts = f"{gear} {where}" if gear else f"Most of the catch is taken {where}"
    # The catch is taken to be as mature as the fish of its year, sex, age and length that were left.
    left = left_alive(lengths)
    caught = lengths["caught_at_sea"][left > 0]
    if not caught.any():
        return facts
    immature = (caught * lengths["immature"] / left).sum() / caught.sum()
    return f"{facts}, where about {immature:.0%} of the catch was immature"


def _gear(scenario: Scenario, zone: str) -> str:
    """Where the zone's gear bites. Nothing, if that is not the same in every year and replicate."""
    fleets = list(scenario.fleets_in(zone).values())
    is_unknown = (
        parts_named("fleets", scenario.python_parts or {})
        or any(draw.key.startswith("fleets.") for draw in scenario.draws)
        or (zone == "river" and scenario.management.review.meshes_in)
        or any(isinstance(fleet, GearByAge) or any(fleet.schedules()) for fleet in fleets)
    )
    if is_unknown or not fleets:
        return ""
    if any(fleet.keeps_by_rank for fleet in fleets):
        kept = {"largest" if fleet.keep_largest is not None else "smallest" for fleet in fleets}
        return f"The fleet lands only the {kept.pop()} fish" if len(fleets) == 1 else ""
    landing = np.sum([fleet.hazards(scenario.first_year)[0] for fleet in fleets], axis=0)
    if not landing.any():
        return ""
    subject = (
        "The nets take" if all(isinstance(fleet, PearsonGillnet) for fleet in fleets) else "The gear takes"
    )
    best = LENGTHS_MM[landing >= 0.999 * landing.max()]
    held = LENGTHS_MM[landing >= 0.5 * landing.max()]
    if len(best) == len(LENGTHS_MM):
        return "" if any(fleet.vulnerability for fleet in fleets) else f"{subject} all lengths alike"
    if best[-1] == LENGTHS_MM[-1]:
        return f"{subject} large fish most readily (half as readily at {held[0]:,.0f} mm)"
    if any(fleet.releases_fish for fleet in fleets) or np.ptp(best) > 0.1 * best[-1]:
        return f"{subject} fish of {held[0]:,.0f} to {held[-1]:,.0f} mm most readily"
    return f"{subject} fish of {LENGTHS_MM[landing.argmax()]:,.0f} mm most readily"
