"""Yearly shares and mean lengths by sex and age: a row for each class, or a column for each, headed such as `f5`."""

import numpy as np
import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import age_columns, fish_ages, lengths, sexes, stocks, values
from fishabm.tables.dates import YEAR_HEADERS
from fishabm.tables.headers import Roles
from fishabm.tables.length_units import MM_PER_UNIT
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table
from fishabm.tables.series import read_years

ROLES: Roles = {
    "year": YEAR_HEADERS,
    **stocks.ROLES,
    **sexes.ROLES,
    "age": fish_ages.ROLES["age"],
    "share": ("share", "proportion", "prop"),
    "n": ("n", "naged", "aged", "samplesize", "nsampled"),
    "mean_length_mm": ("meanlengthmm", "meanlength", "lengthmm", "length"),
    "sd_length_mm": ("sdlengthmm", "sdlength"),
    "length_filled": ("lengthfilled",),
}
CLASS = ["year", "sex", "age"]


def is_composition(source: Source, options: ReadOptions) -> bool:
    try:
        table = Table(source, ROLES, options.only(ROLES).on_trial())
        return "share" in table or bool(_class_sets(table))
    except InputError:
        return False


def holds_only_lengths(source: Source, options: ReadOptions) -> bool:
    """Of a table by sex and age: whether its columns hold mean lengths, and not shares or numbers of fish."""
    table = Table(source, ROLES, options.only(ROLES).on_trial())
    columns = [table.peek_numbers(column.position) for columns in _class_sets(table) for column in columns]
    return bool(columns) and all(column[column > 0].between(*lengths.SALMON_MM).all() for column in columns)


