"""The living fish of one brood and sex, in columns."""

import numpy as np

from fishabm.biology.conventions import MALE, Array
from fishabm.biology.life_history import LifeHistory
from fishabm.simulation import birth_kernels, sea_kernels, streams
from fishabm.simulation.brood import Brood, Parents
from fishabm.simulation.columns import FIRST_GENE


class Cohort:
    """Age and sex belong to the block, not to its rows. The first `n` places hold the living."""

    __slots__ = ("age", "brood", "columns", "fate", "n", "n_dying", "n_maturing", "serial", "sex")

    def __init__(self, brood: Brood, sex: int, age: int, history: LifeHistory) -> None:
        self.brood, self.sex, self.age = brood, sex, age
        self.n = n = brood.entrants[sex]
        self.n_dying = self.n_maturing = 0
        self.serial = np.empty(n, np.uint32)
        self.fate = np.zeros(n, np.uint8)
        self.columns = np.empty((FIRST_GENE + history.n_traits, n), np.float32)
        if n == 0:
            return
        if brood.inherits and brood.parents:
            (mothers, fathers), root = brood.parents, history.genetic_root / np.sqrt(2)
        else:
            mothers = fathers = Parents.founding(history.n_traits)
            root = history.genetic_root
        first_serial = brood.entrants[0] if sex == MALE else 0
        birth_kernels.give_birth(
            brood.key, first_serial, self.serial, self.columns,
            mothers.table, mothers.genes, fathers.table, fathers.genes,
            root, history.size_sd, history.initial_length_mm, streams.NORMAL,
        )  # fmt: skip

    @property
    def block(self) -> tuple[int, int, Array, Array, Array, int]:
        """The arguments that the sea kernels start with."""
        return self.brood.key, self.age, self.serial, self.columns, self.fate, self.n

    def sort_out(self, run_serial: Array, run_columns: Array, run_start: int) -> None:
        """Send the maturing fish to the run, and drop the dead."""
        staying = self.n - self.n_dying - self.n_maturing
        if staying < self.n:
            sea_kernels.sort_out(
                self.serial, self.columns, self.fate, self.n, staying, self.n_maturing,
                run_serial, run_columns, run_start,
            )  # fmt: skip
        self.n = staying
        if staying < len(self.serial) // 3:  # give the dead fish's room back
            self.serial, self.fate = self.serial[:staying].copy(), self.fate[:staying].copy()
            self.columns = self.columns[:, :staying].copy()
