"""The keys of the fleets, their management and the monitoring that can have no effect."""

from collections.abc import Collection, Iterator

from fishabm.errors import listing
from fishabm.loading.idle.finding import Idle, idle
from fishabm.scenario.fishery.fleets import FleetSettings, GearByAge, PearsonGillnet, UnselectiveGear
from fishabm.scenario.fishery.management import FixedEffort, HarvestRate, Management, Quota, ReviewSettings
from fishabm.scenario.merging import Key
from fishabm.scenario.quantities.schedule import Schedule, is_always
from fishabm.scenario.quantities.spread import value_range
from fishabm.scenario.scenario import Scenario

_OF_STATUS = ("overfished_below", "overfished_min_age")
_NO_THRESHOLD = "this table has no `overfished_below`. Give that too."
_REVIEW_KEYS = " ".join(ReviewSettings.model_fields)


def idle_in_fishery(scenario: Scenario, python_rule: bool, python_gear: Collection[str]) -> Iterator[Idle]:
    """A rule written in Python replaces `[management]`'s, and gear that of the fleets named."""
    for name, fleet in scenario.fleets.items():
        yield from _fleet(scenario, name, fleet, python_rule, name in python_gear)
    yield from _management(scenario, python_rule)
    yield from _ocean_management(scenario)
    yield from _status(scenario)
    yield from _reviews(scenario, python_rule, python_gear)
    yield from _monitoring(scenario)


def _fleet(
    scenario: Scenario, name: str, fleet: FleetSettings, python_rule: bool, python_gear: bool
) -> Iterator[Idle]:
    table = ("fleets", name)
    if is_always(fleet.relative_effort, 0):
        names = [key for key in type(fleet).model_fields if key not in ("relative_effort", "zone", "month")]
        yield idle(table, " ".join(names), "the fleet never fishes. Raise its `relative_effort` from 0.")
        return
    if python_gear:
        yield idle(
            table,
            _keys_of_kind(fleet, FleetSettings),
            "this fleet's gear is written in Python. Give that object the value, or leave out `gear=`.",
        )
    elif isinstance(fleet, UnselectiveGear | GearByAge):
        yield idle(
            table,
            "dropout_mortality",
            "unselective gear retains fish of every length. Choose another `gear`.",
        )
    elif _has_one_open_mesh(fleet):
        yield idle(table, "mesh_shares", "there is one mesh. List several in `mesh_in`.")
    if not (fleet.releases_fish or fleet.mark_selective):
        yield idle(table, "release_mortality", "no fish is released. Give `size_limit_mm` too.")
    if fleet.zone == "river":
        yield idle(table, "month", 'only an ocean fleet\'s samples have a month. Set `zone = "ocean"`.')
    ages = {str(age) for stock in scenario.stocks.values() for age in stock.ages}
    if isinstance(fleet, GearByAge) and fleet.f_at_age.ages[0] > scenario.oldest_age:
        yield idle(
            table,
            "f_at_age",
            f"no fish lives past {scenario.oldest_age}. Give younger ages.",
        )
    absent = [age for age in fleet.vulnerability if age not in ages]
    if absent:
        yield Idle(
            [(*table, "vulnerability", age) for age in absent],
            f"the fish are aged {listing(sorted(ages, key=int), 30)}. Use the total age.",
        )
    rules = scenario.rules_in(fleet.zone)
    sets_effort = python_rule or any(rule.sets_effort or rule.max_effort for rule in rules)
    is_alone = len(scenario.fleets_in(fleet.zone)) == 1
    if is_alone and not sets_effort and _is_never_closed(fleet.relative_effort):
        yield idle(
            table,
            "relative_effort",
            "the fleet fishes alone, at whatever effort meets the manager's target. Change the target, or set "
            '`rule = "fixed_effort"`.',
        )


def _has_one_open_mesh(fleet: FleetSettings) -> bool:
    if not isinstance(fleet, PearsonGillnet) or len(fleet.mesh_in) > 1:
        return False
    return fleet.mesh_shares is None or _is_never_closed(fleet.mesh_shares[0])


