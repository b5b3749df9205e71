"""The settings of a hatchery."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from fishabm.biology.domestication import Ford
from fishabm.scenario.base import Amount, BadKey, Number, Positive, Settings, Share, Whole, check_rising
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


class Domestication(Settings):
    """The defaults are those of salmonMSE."""

    river_optimum: Annotated[Number, Field(ge=-1e6, le=1e6)] = 100.0
    """The best value of the trait for a fish that spawns in the wild. The founders start there."""
    hatchery_optimum: Annotated[Number, Field(ge=-1e6, le=1e6)] = 80.0
    """And for one that is spawned in the hatchery."""
    phenotypic_variance: Annotated[Positive, Field(le=1e12)] = 10.0
    """Of the trait."""
    heritability: Share = 0.5
    """The genetic share of that variance."""
    omega_squared: Positive = 100.0
    """ω²: the squared width of the fitness curve. The smaller it is, the stronger is selection."""
    fitness_floor: Share = 0.5
    """A wild brood's survival falls to no less than this share of the founders'."""

    @property
    def model(self) -> Ford:
        return Ford(
            self.hatchery_optimum - self.river_optimum,
            self.phenotypic_variance,
            self.omega_squared,
            self.heritability,
            self.fitness_floor,
        )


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
    marked_share: VaryingShare = 1.0
    """The share of a brood's releases that is marked. An unmarked hatchery fish passes for a natural one."""
    natural_share: VaryingShare | None = None
    """The share of the broodstock that should be unmarked: the aim for pNOB. By default, fish are taken at random."""
    max_natural_take: Share = 1.0
    """With `natural_share`, no more than this share of the unmarked escapement is taken."""
    mating: Literal["by_size", "random", "no_jacks", "largest_males"] = "by_size"
    """Which males are used: as in the wild; all alike; all alike but jacks; or the largest, alike."""
    jack_sea_age: Annotated[Whole, Field(ge=0)] = 1
    """Jacks are the males with this many winters at sea, or fewer."""
    largest_share: Annotated[Positive, Field(le=1)] = 0.25
    """The share of the males in the broodstock that "largest_males" uses."""
    trucking: Trucking | None = None
    domestication: Domestication | None = None
    """Ford's model. `true` gives its defaults."""

    @field_validator("domestication", mode="before")
    @classmethod
    def _as_table(cls, raw: Any) -> Any:
        return {} if raw is True else raw

    @model_validator(mode="after")
    def _check_releases(self) -> Self:
        if self.releases is None and self.smolts_per_egg is None:
            raise BadKey("releases", "Give `releases`, `smolts_per_egg` or both.")
        return self

    @property
    def chooses_fish(self) -> bool:
        return self.natural_share is not None or self.mating != "by_size"

    @property
    def takes_fish(self) -> bool:
        return not is_always(self.broodstock_share, 0) and self.max_broodstock != 0
