"""From the overrides that a checkpoint is opened with to a change of settings, and what could mislead in it."""

from collections.abc import Mapping
from typing import Any

from fishabm.errors import InputError, listing
from fishabm.loading.cautions import setting_cautions
from fishabm.loading.reading import load_scenario
from fishabm.loading.solving import SOLVERS
from fishabm.scenario.merging import Key, dotted, leaves, nest, split_key
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.past import Change, rule_in_force
from fishabm.simulation.setup import Setup

_OF_THE_FISHERY = ("fleets", "management", "management_changes", "ocean_management")


def change_by(overrides: Mapping[str, Any], settings: Scenario, year: int) -> Change:
    given = frozenset(
        leaf for key, value in overrides.items() for leaf, _ in leaves(nest(split_key(key), value))
    )
    for key in sorted(given):
        _refuse_if_not_of_one_future(key)
    tables = {key[0] for key in given}
    if "management" in tables and any(change["year"] <= year for change in settings.management_changes):
        if "management_changes" in tables:
            raise InputError(
                "Earlier `management_changes` stand in front of `management`. Override only one of the two."
            )
        settings = _from_rule_in_force(settings, year)
    return Change(settings, load_scenario(settings, overrides), given)


def change_cautions(change: Change, setup: Setup) -> list[str]:
    """Only those that the overrides have brought about."""
    parts = setup.parts.names()
    known = setting_cautions(change.before, parts)
    found = [caution for caution in setting_cautions(change.after, parts) if caution not in known]
    of_fishery = sorted(f"`{dotted(key)}`" for key in change.given if key[0] in _OF_THE_FISHERY)
    if setup.arm == "unfished" and of_fishery:
        found.append(
            f"The checkpoint is of the `unfished` arm, so no fleet fishes under {listing(of_fishery)}."
        )
    return found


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
