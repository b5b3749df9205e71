"""The target that each of a scenario's harvest rules sets."""

from bisect import bisect_right

import numpy as np

from fishabm.harvest.targets import Target
from fishabm.scenario.fishery.management import (
    ControlRule,
    EggMassGoal,
    EscapementGoal,
    FixedEffort,
    HarvestRate,
    Management,
)
from fishabm.scenario.quantities.schedule import value_at


def target_of(rule: Management, year: int, forecast: float) -> Target:
    if isinstance(rule, EscapementGoal):
        assert not isinstance(rule.goal, str)  # see reference_points.with_goal_in_fish
        return Target(escapement=value_at(rule.goal, year))
    if isinstance(rule, EggMassGoal):
        return Target(egg_mass_kg=value_at(rule.goal_kg, year))
    if isinstance(rule, HarvestRate):
        return Target(harvest=value_at(rule.rate, year) * forecast)
    if isinstance(rule, FixedEffort):
        return Target(effort=value_at(rule.effort, year))
    assert isinstance(rule, ControlRule)
    rate, _ = allowed_rate(rule, forecast)
    return Target(rate=min(rate * rule.realised_share, 1.0))


def allowed_rate(rule: ControlRule, forecast: float) -> tuple[float, int]:
    """The rate, and its tier: the last corner passed, then one for the escapement and one for the highest rate."""
    forecasts, rates = zip(*rule.corners, strict=True)
    rate = float(np.interp(forecast, forecasts, rates))
    tier = max(bisect_right(forecasts, forecast), 1)
    if rule.escapement is not None and forecast * (1 - rate) > rule.escapement:
        rate = 1 - rule.escapement / forecast
        tier = rule.tiers - 1
    if rate >= rule.max_rate:
        return rule.max_rate, rule.tiers
    return rate, tier
