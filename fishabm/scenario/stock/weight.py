"""Weight from length."""

from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.biology.growth import weight_g
from fishabm.scenario.base import BadKey, Number, Settings
from fishabm.scenario.quantities.schedule import Changing, bounded, value_at
from fishabm.scenario.quantities.spread import value_range

# From an eel to a puffer, a fish of 300 mm lies well within these grams.
_POSSIBLE_G = (5, 3000)


class Weight(Settings):
    coefficient_g: Annotated[Changing, bounded(0, above=True)] = 1.65e-5
    """The coefficient a in W = a·L^b, with W in grams and L in millimetres. The default is assumed: 8.4 kg for
    a salmon of 800 mm."""
    exponent: Annotated[Number, Field(ge=2, le=4)] = 3.0
    """The exponent b in W = a·L^b."""

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        for coefficient_g in value_range(self.coefficient_g):
            at_300_mm = float(weight_g(np.array(300.0), coefficient_g, self.exponent))
            if not _POSSIBLE_G[0] <= at_300_mm <= _POSSIBLE_G[1]:
                raise BadKey(
                    "coefficient_g",
                    f"A fish of 300 mm would weigh {at_300_mm:,.3g} g. Give a for grams and millimetres, such as "
                    f"1e-5. If yours is for centimetres, divide it by 10^b, which is {10**self.exponent:,.0f}; if for "
                    "kilograms, multiply it by 1,000.",
                )
        return self

    def by_length_g(self, year: int) -> Array:
        return _by_length_g(value_at(self.coefficient_g, year), self.exponent)


@lru_cache(maxsize=32)
def _by_length_g(coefficient_g: float, exponent: float) -> Array:
    return weight_g(LENGTHS_MM, coefficient_g, exponent)
