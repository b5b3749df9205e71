"""Multiplicative error."""

from functools import lru_cache
from typing import TypeVar

import numpy as np
from scipy.special import betaincinv, ndtr

from fishabm.biology.conventions import Array

Deviates = TypeVar("Deviates", float, Array)


def lognormal_factor(log_sd: float, deviate: Deviates) -> Deviates:
    """exp(σ·x − σ²/2), whose mean is 1 when x is standard normal."""
    return np.exp(log_sd * deviate - log_sd**2 / 2)


@lru_cache(maxsize=16)
def cv_of(log_sd: float) -> float:
    """The CV of a lognormal factor."""
    return float(np.sqrt(np.expm1(log_sd**2)))


def noisy_share(share: float, log_sd: float, deviate: float) -> float:
    """A beta-distributed share with that mean and an SD of CV·share·(1 − share), at a normal quantile.

    A small share then has the CV of a lognormal factor, and so has the remainder of a large one. The
    factor itself would often ask a heavy fishery for more than the whole run.
    """
    return beta_share(share, cv_of(log_sd) * (1 - share), deviate)


def beta_share(mean: float, cv: float, deviate: float) -> float:
    """A beta-distributed share, at a normal quantile. Too large a CV gives shares near 0 and 1, with that mean."""
    if cv == 0 or not 0 < mean < 1:
        return mean
    concentration = max((1 - mean) / (cv**2 * mean) - 1, 0.1)
    return float(betaincinv(concentration * mean, concentration * (1 - mean), ndtr(deviate)))
