"""The normal distribution of lengths, seen only within each fish's size limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import log_ndtr, ndtr

from fishabm.biology.conventions import Array
from fishabm.estimation.intervals import Z_95

_SDS_MM = (1.0, 2000.0)
_DROP = Z_95**2 / 2  # of the log likelihood, at the ends of a 95% profile interval
FAR_MM = 1e5  # stands for no upper limit in the likelihood, whose gradient must stay finite
LIMITS = ["limit_mm", "upper_limit_mm"]


class SizeLimits(NamedTuple):
    """The smallest and the largest legal length."""

    limit_mm: float
    upper_limit_mm: float = np.inf


class Catch(NamedTuple):
    """Fish in groups that share their limits. Their lengths matter only through these sums."""

    n: Array
    mean_mm: Array
    squares: Array  # about the mean
    limit_mm: Array
    upper_limit_mm: Array | None  # None if no fish has one

    @classmethod
    def of(cls, fish: pd.DataFrame, by: tuple[str, ...] = ()) -> "Catch":
        groups = fish.groupby([*by, *LIMITS])["length_mm"]
        n = groups.size()
        upper_mm = n.index.get_level_values("upper_limit_mm").to_numpy(float)
        return cls(
            n.to_numpy(float),
            groups.mean().to_numpy(),
            (groups.var(ddof=0) * n).to_numpy(),
            n.index.get_level_values("limit_mm").to_numpy(float),
            np.minimum(upper_mm, FAR_MM) if np.isfinite(upper_mm).any() else None,
        )


def log_likelihood(
    catch: Catch,
    mean_mm: Any,
    sd_mm: Any,
    xp: ModuleType = np,
    log_cdf: Callable[..., Any] = log_ndtr,
) -> Any:
    """For each group: the paper's equation 3, over the legal share. JAX passes its own `xp` and `log_cdf`."""
    squares = catch.squares + catch.n * (catch.mean_mm - mean_mm) ** 2
    return -squares / (2 * sd_mm**2) - catch.n * (
        xp.log(sd_mm * np.sqrt(2 * np.pi)) + _log_legal_share(catch, mean_mm, sd_mm, xp, log_cdf)
    )


def _log_legal_share(
    catch: Catch, mean_mm: Any, sd_mm: Any, xp: ModuleType, log_cdf: Callable[..., Any]
) -> Any:
    if catch.upper_limit_mm is None:
        return log_cdf((mean_mm - catch.limit_mm) / sd_mm)
    near, far = _as_lower_tail(catch.limit_mm, catch.upper_limit_mm, mean_mm, sd_mm, xp)
    return log_cdf(near) + xp.log(-xp.expm1(log_cdf(far) - log_cdf(near)))


def _as_lower_tail(
    limit_mm: Any, upper_limit_mm: Any, mean_mm: Any, sd_mm: Any, xp: ModuleType
) -> tuple[Any, Any]:
    """Two deviates whose Φ differ by the legal share. Limits above the mean are mirrored, since 1 − Φ loses digits."""
    low = (limit_mm - mean_mm) / sd_mm
    high = (upper_limit_mm - mean_mm) / sd_mm
    return xp.minimum(-low, high), xp.minimum(-high, low)


def legal_share(limit_mm: Any, upper_limit_mm: Any, mean_mm: Any, sd_mm: Any) -> Array:
    near, far = _as_lower_tail(limit_mm, upper_limit_mm, mean_mm, sd_mm, np)
    return ndtr(near) - ndtr(far)


def hidden_share(catch: Catch, mean_mm: float, sd_mm: float) -> float:
    """The share of the fish at sea that lay outside the limits, averaged over those by the fish caught under each."""
    upper_limit_mm = np.inf if catch.upper_limit_mm is None else catch.upper_limit_mm
    return float(1 - np.average(legal_share(catch.limit_mm, upper_limit_mm, mean_mm, sd_mm), weights=catch.n))


@dataclass(frozen=True, eq=False)
class BasicFit:
    """By maximum likelihood. A mean of 0 says that the lengths fall from the limit too steeply for any normal curve.

    An infinite mean says the same of their rise to an upper limit.
    """

    catch: Catch

    @cached_property
    def mean_mm(self) -> float:
        return np.inf if self._has_upper_limit and self._peak_mm > self._highest_mm - 1 else self._peak_mm

    @cached_property
    def sd_mm(self) -> float:
        return self._profile(self._peak_mm)[1]

    @property
    def has_peak(self) -> bool:
        """Lengths that lie flat across a slot are fitted best by an SD without end."""
        return 0 < self.mean_mm < np.inf and self.sd_mm < 0.99 * _SDS_MM[1]

    @cached_property
    def limits_mm(self) -> tuple[float, float]:
        """The mean's profile interval. Where the data set no end, the lower is 0 and the upper infinite."""

        def height(mean_mm: float) -> float:
            return self._profile(mean_mm)[0] - self._floor

        lower = 0.0 if height(0) > 0 else brentq(height, 0, self._peak_mm)
        upper = np.inf if height(self._highest_mm) > 0 else brentq(height, self._peak_mm, self._highest_mm)
        return lower, upper

    def limits_of(self, quantity: Callable[[Array, Array], Array]) -> tuple[float, float]:
        """The profile interval of any function of the mean and the SD."""
        values = quantity(*(self._outline if self._has_upper_limit else self._plausible))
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
    def _outline(self) -> tuple[Array, Array]:
        """As `_plausible`. An upper limit can leave the SD so loose that its ends must be sought at each mean."""
        lower, upper = np.minimum(self.limits_mm, self._highest_mm)
        near_fish = np.clip(self._plain_mean + self.sd_mm * np.linspace(-1, 1, 21), lower, upper)
        means = np.union1d(lower + (upper - lower) * np.sin(np.linspace(0, np.pi / 2, 61)) ** 2, near_fish)
        ridge = np.array([self._profile(mean)[1] for mean in means])
        inside = np.stack([ridge, ridge])
        outside = np.outer(_SDS_MM, np.ones(len(means)))
        for _ in range(20):
            middle = np.sqrt(inside * outside)
            is_plausible = (
                log_likelihood(self.catch, means[:, None], middle[..., None]).sum(axis=-1) >= self._floor
            )
            inside = np.where(is_plausible, middle, inside)
            outside = np.where(is_plausible, outside, middle)
        sds = np.geomspace(inside[0], inside[1], 15)
        return np.broadcast_to(means, sds.shape), sds

    @cached_property
    def _peak_mm(self) -> float:
        # The likelihood is concave in the natural parameters, so its profile has one peak.
        highest = self._highest_mm if self._has_upper_limit else self._plain_mean + 1
        found = minimize_scalar(
            lambda mean: -self._profile(mean)[0], bounds=(0, highest), options={"xatol": 1e-3}
        )
        return float(found.x) if found.x > 1 else 0.0

    @cached_property
    def _floor(self) -> float:
        return self._profile(self._peak_mm)[0] - _DROP

    @property
    def _has_upper_limit(self) -> bool:
        return self.catch.upper_limit_mm is not None

    @property
    def _highest_mm(self) -> float:
        """Where the search ends. Past an upper limit, that is as far above the fish as 0 is below them."""
        return (2 if self._has_upper_limit else 20) * self._plain_mean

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
