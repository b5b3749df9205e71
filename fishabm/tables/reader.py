"""The one reader: it finds a table's header and columns, and keeps count of the rows left out."""

import gc
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fishabm.errors import InputError, count, listing, suggest
from fishabm.tables import values
from fishabm.tables.cells import Row, frame_cells, read_cells
from fishabm.tables.layout import is_total, lay_out

# For each role, the headers that can hold it, the most telling first, as `simplify` spells them.
Roles = Mapping[str, Sequence[str]]
Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def simplify(header: str) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", header.casefold()) if c.isalnum())


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a user can say about any file. Each has a flag of the same name."""

    sheet: str | None = None
    species: str | None = None
    where: Mapping[str, str | Sequence[str]] = field(default_factory=dict)  #: header → values to keep
    columns: Mapping[str, str] = field(default_factory=dict)  #: role → header, or its number from 1
    age_notation: str | None = None  #: "total", "european" or "gilbert-rich"
    length_unit: str | None = None  #: "mm", "cm" or "in"
    decimal: str | None = None  #: "point" or "comma"
    date_order: str | None = None  #: "month-first" or "day-first"

    def only(self, roles: Iterable[str], *more: str) -> "ReadOptions":
        """Where a command reads several kinds of table, each takes the `columns` of its own roles."""
        known = {*roles, *more}
        return replace(self, columns={role: name for role, name in self.columns.items() if role in known})

    def beside(self) -> "ReadOptions":
        """For a file that goes with the main one, which alone takes `sheet` and `where`."""
        return replace(self, sheet=None, where={})

    def check_roles(self, *roles: Iterable[str]) -> None:
        known = [role for own in roles for role in own]
        for role in self.columns:
            if role not in known:
                raise InputError(f"`--column {role}=…`: there is no such role here. {suggest(role, known)}")


def each_source(sources: Source | Sequence[Source]) -> list[Source]:
    return [sources] if isinstance(sources, str | os.PathLike | pd.DataFrame) else list(sources)


class Table:
    """A file's rows as text, indexed by their row numbers, with its columns found by role."""

    def __init__(self, source: Source, roles: Roles, options: ReadOptions) -> None:
        self.path = Path("the DataFrame") if isinstance(source, pd.DataFrame) else Path(source)
        self.options = options
        self.left_out: dict[str, int] = {}
        self.remarks: list[str] = []
        options.check_roles(roles)
        known = {alias for aliases in roles.values() for alias in aliases}
        known |= {simplify(header) for header in options.columns.values() if not header.isdecimal()}

        def score(row: Row) -> int:
            return len({simplify(cell) for cell in row[:500] if len(cell) < 80} & known)

        by_number = any(header.isdecimal() for header in options.columns.values())
        with _collector_paused():
            cells = (
                frame_cells(source)
                if isinstance(source, pd.DataFrame)
                else read_cells(self.path, options.sheet, score)
            )
            layout = lay_out(cells, self.path, score, by_number, next(iter(roles)))
            cells.rows.clear()
        self.form, self._separator = cells.form, cells.separator
        self.headers, self._rows, self.has_header = layout.headers, layout.rows, layout.has_header
        if layout.lines_of_notes:
            self.remarks.append(f"Passed over {count(layout.lines_of_notes, 'line')} of notes.")
        self.n_rows = len(self._rows)
        self._drop_totals_and_repeated_headers()
        self.positions = self._find_roles(roles)
        for header, wanted in options.where.items():
            self._keep_where(header, [wanted] if isinstance(wanted, str) else list(wanted))

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, role: str) -> bool:
        return role in self.positions

    @property
    def index(self) -> pd.Index:
        return self._rows.index

    def header(self, role: str) -> str:
        return self.headers[self.positions[role]]

    def require(self, role: str) -> None:
        if role not in self:
            raise InputError(
                f"{self.path} has no column with values for `{role}`. Its columns are {listing(self.headers, 40)}. "
                f"Name the right one with `--column {role}=HEADER`."
            )

    def text(self, role: str) -> pd.Series:
        """Trimmed text, empty where the value is missing."""
        return self._text_at(self.positions[role])

    def labels(self, role: str) -> pd.Series:
        """Text in which names that differ only in case or spacing all take their commonest spelling."""
        text = self.text(role)
        spellings: dict[str, str] = {}
        for label in text.value_counts().index:
            spellings.setdefault(values.fold(label), label)
        return map_distinct(text, lambda label: spellings[values.fold(label)], object)

    def numbers(self, role: str) -> pd.Series:
        """Floats, NaN where the value is missing. Anything else that is no number is an error."""
        distinct = [text for text in self.text(role).unique() if text]
        comma = self._has_decimal_comma(role, distinct)
        return self.parse(role, lambda text: values.number(text, comma), float)

    def amounts(self, role: str) -> pd.Series:
        """Numbers that cannot be negative."""
        numbers = self.numbers(role)
        if (numbers < 0).any():
            raise self.error_at(role, numbers < 0, "is negative. Correct it, or leave the cell empty.")
        return numbers

    def take_unit(self, role: str, units: Iterable[str]) -> str | None:
        """The unit that cells such as `508 mm` name. It is taken off them, so that they read as numbers."""
        form = re.compile(rf"(.*\d) ?({'|'.join(units)})\.?", re.IGNORECASE)
        text = self.text(role)
        matches = {cell: match for cell in text.unique() if (match := form.fullmatch(cell))}
        named = sorted({match[2].lower() for match in matches.values()})
        if len(named) > 1:
            raise self.error_at(
                role, text.isin(matches), f"and others are in {listing(named)}. Use one unit."
            )
        if named:
            bare = map_distinct(text, lambda cell: matches[cell][1] if cell in matches else cell, object)
            self._rows = self._rows.copy(deep=False)
            self._rows[self.positions[role]] = bare
        return named[0] if named else None

    def role_at(self, position: int) -> str:
        """A role for a column that is known by the form of its header, such as one age's."""
        self.positions[role := f"column {position + 1}"] = position
        return role

    def parse(self, role: str, parser: Callable[[str], Any], dtype: Any) -> pd.Series:
        """Apply `parser` to each distinct value. Its ValueError becomes a message with the row."""
        column = self._rows[self.positions[role]]

        def located(cell: str) -> Any:
            try:
                return parser(values.clean(cell))
            except ValueError as error:
                raise self.error_at(role, column == cell, str(error)) from None

        return map_distinct(column, located, dtype)

    def error_at(self, role: str, faulty: pd.Series, message: str) -> InputError:
        row = faulty.idxmax()
        value = self.text(role)[row][:40]
        return InputError(f"{self.path}, row {row}, column `{self.header(role)}`: `{value}` {message}")

    def leave_out(self, rows: pd.Series, reason: str) -> None:
        rows = rows.reindex(self.index, fill_value=False)
        if rows.any():
            self.left_out[reason] = self.left_out.get(reason, 0) + int(rows.sum())
            self._rows = self._rows[~rows]
        if self._rows.empty:
            raise InputError(f"No rows of {self.path} are left: {self._left_out_in_words()}.")

    def notes(self) -> list[str]:
        """How the file was read, in a line or two, and then any remarks."""
        form = f" as {self.form}" if self.form else ""
        line = f"Read {self.path.name}{form}: kept {len(self):,} of {count(self.n_rows, 'row')}."
        return [line + (f" Left out {self._left_out_in_words()}." if self.left_out else ""), *self.remarks]

    def _left_out_in_words(self) -> str:
        return listing(f"{number:,} {reason}" for reason, number in self.left_out.items())

    def _text_at(self, position: int) -> pd.Series:
        return map_distinct(self._rows[position], values.clean, object)

    def _drop_totals_and_repeated_headers(self) -> None:
        totals, blank_so_far, repeats = (pd.Series(start, self.index) for start in (False, True, True))
        for position, column in self._rows.iloc[:, :3].items():
            totals |= blank_so_far & map_distinct(column, is_total, bool)
            blank_so_far &= column == ""
            repeats &= column == self.headers[position]
        self.leave_out(totals, "of totals")
        self.leave_out(repeats, "that repeat the header")

    def _position(self, header: str, purpose: str) -> int:
        for same in (str.strip, simplify):
            matches = [i for i, known in enumerate(self.headers) if same(known) == same(header)]
            if matches:
                return matches[0]
        if header.isdecimal() and 1 <= int(header) <= len(self.headers):
            return int(header) - 1
        raise InputError(f"{self.path} has no column `{header}` {purpose}. {suggest(header, self.headers)}")

    def _find_roles(self, roles: Roles) -> dict[str, int]:
        positions = {
            role: self._position(name, f"to take the {role} from")
            for role, name in self.options.columns.items()
        }
        simple = [simplify(header) for header in self.headers]
        self.candidates: dict[str, list[int]] = {}
        for role, aliases in roles.items():
            if role in positions:
                continue
            found = [i for alias in aliases for i, name in enumerate(simple) if name == alias]
            found = [i for i in found if i not in positions.values()]
            found = [i for i in found if any(map(values.clean, self._rows[i].unique()))]
            if found:
                positions[role], self.candidates[role] = found[0], found
                self.refuse_rivals(role, [i for i in found if simple[i] == simple[found[0]]])
        return positions

    def refuse_rivals(self, role: str, found: list[int] | None = None) -> None:
        """Stop if several columns could hold the role, and they differ."""
        found = self.candidates.get(role, []) if found is None else found
        if any(not self._text_at(i).equals(self._text_at(found[0])) for i in found[1:]):
            names = listing(f"`{self.headers[i]}` (column {i + 1})" for i in found)
            raise InputError(
                f"{self.path} has several columns for `{role}`: {names}. Choose one with "
                f"`--column {role}=HEADER`, or by its number."
            )

    def _keep_where(self, header: str, wanted: list[str]) -> None:
        position = self.positions[header] if header in self else self._position(header, "to choose rows by")
        column = self._text_at(position)
        keep = map_distinct(column, lambda text: any(values.matches(text, str(w)) for w in wanted), bool)
        if not keep.any():
            found = sorted(filter(None, column.unique()))
            raise InputError(
                f"No row of {self.path} has `{header}` = {listing(wanted)}. It has {listing(found)}."
            )
        self.leave_out(~keep, f"with another `{header}`")

    def _has_decimal_comma(self, role: str, distinct: list[str]) -> bool:
        decimal = self.options.decimal
        if decimal not in (None, "point", "comma"):
            raise InputError(f"`--decimal {decimal}` is not known. Give `point` or `comma`.")
        if decimal is not None:
            return decimal == "comma"
        marks = {values.decimal_mark(text) for text in distinct}
        if "," in marks and "." in marks:
            commas = map_distinct(self.text(role), lambda text: values.decimal_mark(text) == ",", bool)
            raise self.error_at(
                role, commas, "has a decimal comma, and others have a point. Make them alike."
            )
        if "," in marks or "." in marks:
            return "," in marks
        # Only 1,234 and 1.234 are left. Whole numbers of three digits beside them show a thousands mark,
        # and so does another decimal mark in the other columns.
        unsure = [text for text in distinct if values.decimal_mark(text) == "?"]
        if not unsure:
            return False
        mark = "," if "," in unsure[0] else "."
        hundreds = any(re.fullmatch(r"\d{3}", text) for text in distinct)
        if mark == "." and self._separator != ";":
            # Decimals, unless they are as far below the whole numbers as 1.020 is below 950.
            if not (
                hundreds and self._separator in ("\t", " ", "|") and all(len(text) < 6 for text in unsure)
            ):
                return False
        elif hundreds or self._marks_elsewhere() == {",", "."} - {mark}:
            return mark == "."
        raise self.error_at(
            role,
            self.text(role) == unsure[0],
            "may have a decimal mark or a thousands mark. Say which mark is the decimal one, with "
            "`--decimal point` or `--decimal comma`.",
        )

    def _marks_elsewhere(self) -> set[str]:
        """The decimal marks that the first rows of all columns prove."""
        cells = pd.unique(self._rows[:1000].to_numpy().ravel())
        return {values.decimal_mark(cell) or "?" for cell in cells if values.looks_numeric(cell)} - {"?"}


def map_distinct(column: pd.Series, function: Callable[[str], Any], dtype: Any) -> pd.Series:
    """A million rows hold few distinct values, so each is worked out once."""
    codes, distinct = pd.factorize(column)
    results = np.array([function(text) for text in distinct.tolist()], dtype=dtype)
    return pd.Series(results[codes], index=column.index, dtype=dtype, copy=False)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Python would search every row for cycles, again and again while they are being made."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
