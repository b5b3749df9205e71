"""One year's offspring, from spawning until the last of them dies."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, Array

ORIGINS = ("natural", "hatchery")


@dataclass(frozen=True, slots=True, eq=False)
class Parents:
    """The spawners of one sex, each weighted by its chance of parenthood."""

    serial: Array
    rows: Array  # their genes and the alias table that draws them; see kernels.birth
    weight: float  # for mothers, the egg mass in grams
    gene_means: Array  # weighted, by trait
    gene_variances: Array
    youngest_brood_year: int
    per_age: Array | None = None  # how many are of each age; they are stored youngest first

    # Each of these is there only where the scenario has a use for it.
    identities: Array | None = None  # in place of the two above, since strays may be among them
    frequencies: Array | None = None  # in their gametes, by major locus
    small_loci: Array | None = None  # see kernels.genomes
    markers: Array | None = None
    marker_frequencies: Array | None = None
    variance_left: Array | None = None  # within their families, as a share of the founders', by deviate


class Pair(NamedTuple):
    mothers: Parents
    fathers: Parents

    @property
    def can_breed(self) -> bool:
        return self.mothers.weight > 0 and self.fathers.weight > 0

    def of_each(self, name: str) -> Array:
        """One of the summaries of `Parents`: the mothers', and below it the fathers'."""
        return np.array([getattr(self.mothers, name), getattr(self.fathers, name)])

    @property
    def variance_left(self) -> Array | None:
        return None if self.mothers.variance_left is None else self.of_each("variance_left").mean(axis=0)


class Origin(NamedTuple):
    entrants: list[int]  # individuals of each sex
    parents: Pair | None = None  # None for founders


@dataclass(frozen=True, slots=True, eq=False)
class Brood:
    """Eggs are never rows: a brood is only its parents until it reaches the entry age.

    Serial numbers run over the females and then the males, and within each over the origins. So a fish's number
    tells its origin. The hatchery's unmarked fish come before its marked ones, so it tells that too.
    """

    year: int
    key: int  # of the random numbers that give its fish their parents and genes
    origins: list[Origin]  # in the order of ORIGINS
    inherits: bool  # if not, its genes are drawn as the founders' were
    gene_means: Array  # the expected breeding value of each trait
    gene_sds: Array
    intercept: list[list[float]] | None = None  # by sex and age, where its ages at return are prescribed
    unmarked: list[int] | None = None  # by sex, of the hatchery's entrants, unless all are marked

    def entrants(self, sex: int) -> int:
        return sum([origin.entrants[sex] for origin in self.origins])

    def first_serial(self, sex: int) -> int:
        return self.entrants(FEMALE) if sex == MALE else 0

    def first_hatchery_serial(self, sex: int) -> int:
        return self.first_serial(sex) + self.origins[0].entrants[sex]

    def first_marked_serial(self, sex: int) -> int:
        return self.first_hatchery_serial(sex) + (self.unmarked[sex] if self.unmarked else 0)
