"""The living fish of one cohort, lent to a process as copies and taken back once they have been checked."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishabm.biology.conventions import MAX_LENGTH_MM, Array
from fishabm.errors import InputError, suggest
from fishabm.simulation.state import fates
from fishabm.simulation.state.cohort import Buffers
from fishabm.simulation.state.layout import LENGTH, Layout


class LentRows:
    """`fish` are views of one cohort's places, at sea or in the run. Only what is asked for is copied."""

    def __init__(self, fish: Buffers, all_are_alive: bool) -> None:
        self.fish = fish
        self._living: slice | Array = slice(None)
        self.n = len(fish.serial)
        if not all_are_alive:
            self._living = np.flatnonzero(fates.is_alive(fish.fate))
            self.n = len(self._living)
        self._copies: dict[int, Array] = {}
        self._is_taken_back = False

    def read(self, values: Array) -> Array:
        """Those of the living, from values for every place."""
        self._check_still_lent()
        living = values[self._living].copy()
        living.flags.writeable = False
        return living

    def lend(self, row: int, dtype: type = np.float32) -> Array:
        self._check_still_lent()
        if row not in self._copies:
            self._copies[row] = self.fish.columns[row][self._living].astype(dtype)
        return self._copies[row]

    def replace(self, row: int, values: Any, dtype: type = np.float32) -> None:
        """With a new array, so that one that was read before keeps its values, as after any assignment."""
        self._check_still_lent()
        if row not in self._copies or values is not self._copies[row]:
            self._copies[row] = np.broadcast_to(_in_given_order(values), self.n).astype(dtype)

    def places(self, chosen: Any, method: str) -> Array:
        """The places of the chosen fish, from True or False for each fish, or one of them for all."""
        self._check_still_lent()
        chosen = _in_given_order(chosen)
        if chosen.dtype != bool or chosen.shape not in ((), (self.n,)):
            raise InputError(
                f"`fish.{method}` takes True or False for each of the {self.n:,} fish, and got {chosen.size:,} of "
                f"type {chosen.dtype}. For a chance, write `fish.{method}(fish.uniform() < chance)`."
            )
        among_living = np.flatnonzero(np.broadcast_to(chosen, self.n))
        return among_living if isinstance(self._living, slice) else self._living[among_living]

    def take_back(self) -> bool:
        """Store what the process has changed. Returns whether any length has."""
        self._is_taken_back = True
        length_mm = self._copies.pop(LENGTH, None)
        for row, values in self._copies.items():
            self.fish.columns[row][self._living] = values
        stored_mm = self.fish.columns[LENGTH]
        if length_mm is None or np.array_equal(length_mm, stored_mm[self._living]):
            return False
        is_possible = (length_mm >= 0) & (length_mm <= MAX_LENGTH_MM)
        if not is_possible.all():
            raise InputError(
                f"It set a length to {length_mm[~is_possible][0]:g}. Keep lengths from 0 to {MAX_LENGTH_MM:,} mm."
            )
        stored_mm[self._living] = length_mm
        return True

    def _check_still_lent(self) -> None:
        if self._is_taken_back:
            raise InputError("These fish are of an earlier call of `act`. Use the `fish` of this call.")


class UserColumns(Mapping[str, Array]):
    """`fish.columns`: the process's own, by name. Assign to one, or change it in place."""

    def __init__(self, rows: LentRows, layout: Layout, declared: dict[str, float | bool]) -> None:
        self._rows = rows
        self._layout = layout
        self._declared = declared

    def __getitem__(self, name: str) -> Array:
        dtype = self._dtype(name)
        return self._rows.lend(self._layout.user_row(name), dtype)

    def __setitem__(self, name: str, values: Any) -> None:
        dtype = self._dtype(name)
        if dtype is bool and np.asarray(values).dtype != bool:
            raise InputError(f"The column `{name}` holds True or False. For numbers, start it at 0.0.")
        self._rows.replace(self._layout.user_row(name), values, dtype)

    def __contains__(self, name: object) -> bool:
        return name in self._declared

    def __iter__(self) -> Iterator[str]:
        return iter(self._declared)

    def __len__(self) -> int:
        return len(self._declared)

    def _dtype(self, name: str) -> type:
        if name not in self._declared:
            known = f" {suggest(str(name), self._declared)}" if self._declared else ""
            raise InputError(
                f'There is no column `{name}`. Declare it in the class, as in `columns = {{"{name}": 0.0}}`.{known}'
            )
        return bool if isinstance(self._declared[name], bool) else np.float32


def _in_given_order(values: Any) -> Array:
    """Values are matched to fish by position. A Series that has been sorted shows it in its index."""
    if isinstance(values, pd.Series) and _is_shuffled(values.index):
        raise InputError(
            "This Series is no longer in the order of the fish. Put it back with `.sort_index()`."
        )
    if values is None:
        raise InputError("None is no value for a fish. Give a number, or one for each fish.")
    return np.asarray(values)


def _is_shuffled(index: pd.Index) -> bool:
    positions = pd.RangeIndex(len(index))
    return index.dtype.kind == "i" and not index.equals(positions) and index.sort_values().equals(positions)
