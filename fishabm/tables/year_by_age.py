"""A number for each year and age, as a stock assessment keeps its F and M."""

import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from fishabm.errors import InputError, ScenarioWarning, listing
from fishabm.tables import values
from fishabm.tables.cells import Row
from fishabm.tables.dates import YEAR_HEADERS
from fishabm.tables.headers import Roles, any_of, fits, simplify
from fishabm.tables.lowestoft import is_lowestoft, read_lowestoft
from fishabm.tables.options import ReadOptions
from fishabm.tables.reader import Table
from fishabm.tables.series import read_years

_ROLES: Roles = {"year": (*YEAR_HEADERS, "years"), "age": ("age", "ages", "agegroup", "ageclass")}
_CORNER = "yearages?|ageyears?"  # as in `Year/Age`, which does not say which of them runs down the side
# R makes `X15.` of the header `15+`.
_AGE = re.compile(r"(?:(?:[fm][ _.]?)?(?:age|a)?|x)[ _.-]?\+?(\d{1,2}|1\d\d)(?:\.0)?[ _]?(?:\+|\.|plus|p)?")
_YEAR = re.compile(r"(?:x|y|year)?[ _.]?([12]\d{3})(?:\.0)?")
_PLUS_GROUP = re.compile(r"(?:age )?(?:\+ ?(?:gp|grp|group)?|plus[ _.]?(?:gp|grp|group)?)")
_SUMMARY = re.compile(r"[fm][ _.]?bar|mean|av(?:g|erage)|tot|sum|[fm] ?\(?\d+ ?[-–] ?\d+")
_FORMS = "Give a column `year` and one for each age, headed as `3`, `age3` or `15+`."


def read_year_by_age(
    path: Path, sheet: str | None = None, kept: Sequence[str] = (), gaps: bool = False
) -> pd.DataFrame:
    """A row for each year and a column for each age, with NaN only if `gaps`. A plus group is its first age.

    The file may have its ages across, its years across, a row for each year and age, or the Lowestoft format. `kept`
    are years, or ranges such as `1988..1992`.
    """
    numbers = read_lowestoft(path) if is_lowestoft(path) else _read_table(path, sheet)
    numbers = numbers.sort_index().sort_index(axis=1)
    if kept:
        numbers = _of_years(numbers, kept, path)
    numbers = _without_empty_ends(numbers, path)
    if gaps:
        years, ages = (range(labels[0], labels[-1] + 1) for labels in numbers.axes)
        numbers = numbers.reindex(index=years, columns=ages)
    else:
        _refuse_gaps(numbers, path)
    return numbers.rename_axis(index="year", columns="age")


def _read_table(path: Path, sheet: str | None) -> pd.DataFrame:
    table = Table(path, _ROLES, ReadOptions(sheet=sheet), score=_header_score)
    if any(_AGE.fullmatch(values.fold(header)) for header in table.headers):
        return _with_ages_across(table)
    if any(_YEAR.fullmatch(values.fold(header)) for header in table.headers):
        return _with_years_across(table)
    if "year" in table and "age" in table:
        return _with_a_row_each(table)
    raise InputError(
        f"{path} is not a table of years by ages: its columns are {listing(table.headers, 12)}. {_FORMS} For one "
        "column's values at all ages, name it with `column`."
    )


def _header_score(row: Row) -> int:
    """Headers are numbers here, so a row of values is known by its fractions, or by a year beside small numbers."""
    cells = [values.fold(cell) for cell in row if cell.strip()]
    ages = [cell for cell in cells if _AGE.fullmatch(cell)]
    years = [cell for cell in cells if _YEAR.fullmatch(cell)]
    if (ages and years) or any(values.looks_numeric(cell) and cell not in ages + years for cell in cells):
        return 0
    names = [cell for cell in cells if fits(cell, f"{any_of(_ROLES)}|{_CORNER}")]
    return min(len({*names, *ages, *years}), 2)  # so that the first such row wins


def _with_ages_across(table: Table) -> pd.DataFrame:
    _find_side(table, "year")
    years = read_years(table)
    labels = [values.fold(header) for header in table.headers]
    columns = _columns(table, "age", _ages(labels))
    return _labelled(table, "year", years, columns)


def _with_years_across(table: Table) -> pd.DataFrame:
    _find_side(table, "age")
    ages = _read_ages(table)
    repeated = ages.duplicated() & ages.notna()
    if repeated.any():
        raise table.error_at("age", repeated, "comes twice. Keep one row for each age.")
    matches = [_YEAR.fullmatch(values.fold(header)) for header in table.headers]
    columns = _columns(table, "year", [int(match[1]) if match else None for match in matches])
    return _labelled(table, "age", ages, columns).T


def _with_a_row_each(table: Table) -> pd.DataFrame:
    others = [position for position in table.unused() if table.headers[position]]
    named = [position for position in others if simplify(table.headers[position]) in ("value", "data")]
    if len(named or others) != 1:
        raise InputError(
            f"{table.path} has a row for each year and age, and the columns {listing(table.headers, 12)}. "
            "Head the one with the numbers `value`."
        )
    role = table.role_at((named or others)[0], "value")
    ages = _read_ages(table)
    rows = pd.DataFrame(
        {"year": table.parse("year", values.year, float), "age": ages, "value": table.amounts(role)}
    )
    for key in ("year", "age"):
        unplaced = rows[key].isna() & rows["value"].notna()
        if unplaced.any():
            raise table.error_at(role, unplaced, f"has no {key}. Give it one, or remove the row.")
    rows = rows.dropna(subset=["year", "age"]).astype({"year": int, "age": int})
    repeated = rows.duplicated(["year", "age"])
    if repeated.any():
        raise table.error_at("age", repeated, "comes twice in one year. Keep one row for each year and age.")
    return rows.pivot(index="year", columns="age", values="value")


