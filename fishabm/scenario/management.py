"""The harvest rules."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from fishabm.biology import gear
from fishabm.biology.conventions import Array
from fishabm.biology.noise import lognormal_factor, noisy_share
from fishabm.errors import InputError
from fishabm.scenario.base import LogSd, Part, Positive
from fishabm.scenario.schedule import (
    Changing,
    ChangingAmount,
    ChangingShare,
    bounded,
    value_at,
)

ChangingEffort = Annotated[Changing, bounded(0, gear.UNLIMITED_EFFORT)]


@dataclass(frozen=True, kw_only=True)
class Target:
    """What a harvest rule asks of the fleets in one year. Give exactly one of the three."""

    escapement: float | None = None  #: fish to leave to spawn
    harvest: float | None = None  #: fish to land
    effort: float | None = None  #: F, the rate at which a fish meets nets

    def __post_init__(self) -> None:
        given = [value for value in (self.escapement, self.harvest, self.effort) if value is not None]
        if len(given) != 1 or not 0 <= given[0] < np.inf:
            raise InputError(
                f"{self} cannot be fished. Give one of `escapement`, `harvest` or `effort`, as a finite "
                "number of 0 or more."
            )


class Management(Part):
    selector: ClassVar[str] = "rule"

    forecast_sd: LogSd = 0.0
    """Log SD of the forecast of the run."""
    implementation_sd: LogSd = 0.0
    """Log SD of the outcome around the goal, the quota or the effort."""
    max_effort: Annotated[Positive, Field(le=gear.UNLIMITED_EFFORT)] | None = None
    """A cap on F, so that a net cannot take fish that it barely holds. None by default."""
    assessment: Literal["none"] = "none"
    """How the manager reviews the goal. With "none" it stands as given."""

    def target(self, year: int, forecast: float) -> Target:
        raise NotImplementedError

    def effort_for(
        self, target: Target, forecast: float, run_at_length: Array, hazards: Array, deviate: float | None
    ) -> float:
        """The F that meets a target, missed by `deviate` SDs of implementation error, or exactly.

        `hazards` has two rows for each fleet, landed and dropped out dead, for a unit of effort.
        """
        cap = self.max_effort or gear.UNLIMITED_EFFORT
        if target.effort is not None:
            error = 1.0 if deviate is None else lognormal_factor(self.implementation_sd, deviate)
            return float(min(target.effort * error, cap))
        total = hazards.sum(axis=0)
        if target.escapement is not None:
            # The goal is the median outcome, as in Ohlberger et al. 2025 (equation 10). It is counted
            # upriver of the nets, so fish that drop out dead come off the catch.
            surplus = forecast - target.escapement * np.exp(self.implementation_sd * (deviate or 0.0))
            return gear.solve_effort(run_at_length, total, total, surplus, cap)
        quota, run = target.harvest or 0.0, run_at_length.sum()
        if deviate is not None and run > 0:
            quota = run * noisy_share(quota / run, self.implementation_sd, deviate)
        return gear.solve_effort(run_at_length, hazards[::2].sum(axis=0), total, quota, cap)


class EscapementGoal(Management):
    rule: Literal["escapement_goal"] = "escapement_goal"
    goal: ChangingAmount
    """Spawners to leave, over all populations. The nets take the rest of the forecast run."""

    def target(self, year: int, forecast: float) -> Target:
        return Target(escapement=value_at(self.goal, year))


class HarvestRate(Management):
    rule: Literal["harvest_rate"] = "harvest_rate"
    rate: ChangingShare
    """The share of the forecast run to land."""

    def target(self, year: int, forecast: float) -> Target:
        return Target(harvest=value_at(self.rate, year) * forecast)


class FixedEffort(Management):
    rule: Literal["fixed_effort"] = "fixed_effort"
    effort: ChangingEffort
    """F, the rate at which a fish meets nets."""

    def target(self, year: int, forecast: float) -> Target:
        return Target(effort=value_at(self.effort, year))
