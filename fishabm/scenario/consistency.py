"""Checks between a scenario's tables, each of which is sound alone."""

from typing import TYPE_CHECKING

from fishabm.errors import suggest
from fishabm.scenario.base import BadKey
from fishabm.scenario.fishery.fleets import PearsonGillnet
from fishabm.scenario.fishery.management import EggMassGoal, EscapementGoal, FixedEffort
from fishabm.scenario.stock.reproduction import ByAge

if TYPE_CHECKING:
    from fishabm.scenario.scenario import Scenario

MOST_OCEAN_FLEETS = 15  # a fish's fate has five bits for the way that it died


def check_fit(scenario: "Scenario") -> None:
    _check_rules(scenario)
    _check_hatchery(scenario)
    stocks, trucking = scenario.stocks.values(), scenario.hatchery and scenario.hatchery.trucking
    if scenario.environment.flow_cfs is None and (
        trucking or any(s.juveniles and s.juveniles.ramps_cfs for s in stocks)
    ):
        raise BadKey("environment.flow_cfs", "Juvenile survival or trucking depends on it. Give it a value.")


def _check_rules(scenario: "Scenario") -> None:
    river, ocean, management = scenario.fleets_in("river"), scenario.fleets_in("ocean"), scenario.management
    if len(ocean) > MOST_OCEAN_FLEETS:
        raise BadKey("fleets", f"There can be {MOST_OCEAN_FLEETS} ocean fleets at most. Join some.")
    if ocean and river and scenario.ocean_management is None and not isinstance(management, FixedEffort):
        raise BadKey(
            "ocean_management",
            "With fleets both at sea and in the river, each zone needs its rule. Give the ocean's here, such as "
            '`{ rule = "harvest_rate", rate = 0.2 }`; `[management]` is then the river\'s.',
        )
    key = "management" if scenario.ocean_management is None else "ocean_management"
    later = scenario.later_management.values() if scenario.ocean_management is None else ()
    if ocean and any(
        isinstance(rule, EscapementGoal | EggMassGoal) for rule in (scenario.ocean_rule, *later)
    ):
        raise BadKey(
            f"{key}.rule",
            "Ocean fleets take immature fish, so they have no escapement to aim at. "
            'Use "harvest_rate", "fixed_effort" or "control_rule".',
        )
    if ocean and scenario.ocean_rule.assessment != "none":
        raise BadKey(f"{key}.assessment", 'Only the river\'s rule can be reviewed. Set it to "none".')
    if ocean and scenario.ocean_rule.ocean_min_age > max(
        stock.oldest_age for stock in scenario.stocks.values()
    ):
        raise BadKey(f"{key}.ocean_min_age", "No fish is so old. Lower it.")
    if management.review.meshes_in and (
        management.assessment == "none" or not any(isinstance(f, PearsonGillnet) for f in river.values())
    ):
        raise BadKey(
            "management.review.meshes_in",
            'Choosing a mesh takes a river gillnet and `assessment = "per_recruit"`. Give them.',
        )
    if management.assessment == "per_recruit" and isinstance(scenario.stock.fecundity, ByAge):
        raise BadKey(
            "management.assessment",
            "`per_recruit` works out eggs from length. Give the stock a fecundity by length.",
        )


def _check_hatchery(scenario: "Scenario") -> None:
    if (hatchery := scenario.hatchery) is None:
        return
    name = hatchery.population or next(iter(scenario.stocks))
    if name not in scenario.stocks:
        raise BadKey(
            "hatchery.population", f"There is no population `{name}`. {suggest(name, scenario.stocks)}"
        )
    stock = scenario.stocks[name]
    if hatchery.smolt_survival is None and stock.juveniles is None:
        raise BadKey(
            "hatchery.smolt_survival", "The stock has no `juveniles` to take it from. Give it a value."
        )
    if hatchery.smolts_per_egg is not None and stock.fecundity.egg_g is None:
        raise BadKey(
            "stock.fecundity.egg_g", "The hatchery counts eggs, so give the mass of one, such as 0.2."
        )
