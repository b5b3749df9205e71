"""A file's cells as text, column by column, and the limits on their number.

A million rows hold few distinct values. So a column keeps each once, and each is parsed once.
"""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fishabm.biology.conventions import Array
from fishabm.errors import InputError

MAX_FILE_BYTES = 1_000_000_000
MOST_ROWS = 5_000_000
MOST_CELLS = 100_000_000
HEADER_SEARCH_ROWS = 100
_ROWS_AT_ONCE = 20_000

Row = list[str]
HeaderScore = Callable[[Row], int]  # the number of known headers in a row


class _Present(NamedTuple):
    """The texts of a column that some row still holds."""

    places: Array
    texts: list[str]
    rows: list[int]  # how many hold each


@dataclass(frozen=True)
class Column:
    texts: pa.Array  # the distinct cells
    codes: Array  # for each row, its place in `texts`

    @classmethod
    def from_arrow(cls, cells: pa.Array) -> "Column":
        encoded = cells.dictionary_encode()
        smallest = np.min_scalar_type(len(encoded.dictionary))
        return cls(encoded.dictionary, encoded.indices.to_numpy().astype(smallest))

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Column":
        return cls.from_arrow(pa.array(cells, pa.string()))

    @classmethod
    def blank(cls, rows: int) -> "Column":
        return cls(pa.array([""]), np.zeros(rows, np.uint8))

    @classmethod
    def stacked(cls, parts: list["Column"]) -> "Column":
        if len(parts) == 1:
            return parts[0]
        shared = cls.from_arrow(pa.concat_arrays([part.texts for part in parts]))
        starts = np.cumsum([0, *(len(part.texts) for part in parts)])
        codes = [shared.codes[start:][part.codes] for start, part in zip(starts, parts, strict=False)]
        return cls(shared.texts, np.concatenate(codes))

    def at(self, row: int) -> str:
        return self.texts[int(self.codes[row])].as_py()

    def take(self, rows: Array | slice) -> "Column":
        return Column(self.texts, self.codes[rows])

    @cached_property
    def _present(self) -> _Present:
        rows = np.bincount(self.codes, minlength=len(self.texts))
        places = np.flatnonzero(rows)
        return _Present(places, self.texts.take(places).to_pylist(), rows[places].tolist())

    def tally(self) -> dict[str, int]:
        """The number of rows that hold each text."""
        return dict(zip(self._present.texts, self._present.rows, strict=True))

    def map(self, function: Callable[[str], Any], dtype: Any) -> Array:
        results = np.zeros(len(self.texts), dtype)
        results[self._present.places] = [function(text) for text in self._present.texts]
        return results.take(self.codes)

    def search(self, pattern: str) -> Array:
        """Whether each row's cell has a match, in any letter case. It is quick even if all cells differ."""
        found = pc.match_substring_regex(self.texts, pattern, ignore_case=True).to_numpy(zero_copy_only=False)
        return found.take(self.codes) if found.any() != found.all() else np.full(len(self.codes), found.any())

    def filled(self) -> Array:
        return self.search(r"[^\s\x{a0}\x{200b}\x{feff}]")


@dataclass(frozen=True)
class Cells:
    columns: list[Column]
    widths: Array  # the cells that each row had, before short rows were padded
    form: str = ""  # how the file was read, in words
    separator: str | None = None  # None where numbers are stored as numbers
    remarks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # lines of other sheets or files, which may define codes

    def __len__(self) -> int:
        return len(self.widths)

    def row(self, number: int) -> Row:
        return [column.at(number) for column in self.columns[: self.widths[number]]]

    def rows(self, most: int) -> list[Row]:
        """The first rows."""
        columns = [column.texts.take(column.codes[:most]).to_pylist() for column in self.columns]
        return [[column[i] for column in columns[:width]] for i, width in enumerate(self.widths[:most])]

    def take(self, rows: Array) -> "Cells":
        return replace(self, columns=[column.take(rows) for column in self.columns], widths=self.widths[rows])


def check_size(path: Path, rows: int, cells: int) -> None:
    for found, most, what in ((rows, MOST_ROWS, "rows"), (cells, MOST_CELLS, "cells")):
        if found > most:
            raise InputError(
                f"{path} has {found:,} {what}, and the limit is {most:,}. Keep the rows and columns that you need."
            )


def from_rows(rows: Iterable[Row], path: Path) -> Cells:
    """A block at a time, so that the rows are never all in memory as Python's strings."""
    remaining = iter(rows)
    blocks = [Cells([], np.zeros(0, np.int32))]
    while block := list(islice(remaining, _ROWS_AT_ONCE)):
        widths = np.array([len(row) for row in block], np.int32)
        check_size(path, len(block), len(block) * int(widths.max()))
        blocks.append(Cells([Column.of(cells) for cells in zip_longest(*block, fillvalue="")], widths))
    return stacked(blocks, path)


def stacked(blocks: list[Cells], path: Path) -> Cells:
    widths = np.concatenate([block.widths for block in blocks])
    width = max(len(block.columns) for block in blocks)
    check_size(path, len(widths), len(widths) * width)
    columns = []
    for position in range(width):
        parts = [
            block.columns[position] if position < len(block.columns) else Column.blank(len(block))
            for block in blocks
            if len(block)
        ]
        columns.append(Column.stacked(parts))
    return Cells(columns, widths)


def from_frame(frame: pd.DataFrame, form: str = "") -> Cells:
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for name, column in frame.items():
        try:
            codes, distinct = pd.factorize(column)
        except TypeError:  # lists or tables in its cells
            codes, distinct = pd.factorize(column.astype(str))
        stored = np.asarray(distinct)
        # Widened to 64 bits, a 32-bit 1.2 would read 1.20000004768372.
        is_narrow = stored.dtype in (np.float16, np.float32)
        cells = [float(str(number)) for number in stored] if is_narrow else distinct.tolist()
        # A missing value has the code −1, and so takes the last text.
        texts = Column.of([*map(as_text, cells), ""])
        columns.append(Column.stacked([Column.of([str(name)]), texts.take(codes)]))
    return Cells(columns, np.full(len(frame) + 1, len(columns)), form)


def as_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    return "" if value is None else str(value).encode(errors="replace").decode()


def as_line(row: Row) -> str:
    """A row that is no part of a table, as the note that someone wrote."""
    return ", ".join(" ".join(cell.split()) for cell in row if cell.strip())
