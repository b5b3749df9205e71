"""One population's mature fish in one year, on their way through the nets."""

from itertools import accumulate

import numpy as np

from fishabm.biology.conventions import FEMALE, MAX_LENGTH_MM, Array
from fishabm.biology.life_history import LifeHistory
from fishabm.simulation import birth_kernels, river_kernels
from fishabm.simulation.brood import Pair, Parents
from fishabm.simulation.cohort import Cohort
from fishabm.simulation.columns import ANY_DEATH, FIRST_GENE, LENGTH, SPAWNS, new_fates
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
        self._first_hatchery_serials = np.array(
            [cohort.first_hatchery_serial for cohort in cohorts], np.int64
        )
        self._youngest_brood_year = cohorts[0].brood.year
        for cohort, start in zip(cohorts, starts, strict=False):
            cohort.sort_out(self.serial, self.columns, start)

    def meet_nets(self, chances: Array) -> None:
        """`chances` has a row for each way of dying, and a column for each length."""
        river_kernels.meet_nets(self.keys, self.bounds, self.serial, self.columns, self.fate, chances)

    def egg_mass_at_length_g(self, history: LifeHistory) -> Array:
        starts = self.bounds[: len(history.ages) + 1]
        places = np.minimum(self.columns[LENGTH, : starts[-1]] + np.float32(0.5), MAX_LENGTH_MM).astype(int)
        females = np.bincount(
            places, np.repeat(history.parent_factor[FEMALE], np.diff(starts)), MAX_LENGTH_MM + 1
        )
        return females * history.parent_weight[FEMALE]

    def take_broodstock(self, share: float) -> None:
        river_kernels.take_broodstock(self.keys, self.bounds, self.serial, self.fate, share)

    def tally(self) -> Array:
        """See records.IN_RIVER."""
        return river_kernels.tally_run(
            self.bounds, self._first_hatchery_serials, self.serial, self.columns, self.fate
        )

    def parents(self, fate: int, fish: Array, history: LifeHistory) -> Pair:
        """Those that spawn in the river, or the broodstock. `fish` is their number by sex and age."""
        n_ages, both = fish.shape[1], []
        for sex, per_age in enumerate(fish):
            start, stop = self.bounds[sex * n_ages], self.bounds[(sex + 1) * n_ages]
            if fate == SPAWNS:
                places = list_places(self.fate, start, stop, ANY_DEATH, False, stop - start)
            else:
                places = (start + np.flatnonzero(self.fate[start:stop] == fate)).astype(np.uint32)
            serial = np.empty(len(places), np.uint32)
            rows = np.empty((len(places), 1 + (len(self.columns) - FIRST_GENE) // 2), np.uint64)
            weight, moments = birth_kernels.gather_parents(
                self.serial,
                self.columns,
                places,
                history.parent_weight[sex],
                per_age,
                history.parent_factor[sex],
                serial,
                rows,
            )
            both.append(Parents(serial, rows, weight, moments, per_age, self._youngest_brood_year))
        return both[0], both[1]
