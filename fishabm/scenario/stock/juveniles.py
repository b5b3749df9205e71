"""From fry to the entry age, by the river's flow and the ocean's state (Carvalho et al. 2023, equations 9 to 11)."""

import math
from bisect import bisect_left
from typing import Annotated, Self

from pydantic import Field, model_validator
from scipy.special import expit, logit

from fishabm.scenario.base import Amount, BadKey, LogSd, Number, Settings, Share, Whole, check_rising

Lag = Annotated[Whole, Field(ge=0, le=10)]


class Juveniles(Settings):
    survival: Share
    """Survival from fry to the entry age, before the river and ocean factors below are applied."""
    river_survival: Annotated[tuple[Share, ...], Field(min_length=1)] = (1.0,)
    """The river's factor on survival, for each step of flow from low to high."""
    river_logit_sd: tuple[LogSd, ...] | None = None
    """The yearly SD of each step's survival, on the logit scale. On a ramp between two steps, their SDs add."""
    ramps_cfs: tuple[tuple[Amount, Amount], ...] = ()
    """The ranges of flow over which survival changes linearly from each step to the next."""
    index_effect: Annotated[Number, Field(ge=-20, le=20)] | None = None
    """The median of c in the ocean's factor on survival, logistic(c × `environment.ocean_index`). Without it,
    the factor is 1."""
    index_effect_sd: LogSd = 0.0
    """The yearly log SD of c, the effect of the ocean index."""
    flow_lag_years: Lag = 1
    """The number of years from the brood year to the year whose flow affects survival."""
    index_lag_years: Lag = 1
    """The number of years from the brood year to the year whose ocean index affects survival."""

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        steps = len(self.river_survival)
        if len(self.ramps_cfs) != steps - 1:
            raise BadKey("ramps_cfs", f"Give {steps - 1}, to join the {steps} steps of `river_survival`.")
        if self.river_logit_sd is not None and len(self.river_logit_sd) != steps:
            raise BadKey("river_logit_sd", f"Give one for each of the {steps} steps of `river_survival`.")
        check_rising("ramps_cfs", [flow for ramp in self.ramps_cfs for flow in ramp])
        return self

    def survival_at(self, flow_cfs: float, index: float, river_deviate: float, ocean_deviate: float) -> float:
        edges = [flow for ramp in self.ramps_cfs for flow in ramp]
        step, on_ramp = divmod(bisect_left(edges, flow_cfs), 2)
        river = self.river_survival[step]
        if on_ramp:
            low, high = self.ramps_cfs[step]
            river += (self.river_survival[step + 1] - river) * (flow_cfs - low) / (high - low)
        if self.river_logit_sd is not None:
            logit_sd = self.river_logit_sd[step]
            if on_ramp:
                logit_sd += self.river_logit_sd[step + 1]
            river = expit(logit(river) + logit_sd * river_deviate)
        if self.index_effect is None:
            return self.survival * river
        ocean = expit(index * self.index_effect * math.exp(self.index_effect_sd * ocean_deviate))
        return self.survival * river * ocean
