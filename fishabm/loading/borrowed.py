"""Warnings where a default or a method that is a salmon's meets another fish, or a table meets another effort."""

from collections.abc import Iterator

from fishabm.scenario.fishery.fleets import GearByAge, PearsonGillnet
from fishabm.scenario.fishery.management import BiomassGoal, FixedEffort, HockeyStick, Quota
from fishabm.scenario.quantities.schedule import is_always
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.reproduction import ByWeight
from fishabm.scenario.stock.survival import MortalityAtAge
from fishabm.scenario.stock.weight import Weight


def borrowed_cautions(scenario: Scenario, python_rule: bool) -> Iterator[str]:
    yield from weight_cautions(scenario)
    for name, fleet in scenario.fleets.items():
        has_default_net = (
            isinstance(fleet, PearsonGillnet) and fleet.tau == PearsonGillnet.model_fields["tau"].default
        )
        if has_default_net and not _is_salmon(scenario):
            yield (
                f"`fleets.{name}` has the gillnet selectivity of Chinook salmon measured from mid-eye to fork, "
                'whose `tau` is not that of other fish or lengths. Give this stock\'s, or choose `gear = "dome"`.'
            )
        is_replayed = all(
            isinstance(rule, FixedEffort) and is_always(rule.effort, 1) for rule in scenario.rules_in("ocean")
        )
        if isinstance(fleet, GearByAge) and not is_replayed and not python_rule:
            yield (
                f"`fleets.{name}.f_at_age` is multiplied by the manager's effort, so it only sets the pattern over "
                'ages. For the table\'s own F, set `rule = "fixed_effort"` and `effort = 1`.'
            )
        if isinstance(fleet, GearByAge) and is_replayed:
            yield from _deaths_beyond_the_tables(scenario)
    if scenario.review_years and not python_rule and scenario.has_repeat_spawners:
        yield (
            "`management.assessment` treats every returning fish as a new recruit, as it is in Pacific salmon. "
            "These fish spawn again, so it counts too many, and its S_MSY is not the stock's. Compare with "
            "`fishabm.reference_points`."
        )


def weight_cautions(scenario: Scenario, is_needed: bool = False) -> Iterator[str]:
    """A salmon's run may leave its weights assumed, as long as nothing depends on them."""
    rules = [*scenario.rules_in("river"), *scenario.rules_in("ocean")]
    is_needed = is_needed or any(isinstance(rule, BiomassGoal | Quota | HockeyStick) for rule in rules)
    for stock in scenario.stocks.values():
        is_in_biology = isinstance(stock.fecundity, ByWeight) or stock.recruitment_unit == "spawning_biomass"
        if stock.weight == Weight() and (is_needed or is_in_biology or not _is_salmon(scenario)):
            yield (
                "Weights are assumed: those of a salmon that weighs 8.4 kg at 800 mm from mid-eye to fork. Give this "
                "stock's in `stock.weight.coefficient_g` and `exponent`."
            )
            return


def _deaths_beyond_the_tables(scenario: Scenario) -> Iterator[str]:
    """An assessment's M holds every natural death, and a base's deaths from spawning come on top of it."""
    for name, stock in scenario.stocks.items():
        if not isinstance(stock.survival, MortalityAtAge) or stock.spawning is None:
            continue
        all_survive = all(is_always(survival, 1) for survival in stock.spawning.survival.pair)
        if stock.spawns_again and not all_survive:
            table = f"populations.{name}" if scenario.populations else "stock"
            yield (
                f"`{table}.spawning.survival` kills spawners on top of the tables' M and F, so there are fewer old "
                "fish than in the assessment. To follow it, set that to 1."
            )


def _is_salmon(scenario: Scenario) -> bool:
    return scenario.habitat == "anadromous" and scenario.length_type == "mid_eye_to_fork"
