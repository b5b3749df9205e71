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


def competition_factor(strength: float, relative_abundance: float) -> float:
    """exp(−strength·(N/N₀ − 1)): growth is as stated when the sea is as full as the founders'."""
    return float(np.exp(-strength * (relative_abundance - 1.0)))
