"""A straight line through a series whose neighbours are alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax, stdtr

from fishabm.biology.conventions import Array

FEWEST_POINTS = 5
_PHI = np.linspace(-0.9, 0.98, 48)


@dataclass(frozen=True)
class Trend:
    slope: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    p_value: float = np.nan
    intercept: float = np.nan


class Regressions(NamedTuple):
    """Each by φ first."""

    coefficients: Array
    covariances: Array
    likelihood: Array  # restricted, and as a logarithm
    variance: Array  # the errors' marginal one


def ar1_regressions(time: Array, y: Array, design: Array, phi: Array) -> Regressions:
    """Generalised least squares with AR(1) errors, for each φ. `time` is sorted, whole, and may have gaps."""
    link = phi[:, None] ** np.diff(time).astype(int)
    scale = np.sqrt(1 - link**2)
    both = np.column_stack([design, y])
    white = np.concatenate(
        [
            np.broadcast_to(both[:1], (len(phi), 1, both.shape[1])),
            (both[1:] - link[..., None] * both[:-1]) / scale[..., None],
        ],
        axis=1,
    )
    x = white[..., :-1]
    z = white[..., -1:]
    inverse = np.linalg.inv(x.mT @ x)
    coefficients = inverse @ x.mT @ z
    freedom = len(y) - design.shape[1]
    variance = np.maximum(((z - x @ coefficients) ** 2).sum(axis=(1, 2)) / freedom, 1e-200)
    likelihood = (np.linalg.slogdet(inverse)[1] - freedom * np.log(variance)) / 2 - np.log(scale).sum(axis=1)
    return Regressions(coefficients[..., 0], inverse * variance[:, None, None], likelihood, variance)


def fit_trend(time: Array, y: Array) -> Trend:
    """The slope with its 95% interval, allowing for autocorrelation.

    A short series says little about φ, and taking its estimate as known gives too many false alarms. So
    the slope's t distribution is averaged over φ, each weighted by its restricted likelihood.

    Points count alike. Scaling AR(1) errors by each point's own SD can reverse the slope when those SDs
    change along the series, as a midpoint's do.
    """
    known = np.isfinite(y)
    if known.sum() < FEWEST_POINTS:
        return Trend()
    time = time[known].astype(float)
    y = y[known]
    design = np.column_stack([np.ones(len(y)), time - time.mean()])
    fits = ar1_regressions(time, y - y.mean(), design, _PHI)
    weight = softmax(fits.likelihood)
    slopes = fits.coefficients[:, 1]
    errors = np.sqrt(fits.covariances[:, 1, 1]) + 1e-12

    from scipy.optimize import brentq  # slow to import, and a simulation needs only the rest of this module

    def below(slope: float) -> float:
        return float(weight @ stdtr(len(y) - 2, (slope - slopes) / errors))

    least = (slopes - 50 * errors).min()
    most = (slopes + 50 * errors).max()
    lower = brentq(lambda slope: below(slope) - 0.025, least, most)
    upper = brentq(lambda slope: below(slope) - 0.975, least, most)
    slope = float(weight @ slopes)
    p_value = 2 * max(min(below(0), 1 - below(0)), 0)
    return Trend(slope, lower, upper, p_value, float(np.mean(y - slope * time)))


def trend_table(points: pd.DataFrame, by: list[str], time: str, value: str, slope_name: str) -> pd.DataFrame:
    """A trend for each group, with Šidák's correction over those that have one."""
    trends = {}
    counts = []
    for keys, series in points.sort_values(time).groupby(by):
        trends[keys] = fit_trend(series[time].to_numpy(), series[value].to_numpy(float))
        counts.append(series[value].count())
    return table_of_trends(trends, counts, by, slope_name)


def table_of_trends(
    trends: Mapping[Any, Trend], counts: list[int], by: list[str], slope_name: str
) -> pd.DataFrame:
    """Each trend's key has a value for each of `by`."""
    rows = [
        (*keys, *vars(trend).values(), n) for (keys, trend), n in zip(trends.items(), counts, strict=True)
    ]
    table = pd.DataFrame(rows, columns=[*by, slope_name, "lower", "upper", "p_value", "intercept", "n"])
    table.insert(len(by) + 4, "significant", table["p_value"] < sidak_level(table["p_value"].count()))
    return table


def sidak_level(tests: int) -> float:
    """The p-value at which so many tests give one chance in twenty of any false alarm."""
    return 1 - 0.95 ** (1 / max(tests, 1))
