"""One column of a table of years, for a quantity that follows history."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fishabm.errors import InputError, ScenarioWarning, count, listing
from fishabm.tables import values
from fishabm.tables.dates import YEAR_HEADERS
from fishabm.tables.options import ReadOptions
from fishabm.tables.reader import Table
from fishabm.tables.stocks import choice_among_repeats


def read_years(table: Table, role: str = "year") -> pd.Series:
    """The years of a table that has one row for each."""
    table.require(role)
    years = table.parse(role, values.year, float)
    repeated = years.duplicated() & years.notna()
    if repeated.any():
        remedy = choice_among_repeats(table, years.dropna().to_frame()) or "Keep one row for each year."
        raise table.error_at(role, repeated, f"comes twice. {remedy}")
    return years


def read_series(
    path: Path, column: str, sheet: str | None = None, kept: Sequence[str] = (), gaps: bool = False
) -> dict[int, float]:
    """`kept` are years, or ranges such as `1988..1992`."""
    options = ReadOptions(sheet=sheet, columns={"value": column}, where={"year": kept} if kept else {})
    table = Table(
        path, {"year": (*YEAR_HEADERS, "releaseyear", "yearrelease", "broodyear"), "value": ()}, options
    )
    if "year" not in table:
        raise InputError(f"{path} needs a column named `year`. Its columns are {listing(table.headers)}.")
    years = read_years(table)
    numbers = table.numbers("value")
    no_year = years.isna() & numbers.notna()
    if no_year.any():
        raise table.error_at("value", no_year, "has no year. Give it one, or remove the row.")
    series = dict(sorted(zip(years[numbers.notna()].astype(int), numbers.dropna(), strict=True)))
    if not series:
        raise InputError(f"The column `{column}` of {path} is empty. Name another.")
    # Carrying a value over a gap would be a guess that nobody sees.
    missing = [year for year in range(min(series), max(series)) if year not in series]
    if missing and not gaps:
        raise InputError(
            f"{path} has no `{column}` for {listing(missing, 8)}. Fill those years in, or write the values "
            "as `{ steps = … }` or `{ ramp = … }`."
        )
    empty = list(years[numbers.isna()].dropna().astype(int))
    if empty:
        message = (
            f"Left out {count(len(empty), 'year')} of {path.name} with no `{column}`: {listing(empty, 6)}."
        )
        warnings.warn(message, ScenarioWarning, stacklevel=2)
    return series
