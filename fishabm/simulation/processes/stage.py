"""A user's process as a stage: it is called for each cohort, and what it did is checked and counted."""

from collections.abc import Generator

import numpy as np

from fishabm.biology.conventions import SEXES
from fishabm.errors import InputError
from fishabm.simulation.declarations import STAGES_IN_RIVER, columns_of, stage_before
from fishabm.simulation.kernels.sea import survivors_length_sum
from fishabm.simulation.processes.fish import CohortFish, Terms
from fishabm.simulation.processes.rows import LentRows
from fishabm.simulation.processes.table_columns import TableColumns
from fishabm.simulation.python_parts import Process
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.cohort import Buffers, Cohort
from fishabm.simulation.state.layout import LENGTH
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.state import State


class ProcessStage:
    def __init__(self, name: str, process: Process, setup: Setup, table_columns: TableColumns) -> None:
        self.name = name
        self.after = stage_before(name, process)
        self._process = process
        self._terms = Terms(
            name=name,
            columns=columns_of(name, process),
            is_in_river=self.after in STAGES_IN_RIVER,
            cannot_shelter=_why_no_shelter(self.after, setup),
            fish_per_agent=setup.fish_per_agent,
            table_columns=table_columns,
        )

    def apply(self, state: State) -> None:
        for population in state.populations:
            for i, cohort in enumerate(population.cohorts):
                if self._terms.is_in_river:
                    self._act_in_river(population, i, state.year)
                else:
                    self._act_at_sea(population, cohort, state.year)

    def _act_at_sea(self, population: Population, cohort: Cohort, year: int) -> None:
        n = cohort.n
        serial, columns, fate = cohort.buffers
        rows = LentRows(Buffers(serial[:n], columns[:, :n], fate[:n]), all_are_alive=cohort.n_alive == n)
        deaths_before = cohort.n_natural_deaths
        lengths_changed = self._act(population, cohort, rows, year)
        # After entry, the year at sea is still to come, and it adds the lengths up itself.
        if self.after != "entry" and (lengths_changed or cohort.n_natural_deaths > deaths_before):
            cohort.length_sum_mm = survivors_length_sum(columns[LENGTH, :n], fate[:n])

    def _act_in_river(self, population: Population, cohort_index: int, year: int) -> None:
        run = population.returning
        places = run.places_of(cohort_index)
        fish = Buffers(run.serial[places], run.columns[:, places], run.fate[places])
        self._act(population, population.cohorts[cohort_index], LentRows(fish, not fish.fate.any()), year)

    def _act(self, population: Population, cohort: Cohort, rows: LentRows, year: int) -> bool:
        """Returns whether any length has changed."""
        if rows.n == 0:
            return False
        try:
            returned = self._process.act(CohortFish(population, cohort, rows, self._terms), year)
            if isinstance(returned, np.ndarray | Generator):
                raise InputError(
                    "What `act` returns has no effect. Call `fish.kill`, or assign to `fish.length_mm`."
                )
            return rows.take_back()
        except Exception as error:
            fault = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            raise InputError(
                f"The process `{self.name}` failed in year {year}, on the {SEXES[cohort.sex]}s of age {cohort.age} "
                f"in `{population.name}`. {fault}"
            ) from error


def _why_no_shelter(after: str, setup: Setup) -> str | None:
    if after not in ("entry", "life_at_sea"):
        return '`fish.shelter` comes too late for the ocean fleets. Set `after` to "entry" or "life_at_sea".'
    if not setup.settings.fleets_in("ocean"):
        return '`fish.shelter` has no effect, because no fleet has `zone = "ocean"`. Add one, or leave the call out.'
    return None
