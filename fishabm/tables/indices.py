"""Climate indices: NOAA's files of a year and twelve months a line, or a plain table by year and perhaps month."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm.errors import InputError, count
from fishabm.tables import dates, values
from fishabm.tables.cells import Row, from_frame
from fishabm.tables.dates import YEAR_HEADERS
from fishabm.tables.headers import Roles
from fishabm.tables.opening import read_cells
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table

ROLES: Roles = {
    "year": YEAR_HEADERS,
    "month": ("month", "mon"),
    "index": ("index", "value", "growthindex", "noi", "npgo", "pdo", "mei", "oni", "soi", "anom", "anomaly"),
}
YEARLY = 0  # the one column of an index that has no months


def read_index(source: Source, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """By year, a column for each month, or the one column YEARLY."""
    name = "the DataFrame" if isinstance(source, pd.DataFrame) else Path(source).name
    is_frame = isinstance(source, pd.DataFrame)
    cells = from_frame(source) if is_frame else read_cells(Path(source), options.beside(), _is_year_of_months)
    every_row = cells.rows(len(cells))
    rows = [row for row in every_row if _is_year_of_months(row)]
    if len(rows) < 3:
        return _plain(Table(source, ROLES, options.only(["index"]).beside()), notes)
    comma = not any("." in cell for row in rows for cell in row)
    numbers = np.array([[values.number(values.clean(cell), comma) for cell in row[:13]] for row in rows])
    index = pd.DataFrame(numbers[:, 1:], numbers[:, 0].astype(int), range(1, 13))
    if index.index.has_duplicates:
        raise InputError(
            f"{name} has the year {index.index[index.index.duplicated()][0]} twice. Keep one block of years."
        )
    # NOAA puts its code for a missing value alone on the line after the last year.
    after = [cell for row in every_row[every_row.index(rows[-1]) + 1 :][:1] for cell in row if cell.strip()]
    codes = (
        [values.number(after[0].strip(), comma)] if len(after) == 1 and values.looks_numeric(after[0]) else []
    )
    index = _without_codes(index.mask(index.isin(codes)))
    notes.append(
        f"Read {name} as a monthly index, {index.index.min()} to {index.index.max()}, with "
        f"{count(int(index.isna().sum().sum()), 'month')} missing."
    )
    return index


def _is_year_of_months(row: Row) -> int:
    cells = [values.clean(cell) for cell in row]
    is_year = (
        len(cells) >= 13
        and re.fullmatch(r"[12]\d{3}([.,]0+)?", cells[0])
        and any(cells[2:13])
        and not any(cells[14:])
    )
    return int(
        bool(is_year)
        and all(re.fullmatch(r"([-+−]?\d*[.,]?\d+([eE][-+]?\d+)?)?", cell) for cell in cells[1:13])
    )


def _without_codes(index: pd.DataFrame) -> pd.DataFrame:
    return index.mask(index.abs().isin([99, 99.9, 99.99, 999, 999.9, 9999]) | (index == -9.99))


def _plain(table: Table, notes: list[str]) -> pd.DataFrame:
    table.require("year")
    table.require("index")
    table.leave_out(
        ~table.parse("year", values.is_given, bool) | (table.text("index") == ""), "with no year or value"
    )
    frame = pd.DataFrame({"year": table.parse("year", values.year, int), "index": table.numbers("index")})
    frame["month"] = table.parse("month", dates.month_of, float) if "month" in table else YEARLY
    frame = frame.dropna().astype({"month": int}).drop_duplicates()
    repeated = frame.duplicated(["year", "month"]).reindex(table.index, fill_value=False)
    if repeated.any():
        raise table.error_at("year", repeated, "has two values. Keep one for each year, or for each month.")
    notes += table.notes()
    return _without_codes(frame.pivot(index="year", columns="month", values="index"))