def _find_side(table: Table, role: str) -> None:
    """The labels of the rows may have no header, as R writes them."""
    if role in table:
        return
    if simplify(table.headers[0]) not in ("", "x") and not fits(table.headers[0], _CORNER):
        raise InputError(
            f"{table.path} needs a column named `{role}`. Its columns are {listing(table.headers, 12)}."
        )
    table.assign(role, 0)


def _ages(labels: Iterable[str]) -> list[int | None]:
    """None for a label that is no age. `+gp` is the age after the one before it."""
    ages: list[int | None] = []
    for label in labels:
        match = _AGE.fullmatch(label)
        before = ages[-1] if ages else None
        if match:
            ages.append(int(match[1]))
        elif _PLUS_GROUP.fullmatch(label) and before is not None:
            ages.append(before + 1)
        else:
            ages.append(None)
    return ages


def _read_ages(table: Table) -> pd.Series:
    is_summary = table.parse("age", lambda text: bool(_SUMMARY.match(values.fold(text))), bool)
    _warn_of_left_out(table.path, "rows", table.text("age")[is_summary].unique(), "that are not of one age")
    table.leave_out(is_summary, "of means or totals")
    labels = table.parse("age", values.fold, object)
    ages = pd.Series(_ages(labels), table.index, float)
    strange = ages.isna() & (labels != "")
    if strange.any():
        raise table.error_at("age", strange, "is not an age. Write it as `3`, `age3` or `15+`.")
    return ages


def _columns(table: Table, what: str, labels: list[int | None]) -> dict[int, str]:
    """The role of each age's, or each year's, column."""
    roles: dict[int, str] = {}
    for position, label in enumerate(labels):
        if label in roles:
            raise InputError(
                f"{table.path} has two columns for {what} {label}: `{table.header(roles[label])}` and "
                f"`{table.headers[position]}`. Keep one."
            )
        if label is not None:
            roles[label] = table.role_at(position, f"{what} {label}")
    others = []
    for position in table.unused():
        header = table.headers[position]
        if not header and position == 0:  # R's row numbers
            continue
        if not header or (re.search(r"\d", header) and not _SUMMARY.match(values.fold(header))):
            raise InputError(
                f"Column {position + 1} of {table.path}, `{header}`, is not of one {what}. Head it with its {what} "
                "alone, or remove it."
            )
        others.append(header)
    _warn_of_left_out(table.path, "columns", others, f"that are not of one {what}")
    return roles


def _labelled(table: Table, side: str, labels: pd.Series, columns: dict[int, str]) -> pd.DataFrame:
    numbers = pd.DataFrame({label: table.amounts(role) for label, role in columns.items()})
    for label, role in columns.items():
        unplaced = labels.isna() & numbers[label].notna()
        if unplaced.any():
            raise table.error_at(role, unplaced, f"has no {side}. Give it one, or remove the row.")
    return numbers[labels.notna()].set_axis(labels.dropna().astype(int))


def _of_years(numbers: pd.DataFrame, kept: Sequence[str], path: Path) -> pd.DataFrame:
    years = [year for year in numbers.index if any(values.matches(str(year), wanted) for wanted in kept)]
    if not years:
        raise InputError(
            f"{path} has none of the years {listing(kept)}. It runs from {numbers.index.min()} to "
            f'{numbers.index.max()}. Write a range as `years = "1990..1999"`.'
        )
    skipped = [year for year in numbers.index if years[0] < year < years[-1] and year not in years]
    if skipped:
        raise InputError(
            f'`years` leaves out {listing(skipped, 6)} of {path}. Give one range, as "{years[0]}..{years[-1]}".'
        )
    return numbers.loc[years]


def _without_empty_ends(numbers: pd.DataFrame, path: Path) -> pd.DataFrame:
    filled = numbers.dropna(how="all").dropna(how="all", axis=1)
    if filled.empty:
        raise InputError(f"{path} has no values in the years that were read. Check the file, and `years`.")
    inner = numbers.loc[filled.index[0] : filled.index[-1], filled.columns[0] : filled.columns[-1]]
    _warn_of_left_out(path, "years", numbers.index.difference(inner.index), "that are empty")
    _warn_of_left_out(path, "ages", numbers.columns.difference(inner.columns), "that are empty")
    return inner


def _refuse_gaps(numbers: pd.DataFrame, path: Path) -> None:
    """Carrying a value over a gap would be a guess that nobody sees."""
    for what, found in (("year", numbers.index), ("age", numbers.columns)):
        absent = [label for label in range(found[0], found[-1]) if label not in found]
        if absent:
            raise InputError(f"{path} skips the {what} {listing(absent, 6)}. Add the values of every {what}.")
    is_gap = numbers.isna()
    if not is_gap.any(axis=None):
        return
    year = is_gap.any(axis=1).idxmax()
    age = is_gap.loc[year].idxmax()
    n_gaps = int(is_gap.to_numpy().sum())
    more = f", the first of {n_gaps:,} gaps" if n_gaps > 1 else ""
    raise InputError(
        f"{path} has no value for age {age} in {year}{more}. Fill in what is missing, remove an age at either end, "
        'or keep only complete years, as with `years = "FIRST..LAST"`.'
    )


def _warn_of_left_out(path: Path, what: str, labels: Iterable[object], why: str) -> None:
    if left_out := list(labels):
        message = f"Left out {what} of {path.name} {why}: {listing(left_out, 6)}."
        warnings.warn(message, ScenarioWarning, stacklevel=2)
