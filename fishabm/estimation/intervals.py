"""Intervals over replicates."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from fishabm.biology.conventions import Array


def margin_of_mean(sd: ArrayLike, n: ArrayLike) -> Array:
    """Half of Student's 95% interval for a mean of `n` values. NaN for fewer than two."""
    n = np.where(np.asarray(n) > 1, n, np.nan)
    return stdtrit(n - 1, 0.975) * np.asarray(sd) / np.sqrt(n)


def mean_and_margin(values: ArrayLike) -> tuple[float, float]:
    """Of the values that are not NaN."""
    known = np.asarray(values, float)
    known = known[~np.isnan(known)]
    if len(known) < 2:
        return (float(known[0]) if len(known) else np.nan), np.nan
    return float(known.mean()), float(margin_of_mean(known.std(ddof=1), len(known)))
