"""A user's process as a stage: it is called for each cohort, and what it did is checked and counted."""

from collections.abc import Generator

import numpy as np

from fishabm.biology.conventions import SEXES
from fishabm.errors import InputError
from fishabm.scenario.stock.growth import LengthAtAge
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
        self._setup = setup
        self._terms = Terms(
            name=name,
            columns=columns_of(name, process),
            is_in_river=self.after in STAGES_IN_RIVER,
            can_shelter=self.after in ("entry", "life_at_sea"),
            fish_per_agent=setup.fish_per_agent,
            table_columns=table_columns,
            genetics=setup.genetics,
        )

    def apply(self, state: State) -> None:
        for population in state.populations:
            if self._terms.is_in_river:
                _keep_lengths_on_return(population)
                for cohort_index in range(len(population.cohorts)):
                    self._act_in_river(population, cohort_index, state.year)
            else:
                for cohort in population.cohorts:
                    if population.has_entered(cohort):
                        self._act_at_sea(population, cohort, state)

    def _act_at_sea(self, population: Population, cohort: Cohort, state: State) -> None:
        n = cohort.n
        serial, columns, fate = cohort.buffers
        rows = LentRows(Buffers(serial[:n], columns[:, :n], fate[:n]), all_are_alive=cohort.n_alive == n)
        deaths_before = cohort.n_natural_deaths
        lengths_changed = self._act(population, cohort, rows, state.year)
        # After entry, the year at sea is still to come, and it adds the lengths up itself.
        if self.after != "entry" and (lengths_changed or cohort.n_natural_deaths > deaths_before):
            cohort.length_sum_mm = survivors_length_sum(columns[LENGTH, :n], fate[:n])

        is_by_table = isinstance(self._setup.stocks[population.name].growth, LengthAtAge)
        if lengths_changed and self.after == "entry" and is_by_table:
            state.caution(
                f"the process `{self.name}` changed lengths before the year's growth, which then brought them to "
                'those of `growth.lengths_mm`. For a change that shows, set its `after` to "life_at_sea".'
            )
        if cohort.sheltered is not None and not self._setup.settings.fleets_in("ocean"):
            state.caution('`fish.shelter` had no effect, because no fleet has `zone = "ocean"`.')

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


def _keep_lengths_on_return(population: Population) -> None:
    """The run's lengths on record must all be of one moment, and a process changes only those of the living."""
    run = population.returning
    population.returning = run._replace(length_on_return=run.length_on_return.copy())
