"""The true account of one population's year, from which the tables are made."""

import math
from dataclasses import dataclass, field

import numpy as np

from fishabm.biology.conventions import Array

#: What is counted for each cohort, in individuals or in sums of their millimetres or grams. All must be floats.
COUNTS = np.dtype(
    [
        ("start", float),
        ("died_at_sea", float),
        ("length_sum_at_sea", float),  # of those that did not die a natural death there
        ("landed_at_sea", float),
        ("incidental_at_sea", float),
        ("matured", float),
        ("run_length_sum", float),
        ("run_square_sum", float),
        ("died_in_river", float),
        ("landed_in_river", float),
        ("incidental_in_river", float),
        ("broodstock", float),
        ("spawned", float),
        ("spawned_hatchery_origin", float),
        ("spawner_length_sum", float),
        ("landed_at_sea_g", float),
        ("landed_in_river_g", float),
        ("escapement_g", float),
        ("returned_again", float),  # of `matured`, which is the whole run
        ("skipped", float),
        ("survived_spawning", float),
        ("delayed", float),  # those that waited in fresh water, and lived
        ("broodstock_hatchery_origin", float),
        ("strayed", float),  # of the spawned and the broodstock
    ]
)
_NOT_YET_COUNTED = np.zeros(0, COUNTS)


@dataclass(slots=True)
class YearRecord:
    counts: Array = field(default_factory=lambda: _NOT_YET_COUNTED)  # by cohort
    #: Where fish stray: by sex, the counts of the escapement that came to its river, from any population.
    in_river: Array | None = None

    # Of the year's brood.
    egg_mass_g: float = math.nan
    fry_survival: float = math.nan
    smolts_released: float = math.nan
    trucked_km: float = math.nan
    founder_midpoints_mm: list[float] = field(default_factory=list)  # by sex, at the reference age
    gene_means: list[float] = field(default_factory=list)  # by trait of the layout
    gene_sds: list[float] = field(default_factory=list)
    locus_shifts_mm: list[float] = field(default_factory=lambda: [0.0, 0.0])  # by sex, of the midpoint
    locus_variances: list[float] = field(default_factory=lambda: [0.0, 0.0])
    genetics: dict[str, float] = field(default_factory=dict)  # by column; see output.genetics

    # From users' processes, by column.
    deaths: dict[str, Array] = field(default_factory=dict)  # individuals, by cohort
    totals: dict[str, float] = field(default_factory=dict)
    means: dict[str, float] = field(default_factory=dict)
    fish_in_means: dict[str, int] = field(default_factory=dict)

    @property
    def escapement_counts(self) -> Array:
        """Those that tell of the fish in its river."""
        return self.counts if self.in_river is None else self.in_river
