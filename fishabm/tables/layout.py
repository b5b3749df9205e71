"""Where the table lies among a file's rows: its header, the rows under it, and the notes around it."""

import re
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.errors import InputError, count, listing
from fishabm.tables import datras, values
from fishabm.tables.cells import HEADER_SEARCH_ROWS, Cells, Column, HeaderScore, Row, as_line
from fishabm.tables.headers import simplify, words

TOTAL = r"^\s*((grand |sub ?)?totals?\b.{0,20}|sum|mean|average)\s*$"
SUMMARY = (
    r"\b(totals?|sum|means?|averages?|avg|median|min|max|minimum|maximum|range|sd|se|cv|std|stdev|count|goal)\b"
    r"|^\s*((?-i:n)|\d{4} ?[-–] ?\d{4})\s*$"
)
_UNIT = re.compile(r"[(\[]?(mm|cm|m|in|inches|g|kg)[)\]]?", re.IGNORECASE)
_MOST_NOTES = 1000


@dataclass(frozen=True)
class Layout:
    headers: list[str]  # the columns' numbers, where there is no header
    columns: list[Column]
    row_numbers: Array  # in the file, from 1
    has_header: bool
    repeats_header: Array  # for each row
    notes: list[str]
    remarks: list[str]


def lay_out(cells: Cells, path: Path, score: HeaderScore, by_number: bool, example: str) -> Layout:
    """`by_number` allows a file with no header. `example` is a role, for the message that asks for that."""
    n_filled = np.zeros(len(cells), np.int32)
    for column in cells.columns:
        n_filled += column.filled()
    filled = np.flatnonzero(n_filled)
    if not len(filled):
        raise InputError(f"{path} is empty. Check that it is the right file.")
    filled, remarks = datras.single_fish(cells, filled, path)
    head = cells.take(filled[:HEADER_SEARCH_ROWS]).rows(HEADER_SEARCH_ROWS)
    place = max(range(len(head)), key=lambda i: score(head[i]))
    has_header = score(head[place]) > 0 or not any(map(values.looks_numeric, head[place]))
    if has_header:
        first, rows = _header_rows(head, place)
        headers = _joined(rows)
        above = head[:first]
        body = filled[first + len(rows) :]
    elif by_number:
        headers = [str(number + 1) for number in range(len(cells.columns))]
        above = []
        body = filled
    else:
        raise InputError(
            f"{path} has no header that is known. Add one, or give each column's number, as in `--column {example}=1`."
        )
    is_note = _notes_among(cells, body, n_filled, len(headers))
    below = cells.take(body[is_note][:_MOST_NOTES]).rows(_MOST_NOTES)
    if is_note.any():
        remarks.append(f"Passed over {count(int(is_note.sum()), 'line')} of notes.")
        body = body[~is_note]
    if not len(body):
        raise InputError(f"{path} has no rows under its header. Check that it is the right file.")
    table = cells.take(body)
    repeats = _repeated_headers(table, body, head[place] if has_header else [], score, path)
    headers = _fitted_to(headers, table, body, path)
    columns = table.columns[: len(headers)]
    columns += [Column.blank(len(body)) for _ in range(len(headers) - len(columns))]
    notes = [as_line(row) for row in (*above, *below)]
    if cells.separator == " ":
        notes = [note.replace(", ", " ") for note in notes]
    return Layout(headers, columns, body + 1, has_header, repeats, [*notes, *cells.notes], remarks)


def _header_rows(head: list[Row], place: int) -> tuple[int, list[Row]]:
    """Where the header starts, and its rows: two, if it has titles over groups of columns or units under them."""
    has_rows = place + 2 < len(head)
    if has_rows and _is_of_units(head[place], head[place + 1], head[place + 2 :]):
        # Only the units of lengths and weights say anything.
        return place, [
            head[place],
            [cell if _UNIT.fullmatch(cell.strip()) else "" for cell in head[place + 1]],
        ]
    if has_rows and _continues(head[place], head[place + 1], head[place + 2 :]):
        return place, head[place : place + 2]
    if place > 0 and _titles(head[place - 1], head[place]):
        return place - 1, head[place - 1 : place + 1]
    return place, [head[place]]


def _is_of_units(top: Row, row: Row, rest: list[Row]) -> bool:
    if any(cell.strip() and not header.strip() for header, cell in zip_longest(top, row, fillvalue="")):
        return False  # the row also names a column
    over_numbers = [cell.strip() for position, cell in enumerate(row) if _is_over_numbers(position, rest)]
    has_unit = any(_UNIT.fullmatch(cell) and cell.lower() != "m" for cell in over_numbers)
    return has_unit and not any(map(values.looks_numeric, row))


def _is_over_numbers(position: int, rest: list[Row]) -> bool:
    cleaned = [values.clean(row[position]) for row in rest if position < len(row)]
    beneath = [text for text in cleaned if text]
    return sum(bool(re.match(r"[-+.]?\d", text)) for text in beneath) > 0.8 * len(beneath)


