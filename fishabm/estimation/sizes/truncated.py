"""The normal distribution of lengths, seen only above each fish's size limit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import log_ndtr, ndtr

from fishabm.biology.conventions import Array
from fishabm.estimation.intervals import Z_95

_SDS_MM = (1.0, 2000.0)
_DROP = Z_95**2 / 2  # of the log likelihood, at the ends of a 95% profile interval


class Catch(NamedTuple):
    """Fish in groups that share a limit. Their lengths matter only through these sums."""

    n: Array
    mean_mm: Array
    squares: Array  # about the mean
    limit_mm: Array

    @classmethod
    def of(cls, fish: pd.DataFrame, by: tuple[str, ...] = ()) -> "Catch":
        groups = fish.groupby([*by, "limit_mm"])["length_mm"]
        n = groups.size()
        return cls(
            n.to_numpy(float),
            groups.mean().to_numpy(),
            (groups.var(ddof=0) * n).to_numpy(),
            n.index.get_level_values("limit_mm").to_numpy(float),
        )


def log_likelihood(
    catch: Catch,
    mean_mm: Any,
    sd_mm: Any,
    log: Callable[..., Any] = np.log,
    log_cdf: Callable[..., Any] = log_ndtr,
) -> Any:
    """For each group: the paper's equation 3, with 1 − Φ below the line. JAX passes its own `log` and `log_cdf`."""
    squares = catch.squares + catch.n * (catch.mean_mm - mean_mm) ** 2
    return -squares / (2 * sd_mm**2) - catch.n * (
        log(sd_mm * np.sqrt(2 * np.pi)) + log_cdf((mean_mm - catch.limit_mm) / sd_mm)
    )


def legal_share(limit_mm: Any, mean_mm: Any, sd_mm: Any) -> Array:
    return ndtr((mean_mm - limit_mm) / sd_mm)


def hidden_share(catch: Catch, mean_mm: float, sd_mm: float) -> float:
    """The share of the fish at sea that lay below the limit, averaged over the limits by the fish caught under each."""
    return float(1 - np.average(legal_share(catch.limit_mm, mean_mm, sd_mm), weights=catch.n))


@dataclass(frozen=True, eq=False)
class BasicFit:
    """By maximum likelihood. A mean of 0 says that the lengths fall from the limit too steeply for any normal curve."""

    catch: Catch

    @cached_property
    def mean_mm(self) -> float:
        # The likelihood is concave in the natural parameters, so its profile has one peak.
        found = minimize_scalar(
            lambda mean: -self._profile(mean)[0], bounds=(0, self._plain_mean + 1), options={"xatol": 1e-3}
        )
        return float(found.x) if found.x > 1 else 0.0

    @cached_property
    def sd_mm(self) -> float:
        return self._profile(self.mean_mm)[1]

    @cached_property
    def limits_mm(self) -> tuple[float, float]:
        """The mean's profile interval. Its lower end is 0 where the data set none."""
        floor = self._profile(self.mean_mm)[0] - _DROP

        def height(mean_mm: float) -> float:
            return self._profile(mean_mm)[0] - floor

        lower = 0.0 if height(0) > 0 else brentq(height, 0, self.mean_mm)
        upper = brentq(height, self.mean_mm, 20 * self._plain_mean)
        return lower, upper

    def limits_of(self, quantity: Callable[[Array, Array], Array]) -> tuple[float, float]:
        """The profile interval of any function of the mean and the SD."""
        values = quantity(*self._plausible)
        return float(values.min()), float(values.max())

    @cached_property
    def _plausible(self) -> tuple[Array, Array]:
        """A fine grid of the pairs whose likelihood is within the drop of the best."""
        means = np.linspace(*self.limits_mm, 41)
        fine = np.linspace(*self.limits_mm, 161)
        ridge = np.interp(fine, means, [self._profile(mean)[1] for mean in means])
        sds = ridge[:, None] * np.exp(np.linspace(-3, 3, 241) / np.sqrt(self.catch.n.sum()))
        heights = log_likelihood(self.catch, fine[:, None, None], sds[..., None]).sum(axis=-1)
        kept = heights >= heights.max() - _DROP
        return np.broadcast_to(fine[:, None], sds.shape)[kept], sds[kept]

    @cached_property
    def _plain_mean(self) -> float:
        return float(np.average(self.catch.mean_mm, weights=self.catch.n))

    def _profile(self, mean_mm: float) -> tuple[float, float]:
        """The best log likelihood at this mean, and the SD that gives it."""
        found = minimize_scalar(
            lambda x: -log_likelihood(self.catch, mean_mm, np.exp(x)).sum(),
            bounds=np.log(_SDS_MM),
            options={"xatol": 1e-7},
        )
        return -float(found.fun), float(np.exp(found.x))
