"""The settings of a hatchery."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fishabm.scenario.base import Amount, BadKey, Positive, Settings, Share, check_rising
from fishabm.scenario.quantities.schedule import is_always
from fishabm.scenario.quantities.spread import VaryingAmount, VaryingShare


class Trucking(Settings):
    flows_cfs: Annotated[tuple[Amount, ...], Field(min_length=1)]
    """Flows, from low to high, at which the next key is given."""
    distances_km: tuple[Amount, ...]
    """The mean distance that smolts are trucked at each. Straight lines join them."""
    sd_km: Amount = 0.0
    """A year's own departure from that mean."""
    full_distance_km: Positive
    """The whole way to the sea."""
    advantage: Amount
    """What trucking the whole way adds to the hatchery's `advantage`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rising("flows_cfs", self.flows_cfs)
        if len(self.distances_km) != len(self.flows_cfs):
            raise BadKey("distances_km", f"Give one for each of the {len(self.flows_cfs)} in `flows_cfs`.")
        return self

    def distance_km(self, flow_cfs: float, deviate: float) -> float:
        mean = float(np.interp(flow_cfs, self.flows_cfs, self.distances_km))
        return min(max(mean + self.sd_km * deviate, 0.0), self.full_distance_km)


class HatcherySettings(Settings):
    population: str | None = None
    """The population that it takes from and adds to. By default, the first."""
    broodstock_share: VaryingShare
    """The share of the escapement that enters the hatchery and is spawned there."""
    max_broodstock: Amount | None = None
    """The share is cut so that about this many fish are taken at most."""
    releases: VaryingAmount | None = None
    """Smolts released from a year's broodstock. With `smolts_per_egg` too, it is the most that can be reared."""
    smolts_per_egg: Share | None = None
    """Limits the releases by the eggs that were taken."""
    smolt_survival: Share | None = None
    """From release to the entry age. By default, that of natural fry under `[stock.juveniles]`."""
    advantage: Amount = 1.0
    """Factor on that survival."""
    trucking: Trucking | None = None

    @model_validator(mode="after")
    def _check_releases(self) -> Self:
        if self.releases is None and self.smolts_per_egg is None:
            raise BadKey("releases", "Give `releases`, `smolts_per_egg` or both.")
        return self

    @property
    def takes_fish(self) -> bool:
        return not is_always(self.broodstock_share, 0) and self.max_broodstock != 0