def read_shares(source: Source, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """CLASS, `share` of the year's fish and `n`, with any lengths. Years with no sample have no share."""
    table = _open(source, options)
    if _class_sets(table):
        frame = _wide(table, "share")
        aged = table.amounts("n") if "n" in table else pd.Series(np.nan, table.index)
        frame["aged"] = aged.reindex(frame.index).to_numpy()
    else:
        frame = _long(table, "share")
        frame["aged"] = frame.groupby("year")["n"].transform("sum") if "n" in frame else np.nan
    total = frame.groupby("year")["share"].transform("sum")
    odd = (
        (total > 0)
        & (abs(total - 1) > 0.05)
        & (abs(total - 100) > 5)
        & (abs(total / frame["aged"] - 1).fillna(1) > 0.05)
    )
    if frame["aged"].isna().all() and total.max() > 101.5:  # counts of fish
        frame["aged"] = total
    elif odd.any():
        year = frame["year"][odd].iloc[0]
        raise InputError(
            f"In {table.path}, the shares of {year} add up to {total[odd].iloc[0]:.3g}. Give each sex and age its "
            "share of all the year's fish, so that they add up to 1 or to 100."
            + (f" {table.notes()[0]}" if table.reading.left_out else "")
        )
    frame["share"] = frame["share"].fillna(0) / total.where((total > 0) & (frame["aged"] != 0))
    notes += table.notes()
    return frame.assign(n=frame["share"] * frame["aged"]).drop(columns="aged").reset_index(drop=True)


def read_mean_lengths(source: Source, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    table = _open(source, options)
    frame = _wide(table, "mean_length_mm") if _class_sets(table) else _long(table, "mean_length_mm")
    notes += table.notes()
    return checked_lengths(frame[[*CLASS, "mean_length_mm"]].reset_index(drop=True), str(table.path), options)


def checked_lengths(frame: pd.DataFrame, name: str, options: ReadOptions) -> pd.DataFrame:
    """In millimetres. A mean of 0 stands for no fish."""
    columns = list(frame.columns.intersection(["mean_length_mm", "sd_length_mm"]))
    frame[columns] = frame[columns].replace(0, np.nan) * MM_PER_UNIT.get(options.length_unit or "mm", np.nan)
    means = frame["mean_length_mm"].dropna()
    if means.empty or not means.between(*lengths.SALMON_MM).all():
        raise InputError(
            f"{name} needs mean lengths from {lengths.SALMON_MM[0]} to {lengths.SALMON_MM[1]:,} mm. Correct them, "
            "or give `--length-unit cm` or `in`."
        )
    return frame


def _open(source: Source, options: ReadOptions) -> Table:
    table = Table(source, ROLES, options)
    has_rows_by_class = "sex" in table and "age" in table and ("share" in table or "mean_length_mm" in table)
    if not (_class_sets(table) or has_rows_by_class):
        raise InputError(
            f"{table.path} is not a table by sex and age. Give it columns such as `f5` and `m5`, or the columns "
            "`sex`, `age` and `share`."
        )
    table.require("year")
    stocks.keep_one_species(table)
    stocks.keep_one_population(table)
    table.leave_out(~table.parse("year", values.is_given, bool), "with no year")
    return table


def _class_sets(table: Table) -> list[list[age_columns.AgeColumn]]:
    """The sets of columns that are each of one sex and age."""
    sets = [[column for column in columns if column.sex] for columns in age_columns.families(table).values()]
    return [columns for columns in sets if columns and columns[0].is_surely_an_age]


def _wide(table: Table, name: str) -> pd.DataFrame:
    sets = _class_sets(table)
    sets = [columns for columns in sets if columns[0].is_of_size == (name != "share")] or sets
    if len(sets) > 1:
        raise InputError(
            f"{table.path} has several sets of columns by sex and age, such as "
            f"{listing(f'`{table.headers[columns[0].position]}`' for columns in sets)}. Keep one."
        )
    years = read_years(table).astype(int)
    parts = []
    for column, age in zip(sets[0], age_columns.total_ages(table, sets[0]), strict=True):
        amounts = table.amounts(table.role_at(column.position, f"{name}: {column.sex}, age {age}"))
        parts.append(pd.DataFrame({"year": years, "sex": column.sex, "age": age, name: amounts}))
    frame = pd.concat(parts)
    if not frame.duplicated(CLASS).any():
        return frame
    if name != "share":
        raise InputError(
            f"{table.path} has several columns for one sex and total age, and their mean lengths cannot be pooled "
            "without their numbers. Give one row for each year, sex and age, with its `share` and `mean_length_mm`."
        )
    # European ages such as 1.3 and 2.2 are of one total age.
    return frame.assign(share=frame.groupby(CLASS)["share"].transform("sum", min_count=1))[
        ~frame.duplicated(CLASS)
    ]


def _long(table: Table, needed: str) -> pd.DataFrame:
    if needed not in table:
        raise InputError(
            f"{table.path} has no `{needed}`. Add it, or name it with `--column {needed}=HEADER`."
        )
    frame = pd.DataFrame({"year": table.parse("year", values.year, int)})
    frame[["age", "sea_age"]] = fish_ages.read_ages(table, False)
    frame.insert(1, "sex", sexes.as_words(sexes.read_sexes(table, frame)))
    table.leave_out((frame["sex"] == "") | frame["age"].isna(), "of no one sex and age")
    frame = frame.loc[table.index].astype({"age": int})
    repeated = frame.duplicated()
    if repeated.any():
        remedy = stocks.choice_among_repeats(table, frame) or "Keep one row, or choose with `--where`."
        raise table.error_at("age", repeated, f"comes twice for one year and sex. {remedy}")
    for role in ("share", "n", "mean_length_mm", "sd_length_mm"):
        if role in table:
            frame[role] = table.amounts(role, "mm")
    if "length_filled" in table and "mean_length_mm" in frame:  # only what was measured counts as data
        frame.loc[table.text("length_filled").str.casefold() == "true", "mean_length_mm"] = np.nan
    frame = frame.drop(columns="sea_age")
    return _by_total_age(table, frame) if frame.duplicated(CLASS).any() else frame


def _by_total_age(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """European ages such as 1.3 and 2.2 are of one total age. Their lengths are pooled by their shares."""
    if "share" not in frame:
        raise InputError(
            f"{table.path} has several rows for one year, sex and total age. Add the `share` of each."
        )
    keys = [frame[key] for key in CLASS]
    pooled = frame[frame.columns.intersection(["share", "n"])].groupby(keys).sum(min_count=1)
    if "mean_length_mm" in frame:
        weight = frame["share"].where(frame["mean_length_mm"] > 0)
        weight /= weight.groupby(keys).transform("sum")
        pooled["mean_length_mm"] = (weight * frame["mean_length_mm"]).groupby(keys).sum(min_count=1)
        if "sd_length_mm" in frame:
            squares = weight * (frame["sd_length_mm"] ** 2 + frame["mean_length_mm"] ** 2)
            variance = squares.groupby(keys).sum(min_count=1) - pooled["mean_length_mm"] ** 2
            pooled["sd_length_mm"] = variance.where(variance > 0) ** 0.5
    return pooled.reset_index()
