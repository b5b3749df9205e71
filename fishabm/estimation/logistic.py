"""Logistic curves of maturity on length, fitted to many groups at once.

A run fits over a thousand curves, which takes statsmodels seconds. The tests hold this to its GLM.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from fishabm.biology.conventions import Array
from fishabm.biology.maturation import LOGITS_PER_WIDTH
from fishabm.estimation.intervals import Z_95

OK = "ok"
TOO_FEW = "too few fish"
SEPARATION = "separation"
NOT_RISING = "slope not positive"
OUTSIDE = "midpoint outside the data"


@dataclass(frozen=True)
class Curves:
    """One value for each group. A group whose status is not OK has NaN for every number."""

    lp50_mm: Array
    lower_mm: Array
    upper_mm: Array
    width_mm: Array
    status: Array


def fit_curves(group: Array, length_mm: Array, mature: Array, immature: Array, fewest: int = 10) -> Curves:
    """Maximum likelihood, with Fieller's 95% interval for the midpoint.

    Each row counts the mature and the immature fish of one length in one group, numbered from 0. A group
    needs `fewest` of each, the ten-fish rule of Kendall et al. 2014.
    """
    n_groups = int(group.max(initial=-1)) + 1

    def total(values: Array) -> Array:
        return np.bincount(group, values, n_groups)

    def span(present: Array) -> tuple[Array, Array]:
        shortest, longest = np.full(n_groups, np.inf), np.full(n_groups, -np.inf)
        np.minimum.at(shortest, group[present], length_mm[present])
        np.maximum.at(longest, group[present], length_mm[present])
        return shortest, longest

    fish = mature + immature
    (low_mature, high_mature), (low_immature, high_immature) = span(mature > 0), span(immature > 0)
    status = np.full(n_groups, OK, object)
    status[(low_mature >= high_immature) | (low_immature >= high_mature)] = SEPARATION
    status[np.minimum(total(mature), total(immature)) < fewest] = TOO_FEW

    with np.errstate(all="ignore"):  # groups that cannot be fitted give NaN, and keep their status
        centre = total(fish * length_mm) / total(fish)
        x = length_mm - centre[group]
        a, b = np.log(total(mature) / total(immature)), np.zeros(n_groups)
        for _ in range(100):
            chance = expit(a[group] + b[group] * x)
            residual, weight = mature - fish * chance, fish * chance * (1 - chance)
            saa, sab, sbb = total(weight), total(weight * x), total(weight * x * x)
            determinant = saa * sbb - sab**2
            var_a, cov, var_b = sbb / determinant, -sab / determinant, saa / determinant
            score_a, score_b = total(residual), total(residual * x)
            step_a, step_b = var_a * score_a + cov * score_b, cov * score_a + var_b * score_b
            # Newton's method can overshoot from afar, so no step moves a typical fish by over two logits.
            reach = np.abs(step_a) + np.abs(step_b) * np.sqrt(sbb / saa)
            a, b = a + step_a / np.maximum(reach / 2, 1), b + step_b / np.maximum(reach / 2, 1)
            if not (reach[status == OK] > 1e-9).any():
                break
        status[(status == OK) & ~(reach < 1e-6)] = SEPARATION

        z2 = Z_95**2
        quadratic, linear, constant = b**2 - z2 * var_b, a * b - z2 * cov, a**2 - z2 * var_a
        half = np.sqrt(linear**2 - quadratic * constant)
        midpoint, lower, upper = centre - a / b, (-linear - half) / quadratic, (-linear + half) / quadratic
        # A slope within its error of zero leaves the midpoint unbounded.
        status[(status == OK) & ((b <= 0) | (quadratic <= 0))] = NOT_RISING
        inside = (midpoint >= np.minimum(low_mature, low_immature)) & (
            midpoint <= np.maximum(high_mature, high_immature)
        )
        status[(status == OK) & ~inside] = OUTSIDE
        numbers = np.where(
            status == OK, [midpoint, centre + lower, centre + upper, LOGITS_PER_WIDTH / b], np.nan
        )
    return Curves(*numbers, status)  # type: ignore[call-arg]
