"""How many fish a year's spawners leave."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fishabm.biology import reproduction
from fishabm.scenario.base import FixedAtStart, Flag, LogSd, Number, Part
from fishabm.scenario.quantities.schedule import Changing, ChangingAmount, bounded, value_at


class Recruitment(Part):
    default_kind = "ricker"

    sigma: LogSd = 0.0
    """The marginal SD of the log recruitment residuals."""
    phi: Annotated[Number, Field(gt=-1, lt=1)] = 0.0
    """The lag-1 autocorrelation of the recruitment residuals."""
    last_residual: FixedAtStart[Annotated[Number, Field(ge=-20, le=20)] | None] = None
    """The log residual from the median curve of the last initial brood, from which the autocorrelation
    continues. By default, it is drawn at random."""
    regime_ratio: Annotated[Number, Field(ge=1, le=100)] = 1.0
    """The ratio of α in a good regime to α in a poor regime. The two regimes are equally common, and `alpha` is
    their mean."""
    regime_years: Annotated[Number, Field(ge=1)] = 20.0
    """The mean duration of a productivity regime. Each year it ends with a probability of 1 / `regime_years`."""

    def regime_factor(self, is_good: bool) -> float:
        return 2 * (self.regime_ratio if is_good else 1) / (1 + self.regime_ratio)


class Curve(Recruitment):
    alpha: Annotated[Changing, bounded(0, 1e9)]
    """Productivity, α: mean recruits (or, with `[stock.juveniles]`, fry) per gram of eggs at low spawner abundance."""
    beta: ChangingAmount
    """The strength of density dependence, β, per gram of eggs."""
    unit: Literal["egg_mass", "eggs", "fish", "spawning_biomass"] = "egg_mass"
    """The unit of spawning output. With "eggs", "fish" or "spawning_biomass", α and β are per egg, per spawner
    or per kilogram of spawners."""
    gives: Literal["adults", "entrants"] = "adults"
    """What the curve predicts: "adults" that would survive to mature in the initial population, or "entrants",
    which are recruits at the entry age."""

    def most_recruits(self, year: int) -> float:
        raise NotImplementedError

    def recruits(self, spawning_stock: float, year: int) -> float:
        """The mean, in what the curve `gives`."""
        raise NotImplementedError

    def equilibrium(self, per_recruit: float, year: int) -> float:
        """The recruits that replace themselves, where each leaves so much of the curve's `unit`."""
        raise NotImplementedError

    def parameters(self, year: int) -> tuple[float, float]:
        return value_at(self.alpha, year), value_at(self.beta, year)


class Ricker(Curve):
    kind: Literal["ricker"] = "ricker"

    def recruits(self, spawning_stock: float, year: int) -> float:
        return reproduction.ricker(spawning_stock, *self.parameters(year))

    def equilibrium(self, per_recruit: float, year: int) -> float:
        return reproduction.ricker_equilibrium(per_recruit, *self.parameters(year))

    def most_recruits(self, year: int) -> float:
        beta = value_at(self.beta, year)
        return self.recruits(1 / beta, year) if beta else np.inf


class BevertonHolt(Curve):
    kind: Literal["beverton_holt"] = "beverton_holt"

    def recruits(self, spawning_stock: float, year: int) -> float:
        return reproduction.beverton_holt(spawning_stock, *self.parameters(year))

    def equilibrium(self, per_recruit: float, year: int) -> float:
        return reproduction.beverton_holt_equilibrium(per_recruit, *self.parameters(year))

    def most_recruits(self, year: int) -> float:
        alpha, beta = self.parameters(year)
        return alpha / beta if beta else np.inf


class Replayed(Recruitment):
    kind: Literal["replayed"] = "replayed"
    entrants: Annotated[Changing, bounded(0, 1e15)]
    """The number of recruits at the entry age in each year. It does not depend on the spawners, but the
    recruits still inherit from them."""
    thousands: Flag = False
    """Whether `entrants` are in thousands, as stock assessments give them."""

    def entrants_in(self, year: int) -> float:
        return value_at(self.entrants, year) * (1000 if self.thousands else 1)