def _continues(top: Row, row: Row, rest: list[Row]) -> bool:
    """Whether no cell of `row` can be a value under its header."""
    cells = [(a.strip(), b.strip()) for a, b in zip_longest(top, row, fillvalue="")]
    is_telling = False
    for position, (header, cell) in enumerate(cells):
        if not values.clean(cell) or cell == header:
            continue
        over_numbers = _is_over_numbers(position, rest)
        next_header, next_cell = cells[position + 1] if position + 1 < len(cells) else ("", "")
        starts_group = not next_header and bool(next_cell)
        is_unit = re.fullmatch(rf"\(.*\)|\[.*\]|unitless|dimensionless|{_UNIT.pattern}", cell)
        if header and not (starts_group or is_unit or (over_numbers and not re.search(r"\d", cell))):
            return False
        is_telling |= over_numbers and bool(is_unit or starts_group or not header)
    _, first_cell = cells[0]
    first_is_data = bool(first_cell) and values.looks_numeric(first_cell)
    return is_telling and not first_is_data


def _titles(row: Row, header: Row) -> bool:
    """Whether `row` is needed to name the columns: without it, some have no header, or the same one."""
    pairs = [(a.strip(), b.strip()) for a, b in zip_longest(row, header, fillvalue="")]
    names = [name for _, name in pairs if name]
    n_titles = sum(bool(title) for title, _ in pairs)
    names_a_blank = any(title and name in ("", title) for title, name in pairs[1:])
    return n_titles > 1 and "=" not in "".join(row) and (names_a_blank or len(set(names)) < len(names))


def _joined(rows: list[Row]) -> list[str]:
    tidied = [[" ".join(cell.split()) for cell in row] for row in rows]
    if len(rows) == 1:
        return tidied[0]
    pairs = list(zip_longest(*tidied, fillvalue=""))
    # If the plain columns are named in the upper row, every lower name is under some title. If they are named in
    # the lower one, only names such as ages surely are.
    is_named_above = any(title and name in ("", title) for title, name in pairs)
    headers = []
    group = ""
    for title, name in pairs:
        if title:
            group = title if name not in ("", title) else ""
        elif name and (is_named_above or re.search(r"\d", name)):
            title = group
        if name.lower() in ("unitless", "dimensionless") or name.strip("()[]").lower() in words(title):
            name = ""
        headers.append(" ".join(filter(None, dict.fromkeys((title, name)))))
    return headers


def _notes_among(cells: Cells, body: Array, n_filled: Array, width: int) -> Array:
    """Notes start with a hash, or end the file and hold one cell or a list of codes."""
    is_note = (cells.widths[body] != width) & cells.columns[0].search("^#")[body]
    for place in range(len(body) - 1, max(len(body) - _MOST_NOTES, 0) - 1, -1):
        texts = [cell for cell in cells.row(body[place]) if cell.strip()]
        is_sentence = n_filled[body[place]] == 1 and not values.looks_numeric(texts[0])
        is_legend = all(re.search(r"\w ?= ?\w", text) for text in texts)
        if not (is_note[place] or (width > 2 and is_sentence) or is_legend):
            break
        is_note[place] = True
    return is_note


def _repeated_headers(table: Cells, body: Array, header: Row, score: HeaderScore, path: Path) -> Array:
    """Files pasted together repeat their header. Under another header, the columns may be others."""
    repeats = np.zeros(len(table), bool)
    names = [name.strip() for name in header]
    if not any(names):
        return repeats
    position = next(i for i, name in enumerate(names) if name)
    known = "|".join(re.escape(name) for name in names if name.isprintable() and re.search(r"[^\W\d]", name))
    if not known:
        return repeats
    suspects = np.flatnonzero(table.columns[position].search(rf"^\s*({known})\s*$"))
    for number, place in enumerate(suspects.tolist()):
        row = table.row(place)
        if all(simplify(a) == simplify(b) for a, b in zip(row, names, strict=False) if a.strip() and b):
            repeats[place] = True
        elif score(row) > 1:
            raise InputError(
                f"{path}, row {body[place] + 1}: another table starts here, with the headers "
                f"{listing(filter(None, row), 8)}. Give the tables the same columns, or save each in its own file."
            )
        elif number > 100 and not repeats.any():  # an ordinary value that happens to be a header too
            break
    return repeats


def _fitted_to(headers: list[str], table: Cells, body: Array, path: Path) -> list[str]:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    width = len(headers)
    if table.separator is None:
        return headers
    overflows = np.zeros(len(table), bool)
    for column in table.columns[width:]:
        overflows |= column.filled()
    # R writes row names with no header over them.
    has_one_more = overflows.any() and (table.widths == width + 1).all()
    if has_one_more and len(np.unique(table.columns[0].codes)) == len(table):
        return ["", *headers]
    slipped = overflows | (table.widths < width) if table.separator == " " else overflows
    if slipped.any():
        slipped = slipped & ~table.columns[0].search(TOTAL)
    if slipped.any():
        place = slipped.argmax()
        raise InputError(
            f"{path}, row {body[place] + 1}: it has {table.widths[place]} values under {width} headers. Put quotes "
            "around values that hold the separator, and write NA for a missing one."
        )
    return headers
