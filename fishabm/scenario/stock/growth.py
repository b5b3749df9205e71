"""How fish grow."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fishabm.biology import growth
from fishabm.biology.conventions import Array
from fishabm.scenario.base import (
    BySex,
    Number,
    Part,
    Positive,
    SizeSd,
    by_sex,
    by_sex_and_age,
)
from fishabm.scenario.quantities.schedule import (
    Changing,
    ChangingAmount,
    ChangingLength,
    ChangingRate,
    bounded,
    value_at,
)


class Growth(Part):
    default_kind = "von_bertalanffy"

    initial_length_mm: Annotated[Positive, Field(le=2000)]
    """The length one year before the entry age, for a fish whose size factor (its lifelong multiplier of
    growth) is 1."""
    size_sd: SizeSd = 0.0
    """The SD of the non-heritable part of the size factor, each fish's lifelong multiplier of growth."""
    noise_sd: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """The log SD of each fish's own random deviation in each year's growth increment."""
    year_sd: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """The log SD of the year effect on growth, which all fish share."""
    conditions: Annotated[Changing, bounded(0, 5)] = 1.0
    """A factor on every growth increment, which represents environmental conditions."""
    competition: Annotated[Number, Field(ge=0, le=2)] = 0.0
    """Density-dependent growth: increments are multiplied by exp(−competition × (abundance / initial abundance
    − 1))."""
    index_threshold: Number = 0.0
    """A year is poor for growth when `environment.growth_index` is at or below this value."""
    index_step_mm: Annotated[Number, Field(ge=-1000, le=1000)] = 0.0
    """The growth lost in a poor year by a fish with a size factor of 1."""
    investment: BySex[Annotated[Changing, bounded(0, 3)]] = Field(default=0.0, validate_default=True)
    """Reproductive investment, g: the share of its weight that a repeat spawner puts into gonads. It keeps 3/(3
    + g) of its length."""

    def gain_and_slowing(self, n_ages: int, year: int) -> tuple[Array, Array]:
        """By sex and age; see biology.growth.increment_mm."""
        raise NotImplementedError


class VonBertalanffy(Growth):
    kind: Literal["von_bertalanffy"] = "von_bertalanffy"
    asymptotic_length_mm: BySex[ChangingLength]
    """L∞, the asymptotic length of the von Bertalanffy growth curve."""
    k: BySex[ChangingRate]
    """The von Bertalanffy growth coefficient: the yearly rate at which length approaches L∞."""

    def gain_and_slowing(self, n_ages: int, year: int) -> tuple[Array, Array]:
        by_sex = [
            growth.von_bertalanffy(value_at(asymptote, year), value_at(k, year))
            for asymptote, k in zip(self.asymptotic_length_mm.pair, self.k.pair, strict=True)
        ]
        gain, slowing = np.repeat(np.array(by_sex).T[..., None], n_ages, axis=2)
        return gain, slowing


class Biphasic(Growth):
    kind: Literal["biphasic"] = "biphasic"
    increment_mm: BySex[ChangingLength]
    """h, the yearly growth of an immature fish in Lester's biphasic model. With `investment` g, mature fish
    approach a length of 3h/g."""

    def gain_and_slowing(self, n_ages: int, year: int) -> tuple[Array, Array]:
        gain = np.repeat(by_sex(self.increment_mm, year)[:, None], n_ages, axis=1)
        return gain, np.zeros((2, n_ages))


class Increments(Growth):
    kind: Literal["increments"] = "increments"
    increments_mm: BySex[tuple[ChangingAmount, ...]]
    """The growth increment in the year that ends at each age, for a size factor of 1."""

    def gain_and_slowing(self, n_ages: int, year: int) -> tuple[Array, Array]:
        return by_sex_and_age(self.increments_mm, year), np.zeros((2, n_ages))


class LengthAtAge(Growth):
    kind: Literal["length_at_age"] = "length_at_age"
    lengths_mm: BySex[tuple[ChangingLength, ...]]
    """Length at each age, by the year in which it is reached, for a size factor of 1. A fish never shrinks."""
    length_cv: Annotated[Number, Field(ge=0, le=0.25)] = 0.0
    """The SD of the year effect on length, separate for each age, as a share of that age's length."""

    def gain_and_slowing(self, n_ages: int, year: int) -> tuple[Array, Array]:
        return by_sex_and_age(self.lengths_mm, year), np.ones((2, n_ages))
