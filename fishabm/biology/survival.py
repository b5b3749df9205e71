"""Natural mortality. Rates are instantaneous and yearly: a fish dies with chance 1 − exp(−M)."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.maturation import logistic_curve


def growth_cost_factor(size_factor: Array, cost: float) -> Array:
    """z^c, the factor on M that a fast grower pays."""
    return np.power(size_factor, cost)


def predation_rate(length_mm: Array, rate: float, midpoint_mm: float, width_mm: float) -> Array:
    """Mortality from predators that prefer large fish, or small ones if the width is negative."""
    return rate * logistic_curve(length_mm, midpoint_mm, width_mm)


def lorenzen_factor(length_mm: Array, reference_length_mm: float, exponent: float) -> Array:
    """(L/L_ref)^b, the factor on M. Lorenzen's b is −1."""
    return (np.maximum(length_mm, 1.0) / reference_length_mm) ** exponent


def spawning_survival(survival: float | Array, investment_factor: Array, cost: float) -> Array:
    """s^(y^c): the chance of living through spawning, for a fish that invests y times the founders' mean."""
    return np.power(survival, np.power(investment_factor, cost))
