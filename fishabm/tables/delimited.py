"""Delimited text as cells. Python's reader takes any file, and Arrow's reads a large, regular one quickly."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from fishabm.errors import InputError
from fishabm.tables import cells
from fishabm.tables.cells import HEADER_SEARCH_ROWS, Cells, Column, HeaderScore, Row
from fishabm.text import decode, doubt_about

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
LARGE_BYTES = 200_000
_MOST_ODD_ROWS = 50_000
_CODED_TEXT = pa.dictionary(pa.int32(), pa.string())


class _Utf8(NamedTuple):
    data: bytes
    encoding: str  # the one that the file had
    remarks: list[str]


class _SeparatorFit(NamedTuple):
    """The greatest is that of the likeliest separator."""

    makes_table: bool  # a true separator, with a known header
    known_headers: int
    usual_cells: int  # in a row


def read_delimited(data: bytes, path: Path, encoding: str | None, score: HeaderScore) -> Cells:
    utf8 = _as_utf8(data, path, encoding)
    data = utf8.data
    head = data[:LARGE_BYTES].decode(errors="ignore").encode()
    separator = max(SEPARATORS, key=lambda candidate: _fit(head, candidate, score))
    found = None
    # Arrow does not see a quotation mark that follows a space.
    if len(data) > LARGE_BYTES and separator != " " and not _has_padded_quotes(data, separator):
        found = read_by_arrow(data, head, separator, path)
    if found is None:
        found = read_by_python(data, separator, path)
    _refuse_open_quote(found, separator, path)
    form = f"{SEPARATORS[separator]}-separated {utf8.encoding.upper()} text"
    return replace(found, form=form, separator=separator, remarks=utf8.remarks)


def _as_utf8(data: bytes, path: Path, encoding: str | None) -> _Utf8:
    if encoding is None and data.isascii() and b"\0" not in data:
        return _Utf8(data.rstrip(b"\x1a"), "utf-8", [])
    text, used = decode(data, path, encoding)
    return _Utf8(text.encode(), used, [] if encoding else doubt_about(text, used))


def _fit(head: bytes, separator: str, score: HeaderScore) -> _SeparatorFit:
    try:
        rows = list(islice(_split(head, separator), HEADER_SEARCH_ROWS))
    except csv.Error:
        return _SeparatorFit(makes_table=False, known_headers=-1, usual_cells=0)
    known = max((score(row) for row in rows if len(row) > 1), default=0)
    widths = sorted(len(row) for row in rows if any(row)) or [0]
    usual = widths[len(widths) // 2]
    if usual <= 1:
        return _SeparatorFit(makes_table=False, known_headers=known, usual_cells=0)
    if separator == " ":  # spaces also split headers such as `Sample Date` into words that are known
        return _SeparatorFit(makes_table=False, known_headers=known, usual_cells=1)
    return _SeparatorFit(makes_table=known > 0, known_headers=known, usual_cells=usual)


def _split(data: bytes, separator: str) -> Iterator[Row]:
    if separator == " ":
        data = re.sub(rb"(?m)^ +| +(?=\r?$)", b"", data.replace(b"\t", b" "))
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _has_padded_quotes(data: bytes, separator: str) -> bool:
    return b'"' in data and re.search(rf'[{separator}\r\n] +"'.encode(), data) is not None


def read_by_python(data: bytes, separator: str, path: Path) -> Cells:
    cells.check_size(path, _count_lines(data), 0)

    def rows() -> Iterator[Row]:
        read = 0
        try:
            for row in _split(data, separator):
                yield row
                read += 1
        except csv.Error:
            raise _open_quote(path, read + 1) from None

    return cells.from_rows(rows(), path)


def read_by_arrow(data: bytes, head: bytes, separator: str, path: Path) -> Cells | None:
    """None if the file is too irregular. Rows of another width than the usual go through Python's reader."""
    odd: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        if len(odd) > _MOST_ODD_ROWS:
            return "error"
        odd[row.number - 1] = row.text
        return "skip"

    def read(use_threads: bool) -> pa.Table:
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=use_threads, block_size=4_000_000),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=None if use_threads else set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, _CODED_TEXT), check_utf8=False),
        )

    try:
        widths = Counter(len(row) or 1 for row in islice(_split(head, separator), 10 * HEADER_SEARCH_ROWS))
        names = [str(position) for position in range(widths.most_common(1)[0][0])]
        lines = _count_lines(data)
        cells.check_size(path, lines, lines * len(names))
        try:
            table = read(use_threads=True)
        except pa.ArrowInvalid:  # there is an odd row, and only without threads does Arrow know its number
            table = read(use_threads=False)
        odd_rows = cells.from_rows((next(_split(text.encode(), separator)) for text in odd.values()), path)
    except (pa.ArrowInvalid, csv.Error):
        return None
    columns = [
        Column.stacked([Column.from_arrow(part) for part in column.chunks]) for column in table.columns
    ]
    usual_rows = Cells(columns, np.full(len(table), len(names), np.int32))
    if not odd:
        return usual_rows
    is_odd = np.zeros(len(table) + len(odd), bool)
    is_odd[list(odd)] = True
    place = np.where(is_odd, len(table) + is_odd.cumsum(), (~is_odd).cumsum()) - 1
    return cells.stacked([usual_rows, odd_rows], path).take(place)


def _count_lines(data: bytes) -> int:
    return data.count(b"\n" if b"\n" in data[:LARGE_BYTES] else b"\r")


def _refuse_open_quote(found: Cells, separator: str, path: Path) -> None:
    """It would swallow the rows after it without a word."""
    for column in found.columns:
        rows = np.flatnonzero(column.search(r"[\r\n]"))
        separators = column.take(rows).map(lambda cell: cell.count(separator), int)
        swallowing = rows[separators > found.widths[rows] + 2]
        if len(swallowing):
            raise _open_quote(path, swallowing[0] + 1)


def _open_quote(path: Path, row: int) -> InputError:
    return InputError(f"{path}, row {row}: a quotation mark is never closed. Remove it.")
