"""Which changes of settings leave a simulation's past alone."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from fishabm.errors import InputError, listing
from fishabm.scenario.base import FIXED_AT_START
from fishabm.scenario.fishery.management import Management
from fishabm.scenario.merging import Key, dotted
from fishabm.scenario.quantities.schedule import Schedule, value_at
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.environment import SERIES_OF_KEYS
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.state import State

_START_AGAIN = "Leave it as it is, or start a new model."


class Change(NamedTuple):
    """Both scenarios have the replicate's draws in place."""

    before: Scenario
    after: Scenario
    given: frozenset[Key] = frozenset()  # the keys that the user set, even to the values that they had


class Setting(NamedTuple):
    value: Any
    is_fixed: bool


def refuse_rewriting(setup: Setup, state: State, change: Change) -> None:
    """A plain value holds from this year on. A dated one must agree with the years so far."""
    before, after, _ = change
    if list(before.stocks) != list(after.stocks):
        raise InputError(
            f"The populations so far are {listing(before.stocks)}, and cannot change. Start a new model."
        )
    if after.years != before.years and after.last_year < state.year - 1:
        done = state.year - before.first_year
        raise InputError(
            f"`years = {after.years}` would rewrite the past, which has {done}. Give {done} or more."
        )
    if _changes_before(after, state.year) != _changes_before(before, state.year):
        raise InputError(
            f"`management_changes` would rewrite the past. Keep those before year {state.year} as they were "
            f"({listing(_changes_before(before, state.year))}), and add yours for year {state.year} or later."
        )
    for name, stock in before.stocks.items():
        if type(after.stocks[name].maturation) is not type(stock.maturation):
            raise InputError(
                f"`maturation.kind` would rewrite the past: it decides which genes the fish have. {_START_AGAIN}"
            )
        if (after.stocks[name].spawning is None) != (stock.spawning is None):
            raise InputError(
                "Adding or removing `spawning` would rewrite the past: it decides what the fish carry. To have it "
                "change, start a new model with the table, and with a `spawning.survival` of 0 where none survives."
            )
        if after.stocks[name].n_smolt_ages != stock.n_smolt_ages:
            raise InputError(
                f"Another number of smolt ages in `freshwater` would rewrite the past. {_START_AGAIN}"
            )
    if after.domestication not in (None, setup.founding.domestication):
        raise InputError(
            "Adding or changing `hatchery.domestication` would rewrite the past: it decides which genes the fish have. "
            "Start a new model with it, and with a `hatchery.broodstock_share` of 0 until the hatchery opens."
        )
    old = _settings_by_key(before)
    new = _settings_by_key(after)
    for key in {**old, **new}:
        if old.get(key) == new.get(key):
            continue
        if (old.get(key) or new[key]).is_fixed:
            raise InputError(
                f"`{_name(key)}` would rewrite the past: the fish and the records so far were made with it. "
                + _START_AGAIN
            )
        if key in new and isinstance(new[key].value, Schedule):
            _refuse_other_dates(key, new[key].value, setup, _first_open_year(key, setup, state))


def rule_in_force(scenario: Scenario, year: int) -> Management:
    """As the scenario gives it, whatever a review has decided."""
    begun = [rule for from_year, rule in scenario.later_management.items() if from_year <= year]
    return begun[-1] if begun else scenario.management


def _changes_before(scenario: Scenario, year: int) -> list[dict[str, Any]]:
    return [change for change in scenario.management_changes if change["year"] < year]


def _first_open_year(key: Key, setup: Setup, state: State) -> int:
    """Broods have met the river's flow and the ocean's state of a year or more ahead."""
    if key[0] != "environment":
        return state.year
    series = state.environment.series.get(SERIES_OF_KEYS[key[-1]])
    years_drawn = 0 if series is None else len(series.values)
    return max(state.year, setup.settings.start_year + years_drawn)


def _refuse_other_dates(key: Key, schedule: Schedule, setup: Setup, first_open_year: int) -> None:
    for year in range(setup.settings.start_year, first_open_year):
        scenario = [era.settings for era in setup.eras if era.from_year <= year][-1]
        setting = _under(scenario, key)
        if key[0] == "management":  # which `management_changes` may have replaced
            setting = _under(rule_in_force(scenario, year), key[1:])
        if not isinstance(setting, float | Schedule):  # it was left to chance, or had no value
            continue
        then = value_at(setting, year)
        if not math.isclose(schedule.at(year), then, rel_tol=1e-9):
            raise InputError(
                f"`{_name(key)}` would rewrite the past: it gives {schedule.at(year):.10g} for year {year}, and the "
                f"model has used {then:.10g}. Keep its values up to year {first_open_year - 1}, or give a plain "
                f"number, which holds from year {first_open_year} on."
            )


def _settings_by_key(scenario: Scenario) -> dict[Key, Setting]:
    settings = dict(_flattened(scenario, (), is_fixed=False))
    if scenario.populations:  # `stock` is then only their template
        return {key: setting for key, setting in settings.items() if key[0] != "stock"}
    return settings


def _flattened(value: Any, key: Key, is_fixed: bool) -> Iterator[tuple[Key, Setting]]:
    if isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            yield from _flattened(
                getattr(value, name), (*key, name), is_fixed or FIXED_AT_START in field.metadata
            )
    elif isinstance(value, dict):
        for name, setting in value.items():
            yield from _flattened(setting, (*key, name), is_fixed)
    elif isinstance(value, tuple):
        for i, setting in enumerate(value):
            yield from _flattened(setting, (*key, f"[{i}]"), is_fixed)
    else:
        yield key, Setting(value, is_fixed)


def _under(value: Any, key: Key) -> Any:
    """None if it is not there."""
    for part in key:
        if isinstance(value, dict):
            value = value.get(part)
        elif isinstance(value, tuple):
            value = {f"[{i}]": setting for i, setting in enumerate(value)}.get(part)
        else:
            value = getattr(value, part, None)
    return value


def _name(key: Key) -> str:
    """As a user writes it, without a list's places."""
    return dotted(tuple(part for part in key if not part.startswith("[")))
