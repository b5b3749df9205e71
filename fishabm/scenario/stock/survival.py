"""How fish die at sea."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fishabm.biology import survival
from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.scenario.base import (
    BadKey,
    Number,
    Part,
    Positive,
)
from fishabm.scenario.quantities.schedule import (
    ChangingRate,
    ChangingShare,
    value_at,
)


class Survival(Part):
    default_kind = "mortality"

    growth_cost: Annotated[Number, Field(ge=-30, le=30)] = 0.0
    """c: M is multiplied by the fish's size factor to this power."""
    predation: ChangingRate = 0.0
    """Yearly rate that predators add to M, for the fish that they like best. It spares the entrants."""
    predation_length_mm: Positive = 750.0
    """Length at the year's start at which predators add half of that."""
    predation_width_mm: Number = 200.0
    """From a quarter to three quarters of it. Negative for predators of small fish."""

    @model_validator(mode="after")
    def _check_width(self) -> Self:
        if self.predation_width_mm == 0:
            raise BadKey("predation_width_mm", "It cannot be 0. For a sharp edge, give 1.")
        return self

    def mortality_by_age(self, n_ages: int, year: int) -> Array:
        raise NotImplementedError

    def predation_by_length(self, year: int) -> Array | None:
        rate = value_at(self.predation, year)
        if rate == 0:
            return None
        return survival.predation_rate(LENGTHS_MM, rate, self.predation_length_mm, self.predation_width_mm)


class Mortality(Survival):
    kind: Literal["mortality"] = "mortality"
    mortality: ChangingRate
    """M, the yearly rate of natural death. It spares the entrants, whose deaths are part of recruitment."""

    def mortality_by_age(self, n_ages: int, year: int) -> Array:
        return np.array([0.0] + [value_at(self.mortality, year)] * (n_ages - 1))


class SurvivalRates(Survival):
    kind: Literal["rates"] = "rates"
    rates: tuple[ChangingShare, ...]
    """The share that survives the year at each age, the entry age included."""

    def mortality_by_age(self, n_ages: int, year: int) -> Array:
        return -np.log([max(value_at(rate, year), 1e-300) for rate in self.rates])
