"""From spawners to the next brood."""

from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fishabm.biology import reproduction
from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.scenario.base import (
    Amount,
    FixedAtStart,
    LogSd,
    Number,
    Part,
    Positive,
)
from fishabm.scenario.quantities.schedule import (
    Changing,
    ChangingAmount,
    bounded,
    value_at,
)

Exponent = Annotated[Number, Field(ge=0, le=30)]


class Fecundity(Part):
    default_kind = "length"

    mating_exponent: Exponent
    """A male's chance of fathering an offspring grows as length to this power."""
    egg_g: Annotated[Positive, Field(le=100)] | None = None
    """The mass of one egg. It is needed only where eggs are counted."""

    def egg_mass_by_length(self) -> Array:
        raise NotImplementedError

    def factors_by_age(self, n_ages: int) -> Array:
        """On the parents' weights, by sex and age."""
        return np.ones((2, n_ages))

    @lru_cache(maxsize=32)  # noqa: B019 (a stock that changes asks every year)
    def parent_weights(self) -> Array:
        return np.array(
            [self.egg_mass_by_length(), reproduction.allometry(LENGTHS_MM, 1.0, self.mating_exponent)]
        )


class ByLength(Fecundity):
    kind: Literal["length"] = "length"
    egg_mass_g: Annotated[Positive, Field(le=1e6)]
    """Egg mass of a female of 800 mm."""
    exponent: Exponent
    """Egg mass grows as length to this power."""

    def egg_mass_by_length(self) -> Array:
        return reproduction.allometry(LENGTHS_MM, self.egg_mass_g, self.exponent)


class ByAge(Fecundity):
    kind: Literal["age"] = "age"
    eggs: tuple[Annotated[Amount, Field(le=1e8)], ...]
    """A female's eggs at each age, whatever her length."""

    def egg_mass_by_length(self) -> Array:
        return np.full(len(LENGTHS_MM), self.egg_g or 0.0)

    def factors_by_age(self, n_ages: int) -> Array:
        return np.array([self.eggs, [1.0] * n_ages])


class Recruitment(Part):
    default_kind = "ricker"

    alpha: Annotated[Changing, bounded(0, 1e6)]
    """Mean returning adults (or, with `[stock.juveniles]`, fry) for a gram of eggs, when spawners are few."""
    beta: ChangingAmount
    """Density dependence, for a gram of eggs."""
    sigma: LogSd = 0.0
    """Marginal SD of the log residuals."""
    phi: Annotated[Number, Field(gt=-1, lt=1)] = 0.0
    """Correlation of one year's residual with the next."""
    unit: Literal["egg_mass", "eggs", "fish"] = "egg_mass"
    """With "eggs" or "fish", α and β are for an egg or a spawner instead of a gram."""
    last_residual: FixedAtStart[Annotated[Number, Field(ge=-20, le=20)] | None] = None
    """The last founder brood's log residual from the median curve, to carry on from. By default it is drawn."""
    regime_ratio: Annotated[Number, Field(ge=1, le=100)] = 1.0
    """α in a good regime over α in a poor one. The two are equally common, and α is their mean."""
    regime_years: Annotated[Number, Field(ge=1)] = 20.0
    """The mean length of a regime. Each year it ends with one chance in so many."""

    def regime_factor(self, is_good: bool) -> float:
        return 2 * (self.regime_ratio if is_good else 1) / (1 + self.regime_ratio)

    def most_recruits(self, year: int) -> float:
        raise NotImplementedError

    def recruits(self, egg_mass_g: float, year: int) -> float:
        """Mean returning adults, in a stock like the founders."""
        raise NotImplementedError

    def equilibrium(self, egg_mass_per_adult_g: float, year: int) -> float:
        """The unfished run that replaces itself."""
        raise NotImplementedError

    def parameters(self, year: int) -> tuple[float, float]:
        return value_at(self.alpha, year), value_at(self.beta, year)


class Ricker(Recruitment):
    kind: Literal["ricker"] = "ricker"

    def recruits(self, egg_mass_g: float, year: int) -> float:
        return reproduction.ricker(egg_mass_g, *self.parameters(year))

    def equilibrium(self, egg_mass_per_adult_g: float, year: int) -> float:
        return reproduction.ricker_equilibrium(egg_mass_per_adult_g, *self.parameters(year))

    def most_recruits(self, year: int) -> float:
        beta = value_at(self.beta, year)
        return self.recruits(1 / beta, year) if beta else np.inf


class BevertonHolt(Recruitment):
    kind: Literal["beverton_holt"] = "beverton_holt"

    def recruits(self, egg_mass_g: float, year: int) -> float:
        return reproduction.beverton_holt(egg_mass_g, *self.parameters(year))

    def equilibrium(self, egg_mass_per_adult_g: float, year: int) -> float:
        return reproduction.beverton_holt_equilibrium(egg_mass_per_adult_g, *self.parameters(year))

    def most_recruits(self, year: int) -> float:
        alpha, beta = self.parameters(year)
        return alpha / beta if beta else np.inf
