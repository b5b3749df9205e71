"""The smallest and the largest legal length: from a catch's own columns, a table of them, or a flag."""

import math
import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishabm.errors import InputError, count, listing
from fishabm.tables import dates, rmis, values
from fishabm.tables.dates import YEAR_HEADERS
from fishabm.tables.headers import Roles, words
from fishabm.tables.length_units import MM_PER_UNIT, unit_in
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table

LOWER = "limit_mm"
UPPER = "upper_limit_mm"
_UNITS = ("mm", "cm", "in", "inches", "")
_ANY_UNIT = f"(?:{'|'.join(_UNITS)})"
_LOW = "(?:min|minimum|lower)"
_HIGH = "(?:max|maximum|upper)"
_WHAT = "(?:size|length|limit|slot|legal){1,3}"
#: Headers that are of nothing but a size limit, where `lower_limit` may as well end an interval.
PLAIN_LIMITS = tuple(
    name + unit for name in ("limit", "sizelimit", "minimumsize", "minsize", "minlength") for unit in _UNITS
)
ROLES: Roles = {
    LOWER: (*PLAIN_LIMITS, f"(?:{_LOW}{_WHAT}|{_WHAT}{_LOW}){_ANY_UNIT}"),
    UPPER: (f"upperlimit{_ANY_UNIT}", f"(?:{_HIGH}{_WHAT}|{_WHAT}{_HIGH}){_ANY_UNIT}"),
}
SITES: Roles = {
    "agency": ("agency", "samplingagency"),
    "site": ("samplingsite", "site"),
    "area": ("area1", "area", "location"),
}
LIMITS: Roles = {
    "year": YEAR_HEADERS,
    "month": ("month",),
    "fishery": ("fishery",),
    "area": ("location", "area1", "area"),
    LOWER: (*ROLES[LOWER], _LOW + _ANY_UNIT),
    UPPER: (*ROLES[UPPER], _HIGH + _ANY_UNIT),
}


@dataclass(frozen=True, kw_only=True)
class LimitOptions:
    limits: Source | None = None
    sites: Source | None = None
    limit_mm: float | None = None
    upper_limit_mm: float | None = None


class _Limits(NamedTuple):
    """A table of size limits."""

    table: Table
    keys: pd.DataFrame  # where each row applies
    limits_mm: pd.DataFrame


def of_fish(
    table: Table, fish: pd.DataFrame, options: ReadOptions, how: LimitOptions, notes: list[str]
) -> pd.DataFrame:
    """Each fish's `limit_mm`, 0 for none, and its `upper_limit_mm`, infinite for none. NaN is not known."""
    beside = replace(options.only(["area"]).beside(), length_unit=None)
    listed = None if how.limits is None else _known_limits(how.limits, beside)
    _check_ways(table, listed, how)
    limits = _in_millimetres(table, options.length_unit or unit_in(table.header("length_mm")))
    if listed is not None:
        limits = limits.join(_looked_up(table, fish, listed, how.sites, beside, notes))
    if how.limit_mm is not None:
        limits[LOWER] = how.limit_mm
    if how.upper_limit_mm is not None:
        limits[UPPER] = how.upper_limit_mm or np.inf
    if LOWER not in limits:
        limits[LOWER] = 0.0
        table.remarks.append(
            "No lower size limit is given, so the smallest fish count as legal. `--limit` gives one."
        )
    if UPPER not in limits:
        limits[UPPER] = np.inf
        _remark_on_unused_maximum(table, "name it with `--column upper_limit_mm=HEADER`")
    crossed = limits[limits[UPPER] <= limits[LOWER]]
    if len(crossed):
        raise InputError(
            f"For {len(crossed):,} fish of {table.path}, the upper size limit is not above the lower, as with "
            f"{crossed[UPPER].iloc[0]:g} and {crossed[LOWER].iloc[0]:g} mm. The legal fish must lie between them. "
            "Check their order and units."
        )
    return limits[[LOWER, UPPER]]


def _check_ways(table: Table, listed: _Limits | None, how: LimitOptions) -> None:
    ways = {
        role: [role in table, listed is not None and role in listed.table, for_all is not None].count(True)
        for role, for_all in ((LOWER, how.limit_mm), (UPPER, how.upper_limit_mm))
    }
    if ways[LOWER] > 1 or not any(ways.values()):
        raise InputError(
            f"Give the size limits of {table.path} in one way: a column `limit_mm`, a table with `--limits FILE`, "
            "or one for all fish with `--limit`. An upper limit is `upper_limit_mm` or `--upper-limit`."
        )
    if ways[UPPER] > 1:
        raise InputError(
            f"Give the upper size limits of {table.path} in one way: a column `upper_limit_mm`, such a column in the "
            "table of `--limits`, or one for all fish with `--upper-limit`."
        )


def _remark_on_unused_maximum(table: Table, remedy: str) -> None:
    """An upper limit that is passed over gives a mean that looks plausible, and is too low."""
    headers = [table.headers[position] for position in table.unused()]
    suspects = [
        f"`{header}`" for header in headers if re.search(rf"\b({_HIGH}|slot)", " ".join(words(header)))
    ]
    if suspects:
        table.remarks.append(
            f"Did not use {listing(suspects)}. If that is the largest legal length, {remedy}."
        )


