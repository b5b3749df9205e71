"""What a process says of itself: its place in the year, and the columns that it keeps on each fish."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from fishabm.errors import InputError, suggest
from fishabm.simulation.python_parts import Process
from fishabm.simulation.state.cohort import Buffers
from fishabm.simulation.state.population import Population

#: The stages that a process can follow.
STAGES_AT_SEA = ("entry", "life_at_sea", "ocean_fishery")
STAGES_IN_RIVER = ("return", "river_fishery", "broodstock")


def stage_before(name: str, process: Process) -> str:
    stages = (*STAGES_AT_SEA, *STAGES_IN_RIVER)
    after = getattr(process, "after", "entry")
    if not isinstance(after, str) or after not in stages:
        raise InputError(f"The process `{name}` cannot come after `{after}`. {suggest(str(after), stages)}")
    return after


def columns_of(name: str, process: Process) -> dict[str, float | bool]:
    """Each with the value that entrants get."""
    columns = getattr(process, "columns", {})
    if not isinstance(columns, Mapping) or not all(
        isinstance(column, str) and isinstance(value, Real | np.bool_) for column, value in columns.items()
    ):
        raise InputError(
            f"The `columns` of the process `{name}` must give each column's name and the number, or True or False, "
            'that entrants get, as in `columns = {"infected": False}`.'
        )
    return {
        column: bool(value) if isinstance(value, bool | np.bool_) else float(value)
        for column, value in columns.items()
    }


def user_columns(processes: Mapping[str, Process]) -> dict[str, float]:
    """Those of all processes. Two that name the same column share it."""
    shared: dict[str, float | bool] = {}
    for name, process in processes.items():
        stage_before(name, process)
        for column, value in columns_of(name, process).items():
            if repr(shared.setdefault(column, value)) != repr(value):
                raise InputError(
                    f"The process `{name}` starts the column `{column}` at {value}, and an earlier one at "
                    f"{shared[column]}. Give both the same value to share it, or use two names."
                )
    return {column: float(value) for column, value in shared.items()}


def set_user_columns(population: Population, columns: dict[str, float]) -> None:
    """For fish that are at sea already. They keep the columns that they have, and start the others as entrants do."""
    old = population.layout
    new = replace(old, user_columns=columns)
    population.layout = new
    if list(new.user_columns) == list(old.user_columns):
        return
    population.spare_buffers.clear()
    for cohort in population.cohorts:
        serial, old_rows, fate = cohort.tight_buffers()
        new_rows = np.empty((new.n_rows, cohort.n), np.float32)
        new_rows[: new.gene_rows.stop] = old_rows[: old.gene_rows.stop]
        for name, value in columns.items():
            new_rows[new.user_row(name)] = old_rows[old.user_row(name)] if name in old.user_columns else value
        cohort.buffers = Buffers(serial, new_rows, fate)
