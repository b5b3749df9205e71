"""The target that each of a scenario's harvest rules sets."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from fishabm.harvest.targets import Target
from fishabm.scenario.fishery.management import (
    BiomassGoal,
    ControlRule,
    EggMassGoal,
    EscapementGoal,
    FixedEffort,
    HarvestRate,
    HockeyStick,
    Management,
    Quota,
)
from fishabm.scenario.quantities.schedule import value_at


class AllowedRate(NamedTuple):
    rate: float
    tier: int  # the last corner passed, then one for the escapement and one for the highest rate


def target_of(rule: Management, year: int, forecast: float, biomass_kg: float) -> Target:
    """`biomass_kg` is the estimate of last year's spawning biomass."""
    if isinstance(rule, EscapementGoal):
        assert not isinstance(rule.goal, str)  # see reference_points.with_goal_in_fish
        return Target(escapement=value_at(rule.goal, year))
    if isinstance(rule, EggMassGoal):
        return Target(egg_mass_kg=value_at(rule.goal_kg, year))
    if isinstance(rule, BiomassGoal):
        return Target(spawning_biomass_kg=value_at(rule.biomass_kg, year))
    if isinstance(rule, Quota):
        return Target(harvest_kg=value_at(rule.quota_kg, year))
    if isinstance(rule, HockeyStick):
        share = np.interp(biomass_kg, [rule.limit_kg, rule.trigger_kg], [0.0, 1.0])
        return Target(effort=float(share) * value_at(rule.effort, year))
    if isinstance(rule, HarvestRate):
        return Target(harvest=value_at(rule.rate, year) * forecast)
    if isinstance(rule, FixedEffort):
        return Target(effort=value_at(rule.effort, year))
    assert isinstance(rule, ControlRule)
    rate = allowed_rate(rule, forecast).rate
    return Target(rate=min(rate * rule.realised_share, 1.0))


def allowed_rate(rule: ControlRule, forecast: float) -> AllowedRate:
    forecasts, rates = zip(*rule.corners, strict=True)
    rate = float(np.interp(forecast, forecasts, rates))
    tier = max(bisect_right(forecasts, forecast), 1)
    if rule.escapement is not None and forecast * (1 - rate) > rule.escapement:
        rate = 1 - rule.escapement / forecast
        tier = rule.tiers - 1
    if rate >= rule.max_rate:
        return AllowedRate(rule.max_rate, rule.tiers)
    return AllowedRate(rate, tier)
