"""From spawners to recruits: egg mass, mating success and the stock-recruit curves."""

from typing import Any

import numpy as np

from fishabm.biology.conventions import REFERENCE_LENGTH_MM, Array

# A Yukon Chinook female's output at 800 mm, and its exponent. Egg mass is in grams, from Ohlberger et al.
# 2025. Eggs are 0.0009345·L^2.363, from Staton et al. 2021.
CHINOOK_OUTPUT = {"egg_mass": (916.0, 4.8), "eggs": (0.0009345 * REFERENCE_LENGTH_MM**2.363, 2.363)}


def allometry(length_mm: Array, at_800_mm: float, exponent: float) -> Array:
    """a·(L/800)^b: egg mass (Ohlberger et al. 2025, equation 17), and a male's mating success."""
    return at_800_mm * (length_mm / REFERENCE_LENGTH_MM) ** exponent


def ricker(egg_mass_g: Any, alpha: Any, beta: Any) -> Any:
    """Mean returning adults, α·Z·exp(−β·Z) (Ohlberger et al. 2025, equation 1, on egg mass)."""
    return alpha * egg_mass_g * np.exp(-beta * egg_mass_g)


def ricker_equilibrium(egg_mass_per_adult_g: Any, alpha: Any, beta: Any) -> Any:
    """The run that replaces itself."""
    return np.log(alpha * egg_mass_per_adult_g) / (beta * egg_mass_per_adult_g)


def beverton_holt(egg_mass_g: float, alpha: float, beta: float) -> float:
    """Mean returning adults, α·Z / (1 + β·Z)."""
    return alpha * egg_mass_g / (1 + beta * egg_mass_g)


def beverton_holt_equilibrium(egg_mass_per_adult_g: float, alpha: float, beta: float) -> float:
    """The run that replaces itself."""
    return (alpha * egg_mass_per_adult_g - 1) / (beta * egg_mass_per_adult_g)
