"""Growth at sea. Every growth curve reduces to a `gain` and a `slowing` for each sex and age."""

import numpy as np

from fishabm.biology.conventions import Array

# A normal size factor could otherwise reach zero in the far tail of a very variable stock.
MIN_SIZE_FACTOR = 0.05


def increment_mm(length_mm: Array, size_factor: Array, gain_mm: float, slowing: float) -> Array:
    """A year's growth, z·gain − slowing·L. A fish never shrinks."""
    return np.maximum(size_factor * gain_mm - slowing * length_mm, 0.0)


def von_bertalanffy(asymptotic_length_mm: float, k: float) -> tuple[float, float]:
    """The gain and slowing that give L ← L + (z·L∞ − L)(1 − e^−k)."""
    slowing = -float(np.expm1(-k))
    return asymptotic_length_mm * slowing, slowing


def length_after_investing_mm(before_mm: Array, grown_mm: Array, investment: Array) -> Array:
    """Lester et al. 2004: a fish that puts a share g of its weight into gonads keeps 3/(3 + g) of its length.

    `grown_mm` is what it would have reached as an immature fish. It never shrinks.
    """
    return np.maximum(before_mm, grown_mm * 3 / (3 + investment))


def weight_g(length_mm: Array, coefficient_g: float, exponent: float) -> Array:
    return coefficient_g * length_mm**exponent


def competition_factor(strength: float, relative_abundance: float) -> float:
    """exp(−strength·(N/N₀ − 1)): growth is as stated when the sea is as full as the founders'."""
    return float(np.exp(-strength * (relative_abundance - 1.0)))
