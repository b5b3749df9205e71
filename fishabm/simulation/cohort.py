"""The living fish of one brood and sex, in columns."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.life_history import LifeHistory
from fishabm.simulation import birth_kernels, sea_kernels
from fishabm.simulation.brood import Brood
from fishabm.simulation.columns import FIRST_GENE, new_fates

Room = tuple[Array, Array, Array]  # serial numbers, columns and fates
SMALL_ROOM = 5000  # individuals: not worth moving out of
_NO_PARENTS = np.zeros((0, 2), np.uint64)


class Cohort:
    """Age and sex belong to the block, not to its rows. The first `n` places hold the living."""

    __slots__ = (
        "age",
        "brood",
        "columns",
        "fate",
        "first_hatchery_serial",
        "n",
        "n_dying",
        "n_maturing",
        "serial",
        "sex",
    )

    def __init__(self, brood: Brood, sex: int, age: int, history: LifeHistory, spare: list[Room]) -> None:
        self.brood, self.sex, self.age = brood, sex, age
        self.n = n = brood.entrants(sex)
        self.n_dying = self.n_maturing = 0
        self.first_hatchery_serial = brood.first_hatchery_serial(sex)
        # Memory fresh from the system costs as much as the births that fill it, so old room is reused.
        fitting = [i for i, room in enumerate(spare) if n <= len(room[0]) <= 3 * n]
        room = spare.pop(fitting[0]) if fitting else _room(n + n // 4, FIRST_GENE + history.n_traits)
        self.serial, self.columns, self.fate = room
        first = 0
        for entrants, parents in brood.origins:
            mothers, fathers, root = _NO_PARENTS, _NO_PARENTS, history.genetic_root
            if brood.inherits and parents:
                mothers, fathers, root = parents[0].rows, parents[1].rows, root / np.sqrt(2)
            birth_kernels.give_birth(
                brood.key, brood.first_serial(sex), self.serial, self.columns, first, first + entrants[sex],
                mothers, fathers, root, history.size_sd, history.initial_length_mm,
            )  # fmt: skip
            first += entrants[sex]

    def sort_out(self, run_serial: Array, run_columns: Array, run_start: int) -> None:
        """Send the maturing fish to the run, and drop the dead."""
        staying = self.n - self.n_dying - self.n_maturing
        if staying < self.n:
            sea_kernels.sort_out(
                self.serial, self.columns, self.fate, self.n, staying, self.n_maturing,
                run_serial, run_columns, run_start,
            )  # fmt: skip
        self.n = staying

    def give_back_room(self) -> list[Room]:
        """Once most of its room stands empty, the cohort moves to a smaller one."""
        if 5 * self.n >= len(self.serial):
            return []
        old = self.serial, self.columns, self.fate
        self.serial, self.columns, self.fate = _room(self.n, len(self.columns))
        self.serial[:], self.columns[:] = old[0][: self.n], old[1][:, : self.n]
        return [old]


def _room(n: int, n_columns: int) -> Room:
    return np.empty(n, np.uint32), np.empty((n_columns, n), np.float32), new_fates(n)
