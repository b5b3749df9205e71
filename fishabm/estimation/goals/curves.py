"""A fitted Ricker curve, and the reference points that it implies when all spawners count alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import lambertw

from fishabm.biology.conventions import Array
from fishabm.biology.reproduction import ricker, ricker_equilibrium
from fishabm.errors import InputError, count

FEWEST_BROODS = 8
#: Spawners at the best yield, the harvest rate there, spawners at the most recruits, the unfished
#: equilibrium, and the best yield itself.
POINTS = ("s_msy", "u_msy", "s_max", "s_eq", "msy")


@dataclass(frozen=True)
class Broods:
    """Complete broods in order of year. `stock` is their parents, in fish, eggs or grams of eggs."""

    year: Array
    stock: Array
    recruits: Array

    def __post_init__(self) -> None:
        if len(self.year) < FEWEST_BROODS:
            raise InputError(
                f"A stock-recruit fit needs {FEWEST_BROODS} complete broods, and has {count(len(self.year), 'brood')}. "
                "Add years."
            )
        if np.ptp(self.stock) <= 1e-9 * self.stock.mean():
            raise InputError(
                "Every brood has the same spawners, so no curve can be fitted. Check that column."
            )

    @property
    def log_ratio(self) -> Array:
        return np.log(self.recruits / self.stock)

    @property
    def design(self) -> Array:
        """For ln(R/S) = ln α − β·S, with S over its mean so that eggs and fish are as well scaled."""
        return np.column_stack([np.ones(len(self.year)), -self.stock / self.stock.mean()])


@dataclass(frozen=True)
class Curve:
    """One estimate, or an array of draws. α is a median, and σ the residuals' marginal SD."""

    log_alpha: Any
    beta: Any
    phi: Any
    sigma: Any

    def mean(self, scale_beta: bool = False, inflate_variance: bool = False) -> tuple[Array, Array]:
        """The α and β of mean recruitment.

        `scale_beta` raises β with α, as equation 24 of Ohlberger et al. 2025 does. `inflate_variance`
        divides the marginal variance by 1 − φ² again, as their program does.
        """
        variance = self.sigma**2 / (1 - np.nan_to_num(self.phi) ** 2 if inflate_variance else 1)
        factor = np.exp(np.minimum(variance / 2, 50))  # a draw with φ near 1 can have any σ
        return np.exp(self.log_alpha) * factor, self.beta * (factor if scale_beta else 1)

    def median_recruits(self, stock: Array) -> Array:
        """By stock and then, for draws, by draw."""
        return ricker(stock[:, None] if np.ndim(self.beta) else stock, np.exp(self.log_alpha), self.beta)


def reference_points(alpha: Array, beta: Array) -> dict[str, Array]:
    """For mean α. U_MSY = 1 − W(e/α) and S_MSY = U_MSY/β (Ohlberger et al. 2025, equation 25, with ln α).

    Numbers of fish are infinite without density dependence, and 0 for a stock that cannot replace itself.
    """
    alpha = np.maximum(alpha, 1.0)
    positive = np.where(beta > 0, beta, 1.0)
    u_msy = np.maximum(1 - lambertw(np.e / alpha).real, 0.0)
    s_msy = u_msy / positive
    fish = {
        "s_msy": s_msy,
        "s_max": 1 / positive,
        "s_eq": ricker_equilibrium(1.0, alpha, positive),
        "msy": ricker(s_msy, alpha, positive) - s_msy,
    }
    return {"u_msy": u_msy, **unbounded_without_limit(fish, beta)}


def unbounded_without_limit(fish: dict[str, Array], beta: Array) -> dict[str, Array]:
    return {name: np.where(beta > 0, value, np.inf) for name, value in fish.items()}
