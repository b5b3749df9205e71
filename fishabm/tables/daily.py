"""Fish counted or caught on each day."""

import pandas as pd

from fishabm.errors import count
from fishabm.tables import dates
from fishabm.tables.asl import ROLES as ASL_ROLES
from fishabm.tables.asl import keep_one_species, read_populations
from fishabm.tables.reader import ReadOptions, Roles, Source, Table

ROLES: Roles = {
    **{role: ASL_ROLES[role] for role in ("date", "year", "species", "population")},
    "count": ("count", "dailycount", "passage", "dailypassage", "fishcount", "escapement", "catch", "harvest",
              "number", "fish", "daily"),
}  # fmt: skip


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
    if negative := int((frame["count"] < 0).sum()):
        table.remarks.append(f"Took {count(negative, 'negative count')} for fish that went back down.")
    notes += table.notes()
    return frame
