"""The settings of the fleets, the manager and the monitoring."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_serializer, field_validator, model_validator

from fishabm.biology import gear
from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.biology.maturation import logistic_curve
from fishabm.biology.noise import lognormal_factor, noisy_share
from fishabm.errors import InputError
from fishabm.scenario.base import BadKey, LogSd, Number, Part, Positive, Settings, Whole
from fishabm.scenario.schedule import (
    Changing,
    ChangingAmount,
    ChangingLength,
    ChangingShare,
    bounded,
    value_at,
)

ChangingEffort = Annotated[Changing, bounded(0, gear.UNLIMITED_EFFORT)]
SampleSize = Annotated[Whole, Field(ge=0, le=100_000)]


class FleetSettings(Part):
    selector: ClassVar[str] = "gear"

    relative_effort: Annotated[Changing, bounded(0, 1000)] = 1.0
    """This fleet's F as a multiple of the manager's. 0 closes it."""
    dropout_mortality: ChangingShare = 0.0
    """The chance that a fish dies of meeting a net that does not hold it."""

    def selectivity(self, length_mm: Array, year: int) -> Array:
        """The chance that one net holds a fish of each length."""
        raise NotImplementedError

    def hazards(self, year: int, selectivity: Array | None = None) -> Array:
        """By length, for a unit of the manager's effort: the rates of landing and of dropping out dead."""
        if selectivity is None:
            selectivity = self.selectivity(LENGTHS_MM, year)
        dropout_mortality = value_at(self.dropout_mortality, year)
        return gear.hazards(selectivity, dropout_mortality) * value_at(self.relative_effort, year)


class PearsonGillnet(FleetSettings):
    gear: Literal["pearson"] = "pearson"
    mesh_in: Annotated[tuple[Annotated[Changing, bounded(0.5, 20)], ...], Field(min_length=1)]
    """Stretched mesh in inches, or a list for a mix."""
    mesh_shares: tuple[ChangingShare, ...] | None = None
    """Each mesh's share of the nets, scaled to add up to 1. Equal by default."""
    tau: Positive = 1.920
    """τ: the net holds best a fish this many times as long as the mesh's perimeter."""
    sigma: Positive = 0.204
    """σ: the curve's breadth."""
    theta: Annotated[Number, Field(ge=0.01, le=100)] = 0.622
    """θ: how fast its tails fall."""
    skew: Annotated[Number, Field(ge=-50, le=50)] = -0.547
    """λ: negative when the net holds fish that are too large better than fish that are too small."""

    @field_validator("mesh_in", mode="before")
    @classmethod
    def _as_mix(cls, raw: Any) -> Any:
        return raw if isinstance(raw, list | tuple) else [raw]

    @field_serializer("mesh_in", mode="wrap")
    def _as_one(self, meshes: Any, handler: Any) -> Any:
        return handler(meshes)[0] if len(meshes) == 1 else handler(meshes)

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if self.mesh_shares is not None and len(self.mesh_shares) != len(self.mesh_in):
            raise BadKey("mesh_shares", f"Give one share for each of the {len(self.mesh_in)} in `mesh_in`.")
        return self

    def selectivity(self, length_mm: Array, year: int) -> Array:
        shares = np.array([value_at(share, year) for share in self.mesh_shares or [1.0] * len(self.mesh_in)])
        curves = [
            gear.pearson(length_mm, value_at(mesh, year), self.tau, self.sigma, self.theta, self.skew)
            for mesh in self.mesh_in
        ]
        # Rounding can lift the peak a hair above 1. With no share in any mesh, no net is set.
        return np.minimum(shares @ np.array(curves) / (shares.sum() or 1.0), 1.0)


class LogisticGear(FleetSettings):
    gear: Literal["logistic"] = "logistic"
    midpoint_mm: ChangingLength
    """The length that it holds half of the time."""
    width_mm: Annotated[Number, Field(ge=0.01)]
    """From holding a quarter to holding three quarters."""

    def selectivity(self, length_mm: Array, year: int) -> Array:
        return logistic_curve(length_mm, value_at(self.midpoint_mm, year), self.width_mm)


class UnselectiveGear(FleetSettings):
    gear: Literal["unselective"] = "unselective"

    def selectivity(self, length_mm: Array, year: int) -> Array:
        return np.ones_like(length_mm)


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


class MonitoringSettings(Settings):
    escapement_sample: SampleSize = 500
    """Spawners aged, sexed and measured each year, in each population."""
    catch_sample: SampleSize = 500
    """The same from each fleet's catch of each population."""
    sea_survey_sample: SampleSize = 0
    """Fish of each age and sex measured at sea each year, immature fish included. 0 for no survey."""
    escapement_sd: LogSd = 0.2
    """Log SD of the escapement count."""
    harvest_sd: LogSd = 0.1
    """Log SD of the harvest count."""
