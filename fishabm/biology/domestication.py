"""Ford's (2002) model: one trait, which the river and the hatchery select towards different optima."""

import math
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import Array


class Ford(NamedTuple):
    """A phenotype z has the fitness exp(−(z − θ)² / 2ω²). The trait is counted from the river's optimum."""

    hatchery_optimum: float
    phenotypic_variance: float
    omega_squared: float
    heritability: float
    fitness_floor: float

    @property
    def genetic_sd(self) -> float:
        return math.sqrt(self.heritability * self.phenotypic_variance)

    def success(self, breeding_values: Array, optimum: float) -> Array:
        """Each parent's fitness, averaged over the part of its phenotype that is not inherited. The best has 1."""
        spread = self.omega_squared + (1 - self.heritability) * self.phenotypic_variance
        log_fitness = -((breeding_values.astype(float) - optimum) ** 2) / (2 * spread)
        return np.exp(log_fitness - log_fitness.max(initial=-np.inf))

    def fitness_in_river(self, mean: float) -> float:
        """Of a brood with that mean, relative to one at the river's optimum."""
        fitness = math.exp(-(mean**2) / (2 * (self.omega_squared + self.phenotypic_variance)))
        return max(fitness, self.fitness_floor)


def natural_influence(pnob: Array, phos: Array) -> Array:
    """PNI = pNOB / (pNOB + pHOS). NaN where both are 0."""
    both = pnob + phos
    return np.divide(pnob, both, out=np.full(both.shape, np.nan), where=both > 0)