def _is_never_closed(share: float | Schedule) -> bool:
    """Such a share only scales what is then scaled back. One of 0 closes the fishery."""
    return value_range(share)[0] > 0


def _keys_of_kind(table: FleetSettings | Management, family: type[FleetSettings | Management]) -> str:
    return " ".join(key for key in type(table).model_fields if key not in family.model_fields)


def _management(scenario: Scenario, python_rule: bool) -> Iterator[Idle]:
    table = ("management",)
    management = scenario.management
    rules = scenario.rules_in("river")
    rules_ocean = bool(scenario.fleets_in("ocean")) and scenario.ocean_management is None
    if not scenario.fleets_in("river") and not rules_ocean:
        reason = "there is no fleet for `[management]` to regulate. Add a river fleet."
        yield Idle([*_keys_of_rule(table, management), ("management_changes",)], reason)
        if management.overfished_below is None:
            yield idle(table, "overfished_min_age", _NO_THRESHOLD)
        return
    if python_rule:
        reason = (
            "a rule written in Python sets the targets. Give that object the value, or leave out `rule=`."
        )
        yield idle(table, _keys_of_kind(management, Management), reason)
        levels = {key for rule in rules for key in _keys_of_kind(rule, Management).split()}
        if any(key in levels for change in scenario.management_changes for key in change):
            yield Idle([("management_changes", "rule")], reason)
    yield from _of_any_rule(scenario, rules, python_rule)


def _of_any_rule(scenario: Scenario, rules: list[Management], python_rule: bool) -> Iterator[Idle]:
    """The keys that all kinds of `[management]` share, where none of these rules uses them."""
    table = ("management",)
    if not python_rule:
        yield from _forecast(table, rules)
    if scenario.fleets_in("ocean") and scenario.ocean_management is None:
        yield from _ocean_age(scenario, table, rules, python_rule)
    elif not _counts_from_ocean_age(rules):
        remedy = "Give it in `[ocean_management]`." if scenario.ocean_management else "Add an ocean fleet."
        yield idle(table, "ocean_min_age", f"`[management]` regulates no ocean fleet. {remedy}")
    if all(rule.overfished_below is None for rule in rules):
        yield idle(table, "overfished_min_age", _NO_THRESHOLD)


def idle_in_changes(scenario: Scenario, python_rule: bool) -> Iterator[tuple[str, str]]:
    """The name of each key in `management_changes` that no rule from then on uses, and the reason."""
    later_rules = scenario.rules_in("river")[1:]
    for place, change in enumerate(scenario.management_changes[: len(later_rules)]):
        for finding in _of_any_rule(scenario, later_rules[place:], python_rule):
            for _, name in finding.keys:
                if change.get(name, False) is not False:
                    yield f"`{name}` in the `management_changes` of year {change['year']}", finding.reason


def _ocean_management(scenario: Scenario) -> Iterator[Idle]:
    table = ("ocean_management",)
    rule = scenario.ocean_management
    if rule is None:
        return
    if not scenario.fleets_in("ocean"):
        yield Idle(_keys_of_rule(table, rule), 'there is no ocean fleet. Add one, with `zone = "ocean"`.')
        return
    yield from _forecast(table, [rule])
    yield from _ocean_age(scenario, table, [rule], python_rule=False)
    yield idle(
        (*table, "review"), _REVIEW_KEYS, "only the river's rule is reviewed. See `[management.review]`."
    )


def _keys_of_rule(table: Key, rule: Management) -> list[Key]:
    """All but those that judge the stock's status, which needs no fleet."""
    unneeded = {*_OF_STATUS, "review"}
    if _counts_from_ocean_age([rule]):
        unneeded.add("ocean_min_age")
    keys = [(*table, name) for name in type(rule).model_fields if name not in unneeded]
    return keys + [(*table, "review", name) for name in ReviewSettings.model_fields]


def _counts_from_ocean_age(rules: list[Management]) -> bool:
    return any(rule.overfished_below is not None and rule.overfished_min_age is None for rule in rules)


