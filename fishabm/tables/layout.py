"""Where the table lies among a file's rows: its header, and the rows under it that are no notes."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm.errors import InputError
from fishabm.tables import values
from fishabm.tables.cells import HEADER_SEARCH_ROWS, Cells, Row

_TOTAL = re.compile(r"(grand |sub ?)?totals?\b.{0,20}|sum|mean|average", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    headers: list[str]  # the columns' numbers, where there is no header
    rows: pd.DataFrame  # by row number in the file; a categorical column for each header's position
    has_header: bool
    lines_of_notes: int


def is_total(cell: str) -> bool:
    return _TOTAL.fullmatch(cell.strip()) is not None


def lay_out(cells: Cells, path: Path, score: Callable[[Row], int], by_number: bool, example: str) -> Layout:
    """`by_number` allows a file with no header. `example` is a role, for the message that asks for that."""
    rows = cells.rows
    filled = [i for i, row in enumerate(rows) if (row and row[0].strip()) or "".join(row).strip()]
    if not filled:
        raise InputError(f"{path} is empty. Check that it is the right file.")
    place = max(range(min(len(filled), HEADER_SEARCH_ROWS)), key=lambda i: score(rows[filled[i]]))
    top = rows[filled[place]]
    has_header = score(top) > 0 or not any(map(values.looks_numeric, top))
    if has_header:
        body, headers = filled[place + 1 :], [" ".join(cell.split()) for cell in top]
    elif by_number:
        body, headers = filled, [str(number + 1) for number in range(max(len(rows[i]) for i in filled))]
    else:
        raise InputError(
            f"{path} has no header that is known. Add one, or give each column's number, as in `--column {example}=1`."
        )
    # Notes above and below a table are common, and hold one cell or start with a hash.
    with_notes, width = len(body), len(headers)
    body = [i for i in body if len(rows[i]) == width or not rows[i][0].startswith("#")]
    while width > 2 and body and _is_footnote(rows[body[-1]]):
        body.pop()
    if not body:
        raise InputError(f"{path} has no rows under its header. Check that it is the right file.")
    headers = _fitted_to(headers, cells, body, path)
    return Layout(
        headers,
        _columns([rows[i] for i in body], len(headers)).set_axis(np.array(body) + 1),
        has_header,
        with_notes - len(body),
    )


def _is_footnote(row: Row) -> bool:
    filled = [cell for cell in row if cell.strip()]
    return len(filled) == 1 and not values.looks_numeric(filled[0])


def _fitted_to(headers: list[str], cells: Cells, body: list[int], path: Path) -> list[str]:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    rows, width = cells.rows, len(headers)
    if cells.separator is None:
        return headers
    if all(len(rows[i]) == width + 1 for i in body) and any(rows[i][-1].strip() for i in body):
        names = [rows[i][0] for i in body]
        if len(set(names)) == len(names):  # R writes row names with no header over them
            return ["", *headers]
    for i in [i for i in body if len(rows[i]) != width and not is_total(rows[i][0])]:
        if "".join(rows[i][width:]).strip() or (cells.separator == " " and len(rows[i]) < width):
            raise InputError(
                f"{path}, row {i + 1}: it has {len(rows[i])} values under {width} headers. Put quotes "
                "around values that hold the separator, and write NA for a missing one."
            )
    return headers


def _columns(rows: list[Row], width: int) -> pd.DataFrame:
    """Categories, since a million rows hold few distinct values."""
    grid = np.array([row if len(row) == width else (row + [""] * width)[:width] for row in rows], object)
    factors = (pd.factorize(column) for column in grid.T)
    return pd.DataFrame(
        dict(
            enumerate(
                pd.Categorical.from_codes(codes, pd.Index(distinct, object)) for codes, distinct in factors
            )
        )
    )
