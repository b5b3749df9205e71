"""Dates, however they are spelt. The order of day and month is settled for a whole column at once."""

import datetime
import math
import re
from typing import NamedTuple

import pandas as pd

from fishabm.errors import InputError
from fishabm.tables import values
from fishabm.tables.headers import Roles, phrase
from fishabm.tables.reader import Table

_OF_SAMPLING = (
    "sample sampling sampled survey catch capture captured collection collected recovery cruise event of"
)
YEAR_HEADERS = (
    "year", "yr", "sampleyear", "runyear", "returnyear", "calendaryear",
    phrase("year yr", f"{_OF_SAMPLING} run return calendar spawn spawning start est"),
)  # fmt: skip
ROLES: Roles = {
    "year": YEAR_HEADERS,
    "date": (
        "date",
        "sampledate",
        "datesampled",
        "capturedate",
        phrase("date", f"{_OF_SAMPLING} time"),
    ),
}
ORDERS = ("month-first", "day-first")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"[T ]\d{1,2}:\d\d.*")


class _Parts(NamedTuple):
    first: int
    second: int
    is_settled: bool  # whether `first` is known to be the month


def find_time_stamps(table: Table) -> None:
    """With no other year or date, a column headed such as `time` gives them, if it holds dates."""
    if "year" in table or "date" in table:
        return
    named = [i for i in table.unused() if re.search("(?i)time|utc|day", table.headers[i])]
    stamps = [i for i in named if all(re.match(r"\d{4}-\d\d-\d\d", text) for text in table.first_values(i))]
    if len(stamps) == 1:
        table.assign("date", stamps[0])


def read_years(table: Table) -> pd.Series:
    """From the column of years, or else from the dates."""
    years = table.parse("year", values.year, float) if "year" in table else pd.Series(math.nan, table.index)
    if "date" in table and years.isna().any():
        return years.fillna(table.parse("date", year_of, float))
    return years


def year_of(text: str) -> float:
    """The year of a date, which does not depend on the order of day and month. NaN if it shows none."""
    match = re.match(r"((?:19|20)\d\d)[01]\d[0-3]\d(?!\d)", text) or re.search(
        r"(?<![\d:.+])(\d{4})(?!\d)", text
    )
    if match:
        return float(match[1])
    if match := re.match(r"\d{1,2}\.\d{1,2}\.(\d{4})", text):
        return float(match[1])
    if match := re.match(r"\d{1,2}[-/. ](?:\d{1,2}|[A-Za-z]{3,})[-/. ](\d\d)(?![\d:])", text):
        this_century = 2000 + int(match[1])
        return float(this_century if this_century <= datetime.date.today().year else this_century - 100)
    date = _spreadsheet_date(text)
    return float(date.year) if date else math.nan


def month_of(text: str) -> float:
    if not text:
        return math.nan
    for number, name in enumerate(_MONTHS, 1):
        if values.code(text) == str(number) or text.casefold().startswith(name):
            return number
    raise ValueError("is not a month. Give its number or its English name.")


def read_dates(table: Table, years: pd.Series) -> pd.Series:
    """Timestamps in the given years, NaT where the date or the year is missing."""
    order = table.options.date_order
    if order not in (None, *ORDERS):
        raise InputError(f"`--date-order {order}` is not known. Give `month-first` or `day-first`.")
    # Many fish share a day, so each pair of a date and a year is worked out once, at its first row.
    distinct: list[_Parts] = []

    def place_of(text: str) -> int:
        distinct.append(_parts(text))
        return len(distinct) - 1

    places = table.parse("date", place_of, int)
    years = years.loc[table.index]
    pairs, _ = pd.factorize(pd.factorize(years)[0] * len(distinct) + places)
    firsts = table.index[~pd.Series(pairs).duplicated()]
    parts = pd.DataFrame(distinct).take(places[firsts]).set_axis(firsts)
    years = years[firsts]
    unsettled = parts["is_settled"] == 0
    if order is None and unsettled.any():
        fitting = [
            candidate
            for candidate, month in zip(ORDERS, ("first", "second"), strict=True)
            if parts[month][unsettled].max() <= 12
        ]
        if len(fitting) != 1:
            trouble = (
                "may be month first or day first"
                if fitting
                else "and other dates do not agree on where the month is"
            )
            remedy = (
                "Say which with `--date-order month-first` or `day-first`." if fitting else "Make them alike."
            )
            raise table.error_at("date", unsettled, f"{trouble}. {remedy}")
        order = fitting[0]
    swapped = unsettled & (order == "day-first")
    month = parts["first"].mask(swapped, parts["second"])
    day = parts["second"].mask(swapped, parts["first"])
    known = (parts["first"] >= 0) & years.notna()
    dates = pd.to_datetime({"year": years[known], "month": month[known], "day": day[known]}, errors="coerce")
    if dates.isna().any():
        raise table.error_at("date", dates.isna(), "is not a day of its year. Correct it.")
    return dates.reindex(firsts).take(pairs).set_axis(table.index)


def _parts(text: str) -> _Parts:
    if not text:
        return _Parts(-1, -1, True)
    plain = _TIME.sub("", text).casefold()
    match = re.fullmatch(r"\d{4}[-/.](\d\d?)[-/.](\d\d?)", plain) or re.fullmatch(r"\d{4}(\d\d)(\d\d)", plain)
    if match:
        return _Parts(int(match[1]), int(match[2]), True)
    if date := _spreadsheet_date(plain):
        return _Parts(date.month, date.day, True)
    if match := re.fullmatch(r"(\d\d?)[-/. ](\d\d?)(?:[-/. ](?:\d\d|\d{4})?)?", plain):
        return _Parts(int(match[1]), int(match[2]), False)
    named = [number for number, month in enumerate(_MONTHS, 1) if month in plain]
    match = re.search(r"(?<!\d)\d\d?(?!\d)", plain)
    if len(named) == 1 and match:
        return _Parts(named[0], int(match[0]), True)
    raise ValueError("is not a date. Write it like 2005-07-12, or leave the cell empty.")


def _spreadsheet_date(text: str) -> datetime.date | None:
    """A spreadsheet keeps a date as a count of days."""
    if not re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", text):
        return None
    return datetime.date(1899, 12, 30) + datetime.timedelta(days=int(text[:5]))
