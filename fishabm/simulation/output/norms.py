"""A brood's mean reaction norm, from its columns of `years`."""

from typing import Any

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.maturation import midpoint_shift_mm
from fishabm.scenario.stock.stock import Stock


def founders_norm_mm(stock: Stock, first_year: int, sex: int) -> Array:
    """By listed age, for the youngest smolts. NaN where maturation ignores length."""
    history = stock.life_history(first_year)
    given_mm = stock.maturation.midpoints_mm(np.array(stock.listed_ages), first_year)[sex]
    return given_mm + history.smolting.midpoint_offsets_mm[sex, 0]


def brood_norm_mm(stock: Stock, first_year: int, sex: int, midpoint_mm: Any, slope_change: Any) -> Array:
    """The same for a brood with that midpoint and change of slope, or for a column of broods."""
    ages = np.array(stock.listed_ages)
    at_reference_mm = stock.maturation.midpoints_mm(ages, first_year)[
        sex, stock.reference_age - stock.entry_age
    ]
    shift_mm = midpoint_shift_mm(midpoint_mm - at_reference_mm, slope_change, ages, stock.reference_age)
    return founders_norm_mm(stock, first_year, sex) + shift_mm
