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
    """The river flows, from low to high, at which `distances_km` is given."""
    distances_km: tuple[Amount, ...]
    """The mean distance that smolts are trucked at each of those flows, with linear interpolation between them."""
    sd_km: Amount = 0.0
    """The SD of the yearly deviation from the mean trucking distance."""
    full_distance_km: Positive
    """The full distance from the hatchery to the sea."""
    advantage: Amount
    """The amount added to the hatchery's `advantage` when smolts are trucked the full distance."""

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
    """The optimum of the domestication trait for fish that spawn in the wild. The initial population starts at
    this value."""
    hatchery_optimum: Annotated[Number, Field(ge=-1e6, le=1e6)] = 80.0
    """The optimum of the domestication trait for fish that are spawned in the hatchery."""
    phenotypic_variance: Annotated[Positive, Field(le=1e12)] = 10.0
    """The phenotypic variance of the domestication trait."""
    heritability: Share = 0.5
    """The heritability of the domestication trait: the share of its variance that is additive genetic."""
    omega_squared: Positive = 100.0
    """ω², the squared width of the fitness curve. A smaller value means stronger stabilising selection."""
    fitness_floor: Share = 0.5
    """The lowest survival that a wild brood can fall to, relative to that of the initial population."""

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
    """The population that supplies the broodstock and receives the releases. By default, the first."""
    broodstock_share: VaryingShare
    """The share of the escapement that enters the hatchery and is spawned there."""
    max_broodstock: Amount | None = None
    """An approximate cap on the number of broodstock. The share taken is reduced to meet it."""
    releases: VaryingAmount | None = None
    """The number of smolts released from each year's broodstock. With `smolts_per_egg`, it is the rearing capacity."""
    smolts_per_egg: Share | None = None
    """Egg-to-smolt survival in the hatchery, which limits the releases by the number of eggs taken."""
    smolt_survival: Share | None = None
    """Survival from release to the entry age. By default, that of natural fry under `[stock.juveniles]`."""
    advantage: Amount = 1.0
    """A factor on the survival of hatchery smolts from release to the entry age."""
    marked_share: VaryingShare = 1.0
    """The share of each brood's releases that is marked. Unmarked hatchery fish are mistaken for natural-origin
    fish."""
    natural_share: VaryingShare | None = None
    """The target share of unmarked fish in the broodstock (the target pNOB). By default, fish are taken at random."""
    max_natural_take: Share = 1.0
    """With `natural_share`, no more than this share of the unmarked escapement is taken."""
    mating: Literal["by_size", "random", "no_jacks", "largest_males"] = "by_size"
    """Which males are spawned: weighted by size as in the wild, all equally, all but jacks equally, or only the
    largest, equally."""
    jack_sea_age: Annotated[Whole, Field(ge=0)] = 1
    """Jacks are the males with this many winters at sea, or fewer."""
    largest_share: Annotated[Positive, Field(le=1)] = 0.25
    """The share of the males in the broodstock that "largest_males" uses."""
    trucking: Trucking | None = None
    domestication: Domestication | None = None
    """Turns on Ford's model of domestication selection. `true` gives its default values."""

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
