"""The settings of the river's flow, its droughts, and the state of the ocean."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fishabm.scenario.base import Amount, BadKey, Number, Settings, Whole
from fishabm.scenario.quantities.spread import VaryingAmount, VaryingNumber, is_random

Years = Annotated[Whole, Field(ge=1, le=100)]


class Drought(Settings):
    flow_cfs: VaryingAmount
    """The river flow in a drought year, in cubic feet per second."""
    interval_years: Annotated[Number, Field(ge=1, le=10_000)]
    """The mean of the Poisson interval between the starts of droughts. An interval that leaves no normal year
    is drawn again."""
    duration_years: tuple[Years, Years]
    """The shortest and the longest duration of a drought. All durations between them are equally likely."""
    low_flow_cfs: Amount = 0.0
    """The minimum flow in a normal year that is next to a drought, or that follows two normal years below this flow."""
    driest_share: Annotated[Number, Field(gt=0, lt=1)] = 0.1
    """The share of drought flows, counted from the driest, that `intensity` acts on."""
    intensity: Amount = 1.0
    """The factor by which the flows in `driest_share` are made more likely."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.duration_years[0] > self.duration_years[1]:
            raise BadKey("duration_years", "Give the shortest first, as in [3, 5].")
        if self.intensity * self.driest_share > 1:
            raise BadKey(
                "intensity", f"With this `driest_share` it can be at most {1 / self.driest_share:.3g}."
            )
        if self.intensity != 1 and not is_random(self.flow_cfs):
            raise BadKey("intensity", "It needs a `flow_cfs` that is resampled or has a distribution.")
        return self


class EnvironmentSettings(Settings):
    flow_cfs: VaryingAmount | None = None
    """The river flow during smolt outmigration in a year with no drought, in cubic feet per second."""
    ocean_index: VaryingNumber = 0.0
    """An ocean index that affects juvenile survival, such as the North Pacific Gyre Oscillation (NPGO)."""
    growth_index: VaryingNumber = 0.0
    """A climate index that affects growth, such as the previous November's Northern Oscillation Index (NOI)."""
    drought: Drought | None = None

    @model_validator(mode="after")
    def _check_drought(self) -> Self:
        if self.drought is not None and (self.flow_cfs is None or not is_random(self.flow_cfs)):
            raise BadKey(
                "flow_cfs",
                "Droughts are drawn among normal years whose flow is resampled or has a distribution. For flows that "
                "are given year by year, set `environment.drought = false`.",
            )
        return self
