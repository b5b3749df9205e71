"""Resampling fish within the samples that they came in."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array


class Resampler:
    """Within population and sampling year. Resampling within age would freeze the age shares."""

    def __init__(self, fish: pd.DataFrame) -> None:
        sample = fish.groupby(["population", "year"], dropna=False).ngroup().to_numpy()
        self._members = np.argsort(sample, kind="stable")
        sizes = np.bincount(sample)
        self._first = np.repeat(np.cumsum(sizes) - sizes, sizes)
        self._size = np.repeat(sizes, sizes)

    def counts(self, rng: np.random.Generator) -> Array:
        """How often each fish is drawn."""
        drawn = self._first + (rng.random(len(self._first)) * self._size).astype(np.intp)
        return np.bincount(self._members[drawn], minlength=len(drawn))


def percentile_limits(
    estimate: Callable[[np.random.Generator], Array],
    n_groups: int,
    rounds: int,
    rng: np.random.Generator,
    advance: Callable[[], None],
) -> tuple[Array, Array]:
    """Each group's 95% limits, and whether over 2.5% of the rounds gave it no number."""
    draws = np.full((max(rounds, 1), n_groups), np.nan)
    for i in range(rounds):
        draws[i] = estimate(rng)
        advance()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        # The default positions would cover too little when the rounds are few.
        limits = np.nanquantile(draws, [0.025, 0.975], axis=0, method="weibull").reshape(2, n_groups)
    return limits, (np.isnan(draws).mean(axis=0) > 0.025) & (rounds > 0)
