"""The settings of the river's flow, its droughts, and the state of the ocean."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fishabm.scenario.base import Amount, BadKey, Number, Settings, Whole
from fishabm.scenario.quantities.spread import VaryingAmount, VaryingNumber, is_random

Years = Annotated[Whole, Field(ge=1, le=100)]


class Drought(Settings):
    flow_cfs: VaryingAmount
    """The flow in a year of drought."""
    interval_years: Annotated[Number, Field(ge=1, le=10_000)]
    """The mean of the Poisson gap between droughts' starts. A gap that leaves no normal year is drawn again."""
    duration_years: tuple[Years, Years]
    """The shortest and the longest drought. All between are equally likely."""
    low_flow_cfs: Amount = 0.0
    """A normal year beside a drought, or after two normal years below this, has at least this flow."""
    driest_share: Annotated[Number, Field(gt=0, lt=1)] = 0.1
    """The part of the drought flows that `intensity` acts on."""
    intensity: Amount = 1.0
    """Those driest flows are this many times as likely."""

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
    """The river's flow as the smolts leave, in cubic feet a second, in a year with no drought."""
    ocean_index: VaryingNumber = 0.0
    """An index, such as the NPGO, that juvenile survival follows."""
    growth_index: VaryingNumber = 0.0
    """An index, such as last November's NOI, that growth follows."""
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
