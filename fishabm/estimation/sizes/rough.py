"""What each year's fish roughly say of their mean and SD. It shapes the sampler's coordinates, not the posterior."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from fishabm.biology.conventions import Array
from fishabm.estimation.sizes.truncated import BasicFit, Catch, log_likelihood

_SDS_MM = (20, 140)  # within the prior's bounds
_SPREAD_OF_MEANS_MM = 100  # wide, and only to keep a year of few fish from running off
_SPREAD_OF_SDS_MM = 20


class Rough(NamedTuple):
    """By year, but for the last."""

    start_mm: Array
    mean_mm: Array
    mean_precision: Array
    sd_mm: Array
    sd_precision: Array
    common_sd_mm: float


def rough_years(fish: pd.DataFrame) -> Rough:
    if np.isfinite(fish["upper_limit_mm"]).any():
        return _at_a_common_sd(fish)
    return _each_alone(fish)


def _each_alone(fish: pd.DataFrame) -> Rough:
    years = np.unique(fish["year"])
    by_year = fish.groupby("year")["length_mm"]
    n = by_year.size().to_numpy()
    plain = by_year.mean().to_numpy()
    sd = float(np.clip(np.sqrt((by_year.var(ddof=0) * n).sum() / max(n.sum() - len(n), 1)), *_SDS_MM))
    rough_mean = plain.astype(float)
    mean_precision = n / sd**2
    rough_sd = np.full(len(n), sd)
    sd_precision = 2 * (n - 1) / sd**2
    for i in np.flatnonzero(n >= 20):  # enough fish to allow for the limit
        year_fit = BasicFit(Catch.of(fish[fish["year"] == years[i]]))
        mean_error = np.ptp(year_fit.limits_mm) / 4
        sd_error = np.ptp(year_fit.limits_of(lambda _, sds: sds)) / 4
        rough_mean[i] = year_fit.mean_mm
        mean_precision[i] = 1 / mean_error**2
        rough_sd[i] = year_fit.sd_mm
        sd_precision[i] = 1 / sd_error**2
    return Rough(plain, rough_mean, mean_precision, rough_sd, sd_precision, sd)


def _at_a_common_sd(fish: pd.DataFrame) -> Rough:
    """Within a slot, one year alone may say next to nothing, though it says much at the SD of all years."""
    centre = fish["length_mm"].mean()
    means = np.arange(fish["length_mm"].min() - 200, fish["length_mm"].max() + 200, 2.0)[:, None]
    sds = np.arange(*_SDS_MM, 2.0)
    heights = np.array(
        [
            log_likelihood(Catch.of(of_year), means[..., None], sds[:, None]).sum(axis=-1)
            for _, of_year in fish.groupby("year")
        ]
    )
    heights -= ((means - centre) / _SPREAD_OF_MEANS_MM) ** 2 / 2
    sd = float(softmax(logsumexp(heights, axis=1).sum(axis=0)) @ sds)
    weights = softmax(heights - ((sds - sd) / _SPREAD_OF_SDS_MM) ** 2 / 2, axis=(1, 2))
    mean_mm, mean_precision = _without_prior(weights, means, centre, _SPREAD_OF_MEANS_MM)
    sd_mm, sd_precision = _without_prior(weights, sds, sd, _SPREAD_OF_SDS_MM)
    return Rough((weights * means).sum(axis=(1, 2)), mean_mm, mean_precision, sd_mm, sd_precision, sd)


def _without_prior(weights: Array, grid: Array, centre: float, spread: float) -> tuple[Array, Array]:
    """The mean and precision of the normal likelihood that would turn this prior into each year's `weights`."""
    mean = (weights * grid).sum(axis=(1, 2))
    variance = (weights * grid**2).sum(axis=(1, 2)) - mean**2 + 1 / 3  # with that within a step of the grid
    precision = np.maximum(1 / variance - 1 / spread**2, 0.1 / spread**2)
    return mean + (mean - centre) / (spread**2 * precision), precision
