"""One population's mature fish in one year, on their way through the nets."""

from itertools import accumulate

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation import birth_kernels, river_kernels
from fishabm.simulation.brood import Parents
from fishabm.simulation.cohort import Cohort
from fishabm.simulation.columns import ANY_DEATH, FIRST_GENE, new_fates
from fishabm.simulation.sea_kernels import list_places


class Run:
    """The cohorts' maturing fish, one cohort after another: females youngest first, then males."""

    def __init__(self, cohorts: list[Cohort]) -> None:
        starts = [0, *accumulate(cohort.n_maturing for cohort in cohorts)]
        self.n = starts[-1]
        self.bounds = np.array(starts, np.int64)
        self.keys = np.array([cohort.brood.key for cohort in cohorts], np.int64)
        self.serial = np.empty(self.n, np.uint32)
        self.columns = np.empty((len(cohorts[0].columns), self.n), np.float32)
        self.fate = new_fates(self.n)
        self._youngest_brood_year = cohorts[0].brood.year
        for cohort, start in zip(cohorts, starts, strict=False):
            cohort.sort_out(self.serial, self.columns, start)

    def meet_nets(self, chances: Array) -> None:
        """`chances` has a row for each way of dying, and a column for each length."""
        river_kernels.meet_nets(self.keys, self.bounds, self.serial, self.columns, self.fate, chances)

    def tally(self) -> Array:
        """See river_kernels.tally_run."""
        return river_kernels.tally_run(self.bounds, self.columns, self.fate)

    def parents(self, sex: int, weight_by_length: Array, spawned: Array) -> Parents:
        """`spawned` is the number of that sex at each age."""
        start, stop = self.bounds[sex * len(spawned)], self.bounds[(sex + 1) * len(spawned)]
        places = list_places(self.fate, start, stop, ANY_DEATH, False, stop - start)
        serial = np.empty(len(places), np.uint32)
        rows = np.empty((len(places), 1 + (len(self.columns) - FIRST_GENE) // 2), np.uint64)
        weight, moments = birth_kernels.gather_parents(
            self.serial, self.columns, places, weight_by_length, serial, rows
        )
        return Parents(serial, rows, weight, moments, spawned, self._youngest_brood_year)
