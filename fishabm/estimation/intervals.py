"""Intervals over replicates."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from fishabm.biology.conventions import Array

Z_95 = float(ndtri(0.975))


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


def wilson_interval(share: ArrayLike, n: ArrayLike) -> tuple[Array, Array]:
    """95% limits for a share of `n` trials, which stay sensible at 0 and at 1."""
    share = np.asarray(share, float)
    spread = Z_95**2 / np.asarray(n, float)
    centre = share + spread / 2
    half = np.sqrt(spread * share * (1 - share) + spread**2 / 4)
    return np.maximum(centre - half, 0) / (1 + spread), np.minimum((centre + half) / (1 + spread), 1)


class RankCorrelation(NamedTuple):
    rho: float
    lower: float
    upper: float
    pairs: int


def rank_correlation(x: ArrayLike, y: ArrayLike) -> RankCorrelation:
    """Spearman's correlation, with its approximate 95% limits by Fisher's z."""
    pairs = pd.DataFrame({"x": x, "y": y}).dropna()
    if len(pairs) < 4 or pairs.nunique().min() < 2:
        return RankCorrelation(np.nan, np.nan, np.nan, len(pairs))
    rho = float(pairs.corr("spearman").iloc[0, 1])
    z = np.arctanh(np.clip(rho, -1 + 1e-12, 1 - 1e-12))
    half = Z_95 * np.sqrt((1 + rho**2 / 2) / (len(pairs) - 3))
    return RankCorrelation(rho, float(np.tanh(z - half)), float(np.tanh(z + half)), len(pairs))


def limits_of_draws(draws: ArrayLike) -> tuple[float, float]:
    """The central 95% of draws, some of which may be infinite."""
    lower, upper = np.quantile(np.asarray(draws, float), [0.025, 0.975], method="nearest")
    return float(lower), float(upper)


def table_of_draws(draws: Array, **axes: Any) -> pd.DataFrame:
    """A row for each combination of the axes after the first, with the draws' median and central 95%."""
    limits = np.quantile(draws.reshape(len(draws), -1), [0.5, 0.025, 0.975], axis=0)
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame(limits.T, index, ["estimate", "lower", "upper"]).reset_index()
