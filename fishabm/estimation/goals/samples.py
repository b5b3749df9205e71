"""What samples of single fish tell the per-recruit method: the spawners' eggs, and who is in the run."""

from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import FEMALE, LENGTHS_MM, Array
from fishabm.errors import InputError
from fishabm.estimation.goals.per_recruit import PerRecruit


class Measured(NamedTuple):
    """Sampled fish. Lengths are whole millimetres, and `weight` is how many fish each stands for."""

    year: Array
    sex: Array
    length_mm: Array
    weight: Array

    @classmethod
    def join(cls, parts: "list[Measured]") -> "Measured":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def between(self, first_year: int, last_year: int) -> "Measured":
        kept = (self.year >= first_year) & (self.year <= last_year)
        return Measured(*(column[kept] for column in self))


def output_by_class(unit: str, by_length: Array) -> Array:
    """By sex and length. Only females have eggs."""
    if unit == "fish":
        return np.ones((2, len(LENGTHS_MM)))
    output = np.zeros((2, len(LENGTHS_MM)))
    output[FEMALE] = by_length
    return output


def output_per_spawner(spawners: Measured, output: Array, years: Array) -> Array:
    """In each of `years`. A year with no sample lies between its neighbours, or takes the nearest's."""
    if not spawners.weight.any():
        raise InputError(
            "No spawners were measured, and the per-recruit method needs their sexes and lengths."
        )
    first = spawners.year.min()
    fish = np.bincount(spawners.year - first, spawners.weight)
    eggs = np.bincount(spawners.year - first, spawners.weight * output[spawners.sex, spawners.length_mm])
    sampled = np.flatnonzero(fish)
    return np.interp(years, first + sampled, eggs[sampled] / fish[sampled])


def run_shares(run: Measured) -> Array:
    """The weight of each fish when every year counts alike and all add up to 1."""
    if not run.weight.any():
        raise InputError("No fish were measured in the reference years. Choose other years.")
    year = run.year - run.year.min()
    shares = run.weight / np.maximum(np.bincount(year, run.weight), 1e-300)[year]
    return shares / shares.sum()


def by_sex_and_length(run: Measured) -> Array:
    """Each sex and length is a class, so the spread of lengths within an age counts."""
    return np.bincount(
        run.sex * len(LENGTHS_MM) + run.length_mm, run_shares(run), 2 * len(LENGTHS_MM)
    ).reshape(2, -1)


def under_gear(shares: Array, output: Array, hazards: Array) -> PerRecruit:
    """`shares` and `output` are by sex and length, and `hazards` as biology.gear.hazards gives them."""
    if not hazards.any():  # a closed fishery has no gear to go by
        hazards = np.ones_like(hazards[:1])
    present = np.flatnonzero(shares.any(axis=0))
    both = shares[:, present].sum(axis=0)  # nets do not tell the sexes apart
    eggs = (shares * output)[:, present].sum(axis=0) / both
    hazards = hazards[:, present] / hazards.sum(axis=0).max()
    return PerRecruit.of(both, eggs, hazards.sum(axis=0), hazards[::2].sum(axis=0))
