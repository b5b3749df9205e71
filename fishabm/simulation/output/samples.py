"""The agency's samples, as single fish and as a brood table."""

from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.estimation.goals.samples import Measured
from fishabm.simulation.kernels.loci import copies_by_locus
from fishabm.simulation.state.agency import AgencyData, Sample


class SampledFish(NamedTuple):
    """Of several samples, one after another."""

    sizes: Array  # of the samples
    year: Array
    sex: Array
    age: Array
    smolt_age: Array
    length_mm: Array


def sampled_fish(data: AgencyData, samples: list[Sample]) -> SampledFish:
    none = np.empty(0, np.int64)
    sizes = np.array([len(sample.cohort) for sample in samples], np.int64)
    years = np.array([sample.year for sample in samples], np.int64)
    cohort = np.concatenate([none, *(sample.cohort for sample in samples)])
    length_mm = np.concatenate([none, *(sample.length_mm for sample in samples)])
    # Looked up by cohort, which is quicker than dividing for each fish.
    sex, years_since_entry, delay = np.indices(data.cohort_shape).reshape(3, -1)
    age = years_since_entry + data.ages[0]
    smolt_age = delay + data.years_before_sea
    return SampledFish(sizes, np.repeat(years, sizes), sex[cohort], age[cohort], smolt_age[cohort], length_mm)


def genotype_columns(genotypes: Array, loci: list[str]) -> dict[str, Array]:
    return {f"genotype_{name}": copies for name, copies in copies_by_locus(genotypes, loci).items()}


def label_columns(samples: list[Sample], loci: list[str], reads_marks: bool) -> dict[str, Array]:
    """The genotypes and marks of several samples' fish. Marks are blank for any years in which none were noted."""
    none = np.empty(0, np.int64)
    genotypes = [sample.genotypes for sample in samples if sample.genotypes is not None]
    columns = genotype_columns(np.concatenate([none, *genotypes]), loci)
    if reads_marks:
        marks = [np.full(len(s.cohort), np.nan) if s.is_marked is None else s.is_marked for s in samples]
        columns["marked"] = np.concatenate([none, *marks])
    return columns


def measured(data: AgencyData, samples: list[Sample]) -> Measured:
    """Each fish is weighted by the counted fish that it stands for."""
    fish = sampled_fish(data, samples)
    weights = np.array([sample.counted for sample in samples], float) / np.maximum(fish.sizes, 1)
    return Measured(fish.year, fish.sex, fish.length_mm, np.repeat(weights, fish.sizes))


def recruits_by_age(data: AgencyData) -> Array:
    """Counts times sampled age shares, by brood year and age. NaN for an age not yet seen, or not sampled."""
    n_ages = len(data.ages)
    for counted in data.river_years[len(data.runs_by_age) :]:
        run = _raised_by_age(counted.spawners, data)
        for catch in counted.catches:
            run = run + _raised_by_age(catch.sample, data)
        data.runs_by_age.append(run)
    years_to_come = np.full((data.ages[-1], n_ages), np.nan)
    runs = np.vstack([*data.runs_by_age, years_to_come]).round()
    n_years = len(data.river_years)
    return np.column_stack([runs[age : age + n_years, i] for i, age in enumerate(data.ages)])


def _raised_by_age(sample: Sample, data: AgencyData) -> Array:
    n_ages = len(data.ages)
    if not sample.counted:
        return np.zeros(n_ages)
    if not len(sample.cohort):
        return np.full(n_ages, np.nan)
    by_cohort = np.bincount(sample.cohort, minlength=2 * n_ages * data.n_smolt_ages)
    return by_cohort.reshape(data.cohort_shape).sum(axis=(0, 2)) * (sample.counted / len(sample.cohort))
