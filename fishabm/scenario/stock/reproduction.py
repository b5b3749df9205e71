"""What a parent of each size and age puts into the next brood."""

from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fishabm.biology import reproduction
from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.scenario.base import (
    Amount,
    Number,
    Part,
    Positive,
)

Exponent = Annotated[Number, Field(ge=0, le=30)]


class Fecundity(Part):
    default_kind = "length"

    mating_exponent: Exponent
    """A male's mating success is proportional to his length raised to this power."""
    egg_g: Annotated[Positive, Field(le=100)] | None = None
    """The mass of one egg. It is needed only where eggs are counted."""

    def egg_mass_by_length(self, weight_g: Array, investment: float) -> Array:
        """`weight_g` is by length, and `investment` the females' g."""
        raise NotImplementedError

    def factors_by_age(self, n_ages: int) -> Array:
        """On the parents' weights, by sex and age."""
        return np.ones((2, n_ages))

    def mating_success_by_length(self) -> Array:
        return _allometry(1.0, self.mating_exponent)


class ByLength(Fecundity):
    kind: Literal["length"] = "length"
    egg_mass_g: Annotated[Positive, Field(le=1e6)]
    """The total egg mass of a female of 800 mm."""
    exponent: Exponent
    """A female's egg mass is proportional to her length raised to this power."""

    def egg_mass_by_length(self, weight_g: Array, investment: float) -> Array:
        return _allometry(self.egg_mass_g, self.exponent)


@lru_cache(maxsize=32)  # a stock that changes asks every year
def _allometry(at_800_mm: float, exponent: float) -> Array:
    return reproduction.allometry(LENGTHS_MM, at_800_mm, exponent)


class ByWeight(Fecundity):
    kind: Literal["weight"] = "weight"
    egg_share: Annotated[Positive, Field(le=1)] | None = None
    """Egg mass as a share of the female's weight. By default, her `growth.investment`."""

    def egg_mass_by_length(self, weight_g: Array, investment: float) -> Array:
        return weight_g * (investment if self.egg_share is None else self.egg_share)


class ByAge(Fecundity):
    kind: Literal["age"] = "age"
    eggs: tuple[Annotated[Amount, Field(le=1e8)], ...]
    """The number of eggs per female at each age, whatever her length."""

    def egg_mass_by_length(self, weight_g: Array, investment: float) -> Array:
        return np.full(len(LENGTHS_MM), self.egg_g or 0.0)

    def factors_by_age(self, n_ages: int) -> Array:
        return np.array([self.eggs, [1.0] * n_ages])
