"""Yearly shares and mean lengths by sex and age: a row for each class, or a column for each, headed such as `f5`."""

import re

import numpy as np
import pandas as pd

from fishabm.errors import InputError
from fishabm.tables import asl, values
from fishabm.tables.reader import ReadOptions, Roles, Source, Table, simplify
from fishabm.tables.series import YEAR_HEADERS, read_years

ROLES: Roles = {
    "year": YEAR_HEADERS,
    **{role: asl.ROLES[role] for role in ("species", "population", "sex", "age", "share")},
    "n": ("n", "naged", "aged", "samplesize", "nsampled"),
    "mean_length_mm": ("meanlengthmm", "meanlength", "lengthmm", "length"),
    "sd_length_mm": ("sdlengthmm", "sdlength"),
    "length_filled": ("lengthfilled",),
}
CLASS = ["year", "sex", "age"]
_CLASS_HEADER = re.compile(r"(f|m|female|male)(?:age)?(\d\d?)")


def is_composition(source: Source, options: ReadOptions) -> bool:
    try:
        table = Table(source, ROLES, options.only(ROLES))
        return "share" in table or bool(_class_columns(table))
    except InputError:
        return False


def read_shares(source: Source, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """CLASS, `share` of the year's fish and `n`, with any lengths. Years with no sample have no share."""
    table = _open(source, options)
    if columns := _class_columns(table):
        frame = _wide(table, columns, "share")
        aged = table.amounts("n") if "n" in table else pd.Series(np.nan, table.index)
        frame["aged"] = aged.reindex(frame.index).to_numpy()
    else:
        frame = _long(table, "share")
        frame["aged"] = frame.groupby("year")["n"].transform("sum") if "n" in frame else np.nan
    total = frame.groupby("year")["share"].transform("sum")
    if frame["aged"].isna().all() and total.max() > 101.5:  # counts of fish
        frame["aged"] = total
    elif (
        odd := (total > 0)
        & (abs(total - 1) > 0.05)
        & (abs(total - 100) > 5)
        & (abs(total / frame["aged"] - 1).fillna(1) > 0.05)
    ).any():
        year = frame["year"][odd].iloc[0]
        raise InputError(
            f"In {table.path}, the shares of {year} add up to {total[odd].iloc[0]:.3g}. Give each sex and age its "
            "share of all the year's fish, so that they add up to 1 or to 100."
            + (f" {table.notes()[0]}" if table.left_out else "")
        )
    frame["share"] = frame["share"].fillna(0) / total.where((total > 0) & (frame["aged"] != 0))
    notes += table.notes()
    return frame.assign(n=frame["share"] * frame["aged"]).drop(columns="aged").reset_index(drop=True)


def read_mean_lengths(source: Source, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    table = _open(source, options)
    columns = _class_columns(table)
    frame = _wide(table, columns, "mean_length_mm") if columns else _long(table, "mean_length_mm")
    notes += table.notes()
    return checked_lengths(frame[[*CLASS, "mean_length_mm"]].reset_index(drop=True), str(table.path), options)


def checked_lengths(frame: pd.DataFrame, name: str, options: ReadOptions) -> pd.DataFrame:
    """In millimetres. A mean of 0 stands for no fish."""
    columns = list(frame.columns.intersection(["mean_length_mm", "sd_length_mm"]))
    frame[columns] = frame[columns].replace(0, np.nan) * asl.MM_PER_UNIT.get(
        options.length_unit or "mm", np.nan
    )
    lengths = frame["mean_length_mm"].dropna()
    if lengths.empty or not lengths.between(*asl.SALMON_MM).all():
        raise InputError(
            f"{name} needs mean lengths from {asl.SALMON_MM[0]} to {asl.SALMON_MM[1]:,} mm. Correct them, or give "
            "`--length-unit cm` or `in`."
        )
    return frame


def _open(source: Source, options: ReadOptions) -> Table:
    table = Table(source, ROLES, options)
    has_rows_by_class = "sex" in table and "age" in table and ("share" in table or "mean_length_mm" in table)
    if not (_class_columns(table) or has_rows_by_class):
        raise InputError(
            f"{table.path} is not a table by sex and age. Give it columns such as `f5` and `m5`, or the columns "
            "`sex`, `age` and `share`."
        )
    table.require("year")
    asl.keep_one_species(table)
    asl.keep_one_population(table)
    table.leave_out(table.text("year") == "", "with no year")
    return table


def _class_columns(table: Table) -> dict[tuple[str, int], int]:
    matches = {
        position: _CLASS_HEADER.fullmatch(simplify(header)) for position, header in enumerate(table.headers)
    }
    found = {
        ("female" if match[1][0] == "f" else "male", int(match[2])): i
        for i, match in matches.items()
        if match
    }
    if any(age > 10 for _, age in found):  # European ages, which lose their point in a simplified header
        raise InputError(
            f"{table.path} needs its columns headed by total ages, such as `f5` for females aged 1.3."
        )
    return found


def _wide(table: Table, columns: dict[tuple[str, int], int], name: str) -> pd.DataFrame:
    years = read_years(table).astype(int)
    return pd.concat(
        pd.DataFrame({"year": years, "sex": sex, "age": age, name: table.amounts(table.role_at(position))})
        for (sex, age), position in columns.items()
    )


def _long(table: Table, needed: str) -> pd.DataFrame:
    if needed not in table:
        raise InputError(
            f"{table.path} has no `{needed}`. Add it, or name it with `--column {needed}=HEADER`."
        )
    frame = pd.DataFrame({"year": table.parse("year", values.year, int), "sex": asl.read_sexes(table)})
    frame["age"] = asl.read_ages(table, False)["age"]
    table.leave_out((frame["sex"] == "") | frame["age"].isna(), "of no one sex and age")
    frame = frame.loc[table.index].astype({"age": int})
    if (repeated := frame.duplicated()).any():
        raise table.error_at(
            "age", repeated, "comes twice for one year and sex. Keep one row, or choose with `--where`."
        )
    for role in ("share", "n", "mean_length_mm", "sd_length_mm"):
        if role in table:
            table.take_unit(role, ["mm"])
            frame[role] = table.amounts(role)
    if "length_filled" in table and "mean_length_mm" in frame:  # only what was measured counts as data
        frame.loc[table.text("length_filled").str.casefold() == "true", "mean_length_mm"] = np.nan
    return frame
