"""Giving the fish that are at sea already the columns that processes keep on them."""

from dataclasses import replace

import numpy as np

from fishabm.simulation.state.cohort import Buffers
from fishabm.simulation.state.population import Population


def set_user_columns(population: Population, columns: dict[str, float]) -> None:
    """They keep the columns that they have, and start the others as entrants do."""
    old = population.layout
    new = replace(old, user_columns=columns)
    population.layout = new
    if list(new.user_columns) == list(old.user_columns):
        return
    population.spare_buffers.clear()
    for cohort in population.cohorts:
        serial, old_rows, fate = cohort.tight_buffers()
        new_rows = np.empty((new.n_rows, cohort.n), np.float32)
        new_rows[: new.first_user_row] = old_rows[: old.first_user_row]
        for name, value in columns.items():
            new_rows[new.user_row(name)] = old_rows[old.user_row(name)] if name in old.user_columns else value
        cohort.buffers = Buffers(serial, new_rows, fate)
