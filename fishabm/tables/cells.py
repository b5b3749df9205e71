"""A file as rows of text cells: delimited text, an Excel or OpenDocument sheet, or Parquet."""

import csv
import datetime
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np
import pandas as pd

from fishabm.errors import InputError, listing, suggest
from fishabm.files import decode, read_bytes

MAX_FILE_BYTES, MOST_ROWS, MOST_CELLS = 1_000_000_000, 5_000_000, 100_000_000
HEADER_SEARCH_ROWS = 50
SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}

Row = list[str]
HeaderScore = Callable[[Row], int]


@dataclass
class Cells:
    rows: list[Row]
    form: str  # how the file was read, in words
    separator: str | None = None  # None where numbers are stored as numbers


def read_cells(path: Path, sheet: str | None, score: HeaderScore) -> Cells:
    """`score` counts the known headers in a row. It chooses between separators, and between sheets."""
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(data, path, sheet, score)
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheets. Leave out `--sheet`.")
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return _parquet(data, path)
    return _delimited(*decode(data, path), path, score)


def _check_size(path: Path, rows: int, cells: int) -> None:
    for found, most, what in ((rows, MOST_ROWS, "rows"), (cells, MOST_CELLS, "cells")):
        if found > most:
            raise InputError(
                f"{path} has {found:,} {what}, and the limit is {most:,}. Keep the rows and columns that you need."
            )


def _delimited(text: str, encoding: str, path: Path, score: HeaderScore) -> Cells:
    def fit(separator: str) -> tuple[int, int]:
        try:
            rows = list(islice(_split(text[:200_000], separator), HEADER_SEARCH_ROWS))
        except csv.Error:
            return -1, 0
        widths = sorted(len(row) for row in rows if any(row)) or [0]
        is_table = widths[len(widths) // 2] > 1
        return max(map(score, rows), default=0), is_table * (
            1 if separator == " " else widths[len(widths) // 2]
        )

    separator = max(SEPARATORS, key=fit)
    lines = max(text.count("\n"), text.count("\r"))
    _check_size(path, lines, lines + (0 if separator == " " else text.count(separator)))
    rows: list[Row] = []
    try:
        rows.extend(_split(text, separator))
    except csv.Error:
        raise InputError(
            f"{path}, row {len(rows) + 1}: a quotation mark is never closed. Remove it."
        ) from None
    # An unclosed quote would otherwise swallow the rows after it without a word.
    if '"' in text and len(rows) < text.count("\n"):
        for number, row in enumerate(rows, 1):
            if any(cell.count("\n") and cell.count(separator) > len(row) + 2 for cell in row):
                raise InputError(f"{path}, row {number}: a quotation mark is never closed. Remove it.")
    return Cells(rows, f"{SEPARATORS[separator]}-separated {encoding.upper()} text", separator)


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +(?=\r?$)", "", text.replace("\t", " "))
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _workbook(data: bytes, path: Path, sheet: str | None, score: HeaderScore) -> Cells:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if (
            data.startswith(b"PK")
            and sum(part.file_size for part in ZipFile(io.BytesIO(data)).infolist()) > MAX_FILE_BYTES
        ):
            raise InputError(
                f"{path} unpacks to over {MAX_FILE_BYTES / 1e6:,.0f} MB. Save the sheet that you need as CSV."
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if sheet is not None:
            names = [name for name in names if name.strip().casefold() == str(sheet).strip().casefold()][:1]
            if not names:
                raise InputError(f"{path} has no sheet `{sheet}`. {suggest(str(sheet), book.sheet_names)}")
        sheets = {}
        for name in names:
            own = book.get_sheet_by_name(name)
            rows, columns = (last + 1 for last in own.end or (0, 0))
            _check_size(path, rows, rows * columns)
            sheets[name] = [list(map(_text, row)) for row in own.to_python(skip_empty_area=False)]
    except (CalamineError, BadZipFile) as error:
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). Save it again, or as CSV."
        ) from None
    scores = {name: max(map(score, rows[:HEADER_SEARCH_ROWS]), default=-1) for name, rows in sheets.items()}
    best = max(scores.values())
    tables = [name for name in scores if scores[name] == best or scores[name] > max(1, best - 2)]
    if len(tables) > 1:
        raise InputError(
            f"{path} has tables on several sheets: {listing(tables)}. Choose one with `--sheet`."
        )
    return Cells(sheets[tables[0]], f"the sheet `{tables[0]}`")


def _parquet(data: bytes, path: Path) -> Cells:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        shape = pq.read_metadata(pa.BufferReader(data))
        _check_size(path, shape.num_rows, shape.num_rows * shape.num_columns)
        frame = pq.read_table(pa.BufferReader(data)).to_pandas(ignore_metadata=True)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be opened as Parquet ({error}). Save it again, or as CSV.") from None
    return frame_cells(frame, "Parquet")


def frame_cells(frame: pd.DataFrame, form: str = "") -> Cells:
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for _, column in frame.items():
        try:
            codes, distinct = pd.factorize(column)
        except TypeError:  # lists or tables in its cells
            codes, distinct = pd.factorize(column.astype(str))
        columns.append(np.array([*map(_text, distinct.tolist()), ""], object)[codes])
    return Cells([list(map(str, frame.columns)), *np.array(columns, object).T.tolist()], form)


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    return "" if value is None else str(value)
