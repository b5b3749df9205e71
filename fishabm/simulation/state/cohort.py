"""The living fish of one brood, sex and smolt age, in columns."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.state.brood import Brood
from fishabm.simulation.state.fates import new_fates
from fishabm.simulation.state.saving import NOT_SAVED


class Buffers(NamedTuple):
    """The arrays that hold a cohort. They may be longer than it is."""

    serial: Array
    columns: Array  # see Layout
    fate: Array


def new_buffers(n: int, n_rows: int) -> Buffers:
    return Buffers(np.empty(n, np.uint32), np.empty((n_rows, n), np.float32), new_fates(n))


@dataclass(slots=True, eq=False)
class Cohort:
    """Its fish hold the first `n` places of the buffers. Those that die keep theirs until the run returns."""

    brood: Brood
    sex: int
    age: int
    key: int  # of its fish's random numbers. It is the brood's, unless a checkpoint went on with a new seed
    n: int
    buffers: Buffers
    delay: int = 0  # the years that its fish stay in fresh water past the youngest smolts

    # Of this year at sea.
    n_natural_deaths: int = field(default=0, metadata=NOT_SAVED)
    n_landed: int = field(default=0, metadata=NOT_SAVED)
    n_incidental_deaths: int = field(default=0, metadata=NOT_SAVED)
    n_maturing: int = field(
        default=0, metadata=NOT_SAVED
    )  # those that join the run, for the first time or again
    landed_g: float = field(default=0.0, metadata=NOT_SAVED)
    length_sum_mm: float = field(default=0.0, metadata=NOT_SAVED)  # of those that died no natural death
    sheltered: Array | None = field(default=None, metadata=NOT_SAVED)  # places that no ocean fleet reaches

    @property
    def n_alive(self) -> int:
        return self.n - self.n_natural_deaths - self.n_landed - self.n_incidental_deaths

    def start_afresh(self, n: int) -> None:
        """For the next year, with the `n` that stayed at sea."""
        self.n = n
        self.n_natural_deaths = 0
        self.n_landed = 0
        self.n_incidental_deaths = 0
        self.n_maturing = 0
        self.landed_g = 0.0
        self.length_sum_mm = 0.0
        self.sheltered = None

    def tight_buffers(self) -> Buffers:
        """A copy with no spare places. Only between two years, when all of its fish are alive."""
        serial, columns, _ = self.buffers
        return Buffers(serial[: self.n].copy(), columns[:, : self.n].copy(), new_fates(self.n))
