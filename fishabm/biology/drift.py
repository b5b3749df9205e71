"""Genetic drift: effective breeders, inbreeding and its cost, and how far populations have come apart."""

import math
from collections.abc import Sequence

import numpy as np

from fishabm.biology.conventions import Array

FOUNDER_HETEROZYGOSITY = 0.5  # markers and small loci start with both alleles equally common


def effective_breeders(offspring_of_mothers: Array, offspring_of_fathers: Array) -> float:
    """Nb = 4 / (Pm + Pf), where P is the chance that two of the brood have the same mother, or the same father.

    P = Σk(k − 1) / (K(K − 1)) for K offspring in families of k. NaN where no two share a parent.
    """
    sharing = 0.0
    for family_sizes in (offspring_of_mothers, offspring_of_fathers):
        sizes = family_sizes.astype(float)
        pairs = sizes.sum() * (sizes.sum() - 1)
        sharing += sizes @ (sizes - 1) / max(pairs, 1)
    return 4 / sharing if sharing else math.nan


def inbreeding(heterozygosity: float) -> float:
    """Wright's F: the share of the founders' heterozygosity that has been lost."""
    return 1 - heterozygosity / FOUNDER_HETEROZYGOSITY


def heterozygosity(in_eggs: Array, in_sperm: Array) -> float:
    """Of offspring under random mating, from each marker's frequency."""
    return float(np.mean(in_eggs * (1 - in_sperm) + in_sperm * (1 - in_eggs)))


def inbred_survival(inbreeding: float, lethal_equivalents: float) -> float:
    """exp(−B·F), relative to the founders'."""
    return math.exp(-lethal_equivalents * inbreeding)


def fst(frequencies: Sequence[Array]) -> float:
    """1 − Hw / Hb, from each population's marker frequencies. NaN for fewer than two.

    Hw and Hb are the chances that two alleles differ, within a population and between two.
    """
    n = len(frequencies)
    if n < 2:
        return math.nan
    by_population = np.array(frequencies)
    within = np.mean(2 * by_population * (1 - by_population))
    between = within + 2 * by_population.var(axis=0, ddof=1).mean()
    return float(1 - within / between) if between else math.nan
