"""From the overrides that a checkpoint is opened with to a change of settings, and what could mislead in it."""

import re
from collections.abc import Mapping
from typing import Any

from fishabm.errors import InputError, listing
from fishabm.loading.cautions import setting_cautions
from fishabm.loading.reading import load_scenario
from fishabm.loading.solving import SOLVERS
from fishabm.scenario.merging import Key, dotted, leaves, nest, split_key
from fishabm.scenario.quantities.schedule import Schedule
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.past import Change, rule_in_force
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.state import State

_OF_THE_FISHERY = ("fleets", "management", "management_changes", "ocean_management")


def change_by(overrides: Mapping[str, Any], settings: Scenario, state: State) -> Change:
    year = state.year
    values = dict(leaf for key, value in overrides.items() for leaf in leaves(nest(split_key(key), value)))
    given = frozenset(values)
    for key, value in values.items():
        _refuse_if_not_of_one_future(key)
        _refuse_steps_without_a_past(key, value, settings)
    tables = {key[0] for key in given}
    if "management" in tables and any(change["year"] <= year for change in settings.management_changes):
        if "management_changes" in tables:
            raise InputError(
                "Earlier `management_changes` stand in front of `management`. Override only one of the two."
            )
        settings = _from_rule_in_force(settings, year)
    after = load_scenario(settings, overrides)
    return Change(settings, _with_reviewed_level(settings, after, given, state), given)


def change_cautions(change: Change, setup: Setup, year: int) -> list[str]:
    """Only those that the overrides have brought about."""
    parts = setup.parts.names()
    known = {_without_numbers(caution) for caution in setting_cautions(change.before, parts)}
    found = [
        caution for caution in setting_cautions(change.after, parts) if _without_numbers(caution) not in known
    ]
    if year > change.after.last_year:
        found.append(
            f"The checkpoint is at the end of its last year, {change.after.last_year}, so the overrides have no "
            "year to act in. Raise `years` too."
        )
    of_fishery = sorted(f"`{dotted(key)}`" for key in change.given if key[0] in _OF_THE_FISHERY)
    if setup.arm == "unfished" and of_fishery:
        found.append(
            f"The checkpoint is of the `unfished` arm, so no fleet fishes under {listing(of_fishery)}."
        )
    return found


def _without_numbers(caution: str) -> str:
    return re.sub(r"[\d,]+", "", caution)


def _with_reviewed_level(before: Scenario, after: Scenario, given: frozenset[Key], state: State) -> Scenario:
    """Where the reviews are switched off, the goal or rate of the last one stands."""
    decision = state.management.last_decision
    was = rule_in_force(before, state.year)
    rule = after.management
    level = str(rule.reviewed)
    are_ended = was.assessment != "none" and rule.assessment == "none" and type(rule) is type(was)
    if (
        decision is None
        or not are_ended
        or ("management", level) in given
        or was.overrules(decision.year, state.year)
    ):
        return after
    standing = float(getattr(decision, level))
    dated = getattr(rule, level)
    if isinstance(dated, Schedule) and dated.years[-1] > state.year:
        raise InputError(
            f"Without reviews, `management.{level}` would go back from the reviewed {standing:.6g} to its dated "
            "values. Override it too."
        )
    return after.model_copy(update={"management": rule.model_copy(update={level: standing})})


def _refuse_steps_without_a_past(key: Key, value: Any, settings: Scenario) -> None:
    steps = value.get("steps") if isinstance(value, Mapping) else None
    if not isinstance(steps, Mapping) or not all(str(year).lstrip("-").isdecimal() for year in steps):
        return
    if steps and min(map(int, steps)) > settings.first_year:
        raise InputError(
            f"The `steps` of `{dotted(key)}` must begin in year {settings.first_year}, with the values that the "
            "model has used so far. Or give a plain number, which holds from the checkpoint's year on."
        )


def _refuse_if_not_of_one_future(key: Key) -> None:
    if key[0] == "draws" or key[-1] in SOLVERS:
        raise InputError(
            f"`{dotted(key)}` would rewrite the past: it sets the founders' values. Override those values "
            "themselves, or start a new model."
        )
    if key[0] in ("replicates", "controls"):
        raise InputError(
            f"A checkpoint is one replicate of one arm, so `{key[0]}` cannot act. For several futures, load it "
            "several times with different values of `seed`."
        )


def _from_rule_in_force(settings: Scenario, year: int) -> Scenario:
    """With that rule as its `management`, or the earlier changes would hide an override of it."""
    later = tuple(change for change in settings.management_changes if change["year"] > year)
    return settings.model_copy(
        update={"management": rule_in_force(settings, year), "management_changes": later}
    )
