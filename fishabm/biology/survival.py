"""Natural mortality at sea. Rates are instantaneous and yearly: a fish dies with chance 1 − exp(−M)."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.maturation import logistic_curve


def growth_cost_factor(size_factor: Array, cost: float) -> Array:
    """z^c, the factor on M that a fast grower pays."""
    return np.power(size_factor, cost)


def predation_rate(length_mm: Array, rate: float, midpoint_mm: float, width_mm: float) -> Array:
    """Mortality from predators that prefer large fish, or small ones if the width is negative."""
    return rate * logistic_curve(length_mm, midpoint_mm, width_mm)
