"""A major gene: one locus with two alleles, whose genotype moves a fish's midpoint."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishabm.biology.conventions import Array

MOST_LOCI = 12  # each takes a bit from the precision of a fish's two midpoints


@dataclass(frozen=True, eq=False)
class Locus:
    name: str
    frequency: float  # of the counted allele, among the founders
    given_effects_mm: Array  # by sex, and 0, 1 or 2 copies

    @cached_property
    def acts(self) -> bool:
        """Whether the founders' midpoints differ by it."""
        return 0 < self.frequency < 1 and bool(np.ptp(self.given_effects_mm, axis=1).any())

    @cached_property
    def founder_shares(self) -> Array:
        return genotype_shares(self.frequency, self.frequency)

    @cached_property
    def mean_effects_mm(self) -> Array:
        """Among the founders, by sex."""
        return self.given_effects_mm @ self.founder_shares

    @cached_property
    def effects_mm(self) -> Array:
        """Less the founders' mean, so that a locus does not move the stock's starting midpoint."""
        return self.given_effects_mm - self.mean_effects_mm[:, None]

    @cached_property
    def moments_mm(self) -> Array:
        """By sex: those effects, and below them their squares."""
        return np.stack([self.effects_mm, self.effects_mm**2], axis=1)


def genotype_shares(in_eggs: float, in_sperm: float) -> Array:
    """Of offspring with 0, 1 and 2 copies, under random mating. With equal frequencies it is Hardy-Weinberg's law."""
    none = (1 - in_eggs) * (1 - in_sperm)
    both = in_eggs * in_sperm
    return np.array([none, 1 - none - both, both])
