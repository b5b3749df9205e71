"""One year's offspring, from spawning until the last of them dies."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, Array
from fishabm.simulation import birth_kernels, streams


@dataclass(frozen=True, slots=True, eq=False)
class Parents:
    """The spawners of one sex, each weighted by its chance of parenthood."""

    serial: Array
    rows: Array  # their genes and the alias table that draws them; see birth_kernels
    weight: float  # for mothers, the egg mass in grams
    moments: Array  # the weighted mean and variance of each trait
    per_age: Array  # how many are of each age; they are stored youngest first
    youngest_brood_year: int

    def identities(self, chosen: Array) -> list[tuple[int, int]]:
        """The brood year and serial number of each chosen parent."""
        years_older = np.searchsorted(np.cumsum(self.per_age), chosen, side="right")
        return list(
            zip((self.youngest_brood_year - years_older).tolist(), self.serial[chosen].tolist(), strict=True)
        )


Pair = tuple[Parents, Parents]
ORIGINS = ("natural", "hatchery")


class Origin(NamedTuple):
    entrants: tuple[int, int]  # individuals of each sex
    parents: Pair | None  # None for founders


@dataclass(frozen=True, slots=True, eq=False)
class Brood:
    """Eggs are never rows: a brood is only its parents until it reaches the entry age.

    Serial numbers run over the females and then the males, and within each over the origins. So a fish's number
    tells its origin.
    """

    year: int
    key: int  # of its fish's random numbers
    origins: tuple[Origin, ...]  # in the order of ORIGINS
    inherits: bool  # if not, its genes are drawn as the founders' were
    mean: Array  # the expected breeding value of each trait
    sd: Array
    intercept: list[list[float]] | None  # its own, by sex and age, where its ages at return are prescribed

    def entrants(self, sex: int) -> int:
        return sum([origin.entrants[sex] for origin in self.origins])

    def first_serial(self, sex: int) -> int:
        return self.entrants(FEMALE) if sex == MALE else 0

    def first_hatchery_serial(self, sex: int) -> int:
        return self.first_serial(sex) + self.origins[0].entrants[sex]

    def parents_of(self, origin: int, serial: Array) -> list[list[tuple[int, int]]] | None:
        """The identities of the mothers and the fathers of some fish of one origin."""
        if (pair := self.origins[origin].parents) is None:
            return None
        both = []
        for process, parents in zip((streams.MOTHER, streams.FATHER), pair, strict=True):
            chosen, scratch = np.empty(len(serial), np.uint32), np.empty(len(serial), np.uint64)
            birth_kernels.draw_parents(self.key, process, serial, parents.rows, chosen, scratch)
            both.append(parents.identities(chosen // parents.rows.shape[1]))
        return both
