"""Fish counted or caught on each day."""

import pandas as pd

from fishabm.errors import InputError, count
from fishabm.tables import dates, stocks
from fishabm.tables.headers import Roles
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table
from fishabm.tables.stocks import keep_one_species, read_populations

ROLES: Roles = {
    "date": dates.ROLES["date"],
    "year": dates.ROLES["year"],
    **stocks.ROLES,
    "count": ("count", "dailycount", "passage", "dailypassage", "fishcount", "escapement", "catch", "harvest",
              "number", "fish", "daily"),
}  # fmt: skip


def has_named_count(source: Source, options: ReadOptions) -> bool:
    """Whether this file has the column that `--column count=…` names."""
    try:
        Table(source, ROLES, options.only(["count"]).beside().on_trial())
    except InputError:
        return False
    return True


def read_daily_counts(source: Source, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """`population`, `year`, `day` of the year and `count`. A day's rows, such as counted and estimated, add up."""
    table = Table(source, ROLES, options)
    table.require("date")
    table.require("count")
    keep_one_species(table)
    table.leave_out(table.text("date") == "", "with no date")
    table.leave_out(table.text("count") == "", "with no count")
    years = dates.read_years(table)
    table.leave_out(years.isna(), "with no year")
    days = dates.read_dates(table, years)
    frame = pd.DataFrame(
        {
            "population": read_populations(table),
            "year": days.dt.year,
            "day": days.dt.day_of_year,
            "count": table.numbers("count"),
        }
    )
    negative = int((frame["count"] < 0).sum())
    if negative:
        table.remarks.append(f"Took {count(negative, 'negative count')} for fish that moved back downstream.")
    _refuse_running_total(table, frame)
    notes += table.notes()
    return frame


def _refuse_running_total(table: Table, frame: pd.DataFrame) -> None:
    """A run tails off, so counts that never fall through a season are its running total."""
    days = frame.groupby(["population", "year", "day"])["count"].sum()
    changes = days.groupby(["population", "year"]).diff().dropna()
    if (changes > 0).sum() >= 20 and not (changes < 0).any():
        table.doubt(
            "count",
            f"`{table.header('count')}` never falls within a year, so it seems to be a running total",
            "Give each day's own count, with `--column count=HEADER` if the file has it.",
        )
