"""The Lowestoft text format, in which ICES assessments pass their tables around.

A title is followed by a line of codes, the first and last year, the first and last age, and a digit for the layout.
"""

import math
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm.errors import InputError, ScenarioWarning, count
from fishabm.tables.ages import MOST_AGE
from fishabm.text import read_text

SUFFIXES = (".dat", ".txt", "")
_MOST_BYTES = 5_000_000
_BY_YEAR_AND_AGE, _BY_AGE, _ONE_VALUE, _BY_YEAR = 1, 2, 3, 5
_FIRST_ROW = 5
_MISSING = ("na", "nan", "-1", "-1.0", "-9", "-99", "-999")

Line = tuple[int, list[str]]  # its number in the file, and its words


def is_lowestoft(path: Path) -> bool:
    if path.suffix.lower() not in SUFFIXES or not path.is_file() or path.stat().st_size > _MOST_BYTES:
        return False
    return _header(_lines(path)) is not None


def read_lowestoft(path: Path) -> pd.DataFrame:
    """By year and age, with NaN where a value is missing."""
    lines = _lines(path)
    header = _header(lines)
    assert header is not None
    years, ages, layout = header
    shapes = {
        _BY_YEAR_AND_AGE: (len(years), len(ages)),
        _BY_AGE: (1, len(ages)),
        _ONE_VALUE: (1, 1),
        _BY_YEAR: (len(years), 1),
    }
    if layout not in shapes:
        raise InputError(
            f"Line {lines[3][0]} of {path} gives the layout {layout}. The Lowestoft format has 1 for years by ages, "
            "2 for ages, 3 for one value and 5 for years."
        )
    numbers = _numbers(lines[_FIRST_ROW - 1 :], *shapes[layout], path)
    return pd.DataFrame(np.broadcast_to(numbers, (len(years), len(ages))).copy(), years, ages)


def _lines(path: Path) -> list[Line]:
    """Those after the title that hold anything."""
    lines = []
    for number, line in enumerate(read_text(path, _MOST_BYTES).splitlines()[1:], 2):
        if words := re.findall(r"[^\s,;\x1a]+", line.partition("#")[0]):
            if re.search(r"\d,\d", line) and re.search(r"\d[ \t;]+\d", line) and "." not in line:
                words = line.partition("#")[0].replace(",", ".").replace(";", " ").split()  # decimal commas
            lines.append((number, words))
    return lines


def _header(lines: list[Line]) -> tuple[range, range, int] | None:
    if len(lines) < _FIRST_ROW:
        return None
    numbers: list[int] = []
    for (_, words), wanted in zip(lines[1:4], (2, 2, 1), strict=True):
        whole = [word for word in words if re.fullmatch(r"\d+", word)]
        if whole != words[:wanted] or len(whole) != wanted:
            return None
        numbers += map(int, whole)
    first_year, last_year, first_age, last_age, layout = numbers
    if not (1000 <= first_year <= last_year < 3000 and first_age <= last_age <= MOST_AGE):
        return None
    return range(first_year, last_year + 1), range(first_age, last_age + 1), layout


def _numbers(lines: list[Line], n_rows: int, n_columns: int, path: Path) -> np.ndarray:
    """Old files wrap a long row over several lines, so where the count is right, the lines do not matter."""
    values = [_number(word, number, path) for number, words in lines for word in words]
    widths = {len(words) for _, words in lines}
    is_wrapped = len(lines) > n_rows and len(lines) % n_rows == 0
    if len(values) == n_rows * n_columns and (widths == {n_columns} or is_wrapped):
        return np.reshape(values, (n_rows, n_columns))
    # Programs read no further than the header says, so files often keep columns of an older plus group.
    (width, *other_widths) = widths
    if len(lines) == n_rows and not other_widths and width > n_columns:
        table = np.reshape(values, (n_rows, width))
        has_years = bool(n_rows > 1 and table[0, 0] > 1000 and (np.diff(table[:, 0]) == 1).all())
        if table[:, has_years + n_columns :].any():
            message = (
                f"Left out the last values of each row of {path.name}, for which its header has no ages."
            )
            warnings.warn(message, ScenarioWarning, stacklevel=2)
        return table[:, has_years : has_years + n_columns]
    odd = next((line for line in lines if len(line[1]) != n_columns), None)
    found = (
        f"line {odd[0]} has {count(len(odd[1]), 'value')}" if odd else f"it has {count(len(lines), 'row')}"
    )
    raise InputError(
        f"The header of {path} promises {count(n_rows, 'row')} of {count(n_columns, 'value')}, but {found}. "
        "Correct the years and ages in the header, or the rows."
    )


def _number(word: str, line: int, path: Path) -> float:
    if word.lower() in _MISSING:
        return math.nan
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if value == -1:
        return math.nan
    if not 0 <= value < math.inf:
        raise InputError(
            f"Line {line} of {path} has `{word[:20]}`, which is not a number of 0 or more. Correct it, or write NA."
        )
    return value
