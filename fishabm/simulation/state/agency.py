"""What the agency knows of one population. It holds no truth, so whatever is given only this is blind."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.state.saving import NOT_SAVED

#: What is noted of each fish of the pedigree. The table names only those parents that were genotyped themselves.
GENOTYPED = np.dtype(
    [
        ("identity", np.int64),  # see identities
        ("mother", np.int64),
        ("father", np.int64),
        ("year", np.int32),
        ("genotype", np.int32),
        ("length_mm", np.int16),
        ("river", np.uint8),
        ("sex", np.uint8),
        ("from_hatchery", bool),
    ]
)


class Sample(NamedTuple):
    year: int
    cohort: Array  # each fish's; see AgencyData.cohort_shape
    length_mm: Array
    counted: float = 0.0  # the fish that it was drawn from, as the agency counted them
    genotypes: Array | None = None  # where there are major genes; see kernels.loci
    is_marked: Array | None = None  # where marks matter


class RiverCatch(NamedTuple):
    fleet: str
    sample: Sample
    mesh_in: float = math.nan


class OceanCatch(NamedTuple):
    fleet: str
    sample: Sample
    month: int
    limit_mm: int
    upper_limit_mm: float = math.nan


class Survey(NamedTuple):
    sample: Sample
    maturing: Array  # with those that matured in an earlier year, which an agency cannot tell apart


class RiverYear(NamedTuple):
    year: int
    escapement: int
    harvest: int
    escapement_cv: float
    harvest_cv: float
    spawners: Sample
    catches: list[RiverCatch]


@dataclass(slots=True, eq=False)
class AgencyData:
    ages: list[int]
    years_before_sea: int  # of the youngest smolts
    n_smolt_ages: int = 1
    river_years: list[RiverYear] = field(default_factory=list)
    ocean_catches: list[OceanCatch] = field(default_factory=list)
    surveys: list[Survey] = field(default_factory=list)
    genotyped: list[Array] = field(default_factory=list)  # by year, of this population's own fish
    #: For each year, its run by age, worked out when first needed.
    runs_by_age: list[Array] = field(default_factory=list, metadata=NOT_SAVED)

    @property
    def cohort_shape(self) -> tuple[int, int, int]:
        """Cohorts are in the order of sex, then age, then smolt age."""
        return 2, len(self.ages), self.n_smolt_ages

    @property
    def years(self) -> Array:
        return np.array([counted.year for counted in self.river_years], np.int64)

    @property
    def escapement(self) -> Array:
        return np.array([counted.escapement for counted in self.river_years], np.int64)

    @property
    def spawner_samples(self) -> list[Sample]:
        return [counted.spawners for counted in self.river_years]

    @property
    def river_catches(self) -> list[RiverCatch]:
        return [catch for counted in self.river_years for catch in counted.catches]
