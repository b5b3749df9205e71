"""What nets hold, and what becomes of a run that meets them."""

import math
from types import ModuleType
from typing import Any

import numpy as np

from fishabm.biology.conventions import Array

MM_PER_INCH = 25.4

# Stands in for "no cap". At this effort a net that holds one fish in 100,000 takes them all.
UNLIMITED_EFFORT = 1e7


def pearson(length_mm: Array, mesh_in: Any, tau: Any, sigma: Any, theta: Any, skew: Any) -> Array:
    """The chance that a gillnet holds a fish: 1 where length is τ times the mesh's perimeter."""
    return np.exp(log_pearson(length_mm / perimeter_mm(mesh_in), tau, sigma, theta, skew))


def perimeter_mm(mesh_in: Any) -> Any:
    return 2 * MM_PER_INCH * mesh_in


def log_pearson(ratio: Any, tau: Any, sigma: Any, theta: Any, skew: Any, xp: ModuleType = np) -> Any:
    """Ohlberger et al. 2025, equation 12, whose λ is `skew`; the offset is σλ/(2θ). `xp` is NumPy, or JAX's."""
    offset = skew / (2 * theta)
    u = (ratio - tau) / sigma - offset
    return theta * (xp.log1p(offset**2) - xp.log1p(u**2)) - skew * (xp.arctan(u) + xp.arctan(offset))


def dome(length_mm: Array, peak_mm: float, sd_below_mm: float, sd_above_mm: float) -> Array:
    """Two half-normal curves that meet at 1."""
    sd_mm = np.where(length_mm < peak_mm, sd_below_mm, sd_above_mm)
    return np.exp(-0.5 * ((length_mm - peak_mm) / sd_mm) ** 2)


def are_among_smallest(fish: Array, share: float) -> Array:
    """For `fish` by length: whether each length is below the limit that comes nearest to that share of them."""
    return fish.cumsum() - fish / 2 < share * fish.sum()


def hazards(selectivity: Array, legal: Array, dropout_mortality: float, release_mortality: float) -> Array:
    """For one unit of effort, the rates of being landed, and of dying after slipping out or being released."""
    return np.stack(
        [
            selectivity * legal,
            (1 - selectivity) * dropout_mortality + selectivity * ~legal * release_mortality,
        ]
    )


def releasing_all(hazards: Array, release_mortality: float) -> Array:
    """The same two rates, for a fish that must be released at any length."""
    landed, incidental = hazards
    return np.stack([np.zeros_like(landed), incidental + landed * release_mortality])


def fate_chances(hazard: Array, effort: float) -> Array:
    """The chance of each cause of death (rows) at each length (columns), the causes competing."""
    total = hazard.sum(axis=0)
    return hazard * (-np.expm1(-effort * total) / np.maximum(total, 1e-300))


def solve_effort(fish: Array, counted: Array, total: Array, target: float, max_effort: float) -> float:
    """The effort F at which the expected deaths that count reach `target`, or else the cap.

    `fish` are numbers at length, `total` their hazard for a unit of effort, and `counted` the part of
    that hazard that counts towards the target.
    """
    exposed = np.flatnonzero(fish * counted > 0)
    rate = total[exposed]
    takeable = fish[exposed] * counted[exposed] / rate
    spared = takeable.sum() - target
    if target <= 0 or not len(exposed):
        return 0.0
    if spared <= 0:
        return max_effort
    # The log of the fish left is convex in F, so Newton's steps from zero rise to the root.
    effort = 0.0
    weights = np.array([takeable, takeable * rate])
    for _ in range(200):
        all_left, falling = (weights @ np.exp(-effort * rate)).tolist()
        step = math.log(all_left / spared) * all_left / falling
        effort += step
        if effort >= max_effort or step <= 1e-6 * effort:
            break
    return float(min(effort, max_effort))


def before_nets(selectivity: Array, harvest_rate: float) -> Array:
    """The fish of the run that each survivor stands for, e^(F·v), at the F that took that share of it."""
    effort = 0.0
    # The log of the run is convex in F, so Newton's steps fall to the root once they have passed it.
    for _ in range(200):
        raised = np.exp(effort * (selectivity - selectivity.max()))
        miss = math.log(raised.mean() * (1 - harvest_rate)) + effort * selectivity.max()
        if abs(miss) < 1e-10:
            break
        effort -= miss * raised.sum() / (raised @ selectivity)
    return np.exp(effort * selectivity)
