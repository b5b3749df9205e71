"""Multiplicative error."""

from typing import TypeVar

import numpy as np

from fishabm.biology.conventions import Array

Deviates = TypeVar("Deviates", float, Array)


def lognormal_factor(log_sd: float, deviate: Deviates) -> Deviates:
    """exp(σ·x − σ²/2), whose mean is 1 when x is standard normal."""
    return np.exp(log_sd * deviate - log_sd**2 / 2)
