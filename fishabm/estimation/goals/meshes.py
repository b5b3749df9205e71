"""Choosing a mesh from what the samples show of the run."""

import numpy as np

from fishabm.biology import gear
from fishabm.biology.conventions import LENGTHS_MM, Array


def selection_on_parents(shares: Array, parent_weights: Array, hazards: Array, harvest_rate: float) -> float:
    """How far fishing at that rate moves the mean length of the next brood's parents, in millimetres.

    `shares` of the run and `parent_weights` are by sex and length. Mothers and fathers count equally, and each
    by its chance of parenthood: the spawners' plain mean is ruled by small males, who father few.
    """
    total = hazards.sum(axis=0)
    effort = gear.solve_effort(
        shares.sum(axis=0), hazards[::2].sum(axis=0), total, harvest_rate, gear.UNLIMITED_EFFORT
    )
    parents = shares * parent_weights
    escape = np.exp(-effort * total) + 1e-200
    differentials = [
        np.average(LENGTHS_MM, weights=of_sex * escape) - np.average(LENGTHS_MM, weights=of_sex)
        for of_sex in parents[parents.any(axis=1)]
    ]
    return float(np.mean(differentials))