def _looked_up(
    table: Table,
    fish: pd.DataFrame,
    listed: _Limits,
    sites: Source | None,
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    wanted = fish[["year", "month"]].astype(int).astype(str)
    if "fishery" in listed.table:
        table.require("fishery")
        # A limit for all ocean sport, or all troll, holds for each of its parts.
        codes = table.text("fishery").map(values.code)
        wanted["fishery"] = codes.where(codes.isin(set(listed.keys["fishery"])), codes.map(rmis.main_code))
    if "area" in listed.table:
        wanted["area"] = _areas(table, sites, options, notes)
    found = _look_up(listed.table, listed.keys, listed.limits_mm, wanted)
    notes += listed.table.notes()
    return found.astype(float)


def read_limits(source: Source, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """`limit_mm`, `upper_limit_mm` or both, by whichever of `year`, `month`, `fishery` and `area` the table has."""
    limits = _known_limits(source, options)
    notes += limits.table.notes()
    return limits.keys.join(limits.limits_mm)


def _known_limits(source: Source, options: ReadOptions) -> _Limits:
    table = Table(source, LIMITS, options)
    if UPPER not in table:
        table.require(LOWER)
        _remark_on_unused_maximum(table, "head it `upper_limit`")
    cells = pd.DataFrame({role: table.text(role) for role in ROLES if role in table})
    if LOWER in table:  # in a table of upper limits alone, a blank says that there is none
        table.leave_out((cells == "").all(axis=1), "with no limit")
    roles = [role for role in ("year", "fishery", "area") if role in table]
    known = pd.DataFrame({role: table.parse(role, values.code, object) for role in roles}, table.index)
    if "month" in table:
        known["month"] = table.parse("month", dates.month_of, float).astype("Int64").astype(str)
    return _Limits(table, known, _in_millimetres(table, None))


def _in_millimetres(table: Table, unit_of_lengths: str | None) -> pd.DataFrame:
    """Whichever of the two limits the table has. One that names no unit is in that of the other."""
    stated = {role: _stated_unit(table, role) for role in ROLES if role in table}
    limits = pd.DataFrame(
        {role: table.amounts(role, unit or "") for role, unit in stated.items()}, table.index
    )
    if not stated:
        return limits
    shared = next(filter(None, stated.values()), unit_of_lengths) or _unit_by_size(table, limits)
    for role, unit in stated.items():
        limits[role] *= MM_PER_UNIT[unit or shared]
    if UPPER not in limits:
        return limits
    has_upper = limits[UPPER] > 0
    limits[UPPER] = limits[UPPER].where(has_upper, np.inf)
    if LOWER in limits:
        has_only_upper = has_upper & (table.text(LOWER) == "")
        if has_only_upper.any():
            limits[LOWER] = limits[LOWER].mask(has_only_upper, 0.0)
            table.remarks.append(
                f"Took {count(int(has_only_upper.sum()), 'row')} with an upper limit and a blank "
                f"`{table.header(LOWER)}` to have no lower limit."
            )
    return limits


def _stated_unit(table: Table, role: str) -> str | None:
    in_cells = {values.without_unit(text, MM_PER_UNIT)[1] for text in table.tally(role)} - {""}
    if len(in_cells) > 1:
        raise InputError(f"The limits in {table.path} are in {listing(sorted(in_cells))}. Use one unit.")
    return in_cells.pop() if in_cells else unit_in(table.header(role))


def _unit_by_size(table: Table, limits: pd.DataFrame) -> str:
    role = next((role for role in limits.columns if limits[role].max() > 0), None)
    if role is None or limits[role].max() >= 120:
        return "mm"
    if limits[role].max() > 36:
        name = role.removesuffix("_mm")
        raise InputError(
            f"The limits in {table.path} may be inches or centimetres. Head their column `{name}_in` or `{name}_cm`."
        )
    table.remarks.append("Took the limits for inches.")
    return "in"


def _areas(table: Table, source: Source | None, options: ReadOptions, notes: list[str]) -> pd.Series:
    if source is None:
        raise InputError(
            "The size limits differ by area. Give the table of each sampling site's area with `--sites FILE`."
        )
    sites = Table(source, SITES, options)
    sites.require("site")
    table.require("site")
    sites.require("area")
    sites.leave_out(sites.text("area") == "", "with no area")
    roles = [role for role in ("agency", "site") if role in sites and role in table]
    known = pd.DataFrame({role: sites.text(role).map(values.code) for role in roles})
    wanted = pd.DataFrame({role: table.text(role).map(values.code) for role in roles})
    areas = _look_up(sites, known, sites.text("area").map(values.code).to_frame("area"), wanted)["area"]
    notes += sites.notes()
    return areas


def _look_up(table: Table, keys: pd.DataFrame, answers: pd.DataFrame, wanted: pd.DataFrame) -> pd.DataFrame:
    """Where the table gives two answers for one key, the fish gets none."""
    if keys.columns.empty:
        raise InputError(f"{table.path} needs a column that says where each row applies, such as `year`.")
    rows = keys.join(answers).drop_duplicates()
    doubtful = rows.duplicated(list(keys), keep=False)
    if doubtful.any():
        table.remarks.append(
            f"{count(int(doubtful.sum()), 'row')} of {table.path.name} contradict each other, and are not used."
        )
    return wanted.merge(rows[~doubtful], "left", list(keys))[list(answers)].set_axis(wanted.index)


def length_in_mm(text: str | float) -> float:
    """`610`, `61cm` or `24in`."""
    spelt = str(text).strip().lower()
    number = spelt.rstrip("mcin ")
    unit = spelt.lstrip("0123456789. ")
    try:
        length_mm = float(number) * MM_PER_UNIT[unit or "mm"]
    except (ValueError, KeyError):
        length_mm = math.nan
    if not (length_mm == 0 or 100 <= length_mm <= 2500):
        raise InputError(
            f"`{text}` is not a size limit. Give millimetres, or write its unit, as in 24in or 61cm."
        )
    return float(np.round(length_mm, 6))