def _forecast(table: Key, rules: list[Management]) -> Iterator[Idle]:
    if all(isinstance(rule, FixedEffort | Quota) for rule in rules):
        yield idle(
            table,
            "forecast_sd forecast_bias",
            "a fixed effort or quota ignores the forecast. Choose another `rule`.",
        )


def _ocean_age(scenario: Scenario, table: Key, rules: list[Management], python_rule: bool) -> Iterator[Idle]:
    if _counts_from_ocean_age(rules):
        return
    youngest = min(stock.entry_age for stock in scenario.stocks.values())
    if not python_rule and all(rule.sets_effort for rule in rules):
        yield idle(
            table,
            "ocean_min_age",
            "the rule's effort falls on all ages. To spare one, give the fleet `vulnerability`.",
        )
    elif all(0 < rule.ocean_min_age <= youngest for rule in rules):
        yield idle(table, "ocean_min_age", f"every fish is aged {youngest} or more. Use the total age.")


def _status(scenario: Scenario) -> Iterator[Idle]:
    rules = scenario.rules_in("river")
    if scenario.ocean_management is None:
        return
    if all(rule.overfished_below is not None for rule in rules):
        reason = "`management.overfished_below` sets the stock's one status. Remove that, or this."
        yield idle(("ocean_management",), " ".join(_OF_STATUS), reason)
    elif scenario.ocean_management.overfished_below is None:
        yield idle(("ocean_management",), "overfished_min_age", _NO_THRESHOLD)


def _reviews(scenario: Scenario, python_rule: bool, python_gear: Collection[str]) -> Iterator[Idle]:
    table = ("management", "review")
    management = scenario.management
    review = management.review
    method = management.assessment
    if not scenario.fleets_in("river") and (scenario.ocean_management or not scenario.fleets):
        return  # all of `[management]` is idle
    if method == "none":
        yield idle(table, _REVIEW_KEYS, "nothing is reviewed. Set `management.assessment`.")
        return
    if python_rule:
        reason = "a rule written in Python is not reviewed. Leave out `rule=`."
        yield Idle([("management", "assessment")], reason, even_a_presets=True)
        yield idle(table, _REVIEW_KEYS, reason)
        return
    if not scenario.review_years:
        reason = (
            f"the first review is due after {review.first_after_years} years, and by then the run has ended "
            "or `management_changes` has set another rule. Lower `management.review.first_after_years`."
        )
        yield idle(("management",), "assessment", reason)
        yield idle(table, _REVIEW_KEYS, reason)
        return
    if method != "per_recruit":
        yield idle(
            table, "unit reference_lag_years knows_egg_mass", 'only `assessment = "per_recruit"` uses it.'
        )
    if method != "dynamic":
        yield idle(table, "drift", 'only `assessment = "dynamic"` uses it.')
    else:
        yield idle(table, "inflate_variance", "the dynamic method has no φ. Choose another `assessment`.")
    if method == "ricker":
        yield idle(table, "reference_years", "the Ricker method uses all years. Choose another `assessment`.")
    if not review.meshes_in:
        yield idle(table, "mesh_aim", "no mesh is chosen. Give `meshes_in` too.")
    nets = [name for name, fleet in scenario.fleets_in("river").items() if isinstance(fleet, PearsonGillnet)]
    if review.meshes_in and all(name in python_gear for name in nets):
        yield idle(table, "meshes_in mesh_aim", "the gear is written in Python. Leave out `gear=`.")
    if isinstance(management, HarvestRate):
        yield idle(table, "precaution_after_band", "it is for a goal, and this rule has a rate.")
    elif review.precaution == 1:
        yield idle(table, "precaution_after_band", "the precaution is 1. Give `precaution` too.")


def _monitoring(scenario: Scenario) -> Iterator[Idle]:
    table = ("monitoring",)
    if not scenario.fleets:
        yield idle(table, "harvest_sd", "there is no fleet. Add one.")
    if not scenario.fleets_in("river"):
        yield idle(table, "catch_sample", "there is no river fleet. At sea, use `ocean_sample_share`.")
    if not scenario.fleets_in("ocean"):
        yield idle(table, "ocean_sample_share", "there is no ocean fleet. In the river, use `catch_sample`.")
