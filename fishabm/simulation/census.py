"""Every fish's length, counted in bins: the truth that figures show and that estimates are judged by."""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import MAX_LENGTH_MM, SEXES, Array
from fishabm.simulation.columns import BROODSTOCK, DIES, LENGTH, MATURES, SPAWNS, STAYS, WAY_SHIFT
from fishabm.simulation.compiling import kernel
from fishabm.simulation.population import Population
from fishabm.simulation.sea_kernels import millimetre

BIN_MM = 5
N_BINS = MAX_LENGTH_MM // BIN_MM + 1


@kernel
def _count(columns: Array, fate: Array, start: int, stop: int, counts: Array) -> None:
    lengths, fates = columns[LENGTH, start:stop], fate[start:stop]
    for i in range(len(lengths)):
        counts[fates[i], (millimetre(lengths[i]) + np.uint32(BIN_MM // 2)) // np.uint32(BIN_MM)] += 1


class Census:
    """Of one population. It costs about as much as the year itself, so a run keeps it for one replicate."""

    def __init__(self, population: Population, river_fleets: int, ocean_fleets: int) -> None:
        self._population, self._n_fates = population, 1 + 2 * river_fleets
        self._n_sea_fates = (1 + 2 * ocean_fleets) << WAY_SHIFT
        self._rows: list[Array] = [np.empty((7, 0), np.int64)]

    def count_at_sea(self) -> None:
        cohorts = self._population.cohorts
        self._at_sea = np.zeros((len(cohorts), self._n_sea_fates, N_BINS), np.int64)
        for cohort, counts in zip(cohorts, self._at_sea, strict=True):
            _count(cohort.columns, cohort.fate, 0, cohort.n, counts)

    def count_in_river(self, year: int) -> None:
        run = self._population.run
        in_river = np.zeros((len(run.keys), self._n_fates, N_BINS), np.int64)
        fate = np.where(run.fate == BROODSTOCK, SPAWNS, run.fate).astype(np.uint8)
        for i, counts in enumerate(in_river):
            _count(run.columns, fate, run.bounds[i], run.bounds[i + 1], counts)
        landed_at_sea = self._at_sea[:, DIES | 1 << WAY_SHIFT :: 2 << WAY_SHIFT].sum(axis=1)
        fish = np.array(
            [self._at_sea[:, STAYS], self._at_sea[:, MATURES], in_river[:, 1::2].sum(axis=1), landed_at_sea]
        )
        where = np.nonzero(fish.any(axis=0))
        self._rows.append(np.array([np.full(len(where[0]), year), *where, *fish[:, where[0], where[1]]]))

    def lengths(self, last_years: int | None = None) -> pd.DataFrame:
        """Fish after the year's growth, by year, sex, age and the middle of their length bin."""
        population = self._population
        year, cohort, length_bin, *fish = np.concatenate(self._rows[-(last_years or 0) :], axis=1)
        sex, age = np.divmod(cohort, len(population.stock.ages))
        columns = {"population": population.name, "year": year, "sex": np.array(SEXES, object)[sex]}
        columns |= {"age": age + population.stock.entry_age, "length_mm": length_bin * BIN_MM}
        return pd.DataFrame(
            columns
            | dict(
                zip(
                    ("immature", "mature", "caught", "caught_at_sea"),
                    np.array(fish) * population.fish_per_agent,
                    strict=True,
                )
            )
        )
