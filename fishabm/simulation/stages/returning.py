"""The maturing fish leave the sea and become the run, and the dead are dropped."""

from functools import partial
from itertools import accumulate

import numpy as np

from fishabm.simulation import threads
from fishabm.simulation.kernels.sorting import sort_out
from fishabm.simulation.stages.spare_buffers import give_back_buffers
from fishabm.simulation.state.cohort import Cohort
from fishabm.simulation.state.fates import new_fates
from fishabm.simulation.state.layout import LENGTH
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.records import COUNTS
from fishabm.simulation.state.returning import ReturningFish
from fishabm.simulation.state.state import State

_NO_SPAWNINGS = np.zeros(0, np.float32)


class Return:
    name = "return"

    def apply(self, state: State) -> None:
        for population in state.populations:
            leave_sea(population)


def leave_sea(population: Population) -> None:
    cohorts = population.cohorts
    counts = np.zeros(len(cohorts), COUNTS)
    counts["start"] = [cohort.n for cohort in cohorts]
    counts["died_at_sea"] = [cohort.n_natural_deaths for cohort in cohorts]
    counts["length_sum_at_sea"] = [cohort.length_sum_mm for cohort in cohorts]
    counts["landed_at_sea"] = [cohort.n_landed for cohort in cohorts]
    counts["incidental_at_sea"] = [cohort.n_incidental_deaths for cohort in cohorts]
    counts["matured"] = [cohort.n_maturing for cohort in cohorts]
    counts["landed_at_sea_g"] = [cohort.landed_g for cohort in cohorts]
    if population.agency.n_smolt_ages > 1:
        is_delayed = np.array([not population.has_entered(cohort) for cohort in cohorts])
        counts["delayed"][is_delayed] = (counts["start"] - counts["died_at_sea"])[is_delayed]
        counts["length_sum_at_sea"][is_delayed] = 0
    population.this_year.counts = counts

    bounds = [0, *accumulate(cohort.n_maturing for cohort in cohorts)]
    n_returning = bounds[-1]
    layout = population.layout
    run_columns = np.empty((layout.n_rows, n_returning), np.float32)
    run = ReturningFish(
        bounds=np.array(bounds, np.int64),
        keys=np.array([cohort.key for cohort in cohorts], np.int64),
        serial=np.empty(n_returning, np.uint32),
        columns=run_columns,
        fate=new_fates(n_returning),
        length_on_return=run_columns[LENGTH],
        spawnings=run_columns[layout.spawnings_row] if layout.counts_spawnings else _NO_SPAWNINGS,
    )
    # The largest first, so that no core is left with one at the end.
    starts = sorted(zip(cohorts, bounds, strict=False), key=lambda pair: -pair[0].n)
    tasks = [partial(_sort_out, cohort, run, start) for cohort, start in starts]
    threads.carry_out(tasks, population.individuals_at_sea)
    population.returning = run
    if not layout.counts_spawnings:  # or else the kelts will need their places
        for cohort in reversed(cohorts):  # the older give up buffers that suit the younger
            give_back_buffers(cohort, population)


def _sort_out(cohort: Cohort, run: ReturningFish, start: int) -> None:
    staying = cohort.n_alive - cohort.n_maturing
    if staying < cohort.n:
        serial, columns, fate = cohort.buffers
        sort_out(serial, columns, fate, cohort.n, staying, cohort.n_maturing, run.serial, run.columns, start)
    cohort.start_afresh(staying)
