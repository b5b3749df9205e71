"""Fish from a catch with a size limit: a plain table, or recoveries as RMIS gives them."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishabm.biology.gear import MM_PER_INCH
from fishabm.errors import InputError, count, listing
from fishabm.tables import dates, fish_ages, lengths, rmis, sense, stocks, tallies, values
from fishabm.tables.dates import YEAR_HEADERS
from fishabm.tables.headers import Roles
from fishabm.tables.length_units import MM_PER_UNIT, require_unit, unit_in
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table

TOTAL_LENGTH = "total length"
# For Chinook: the slope, and the intercept in mm. Satterthwaite et al. 2012, equation 1.
FORK_TO_TOTAL = (1.0403, 26.504)
_MOST_SUBLEGAL = 0.25
_LIMITS = ("limit", "sizelimit", "minimumsize", "minsize", "minlength")
ROLES: Roles = {
    "year": YEAR_HEADERS,
    **stocks.ROLES,
    **fish_ages.ROLES,
    **lengths.ROLES,
    "count": tallies.ROLES["count"],
    "month": ("month",),
    "date": ("recoverydate", *dates.ROLES["date"]),
    "limit_mm": tuple(name + unit for name in _LIMITS for unit in ("mm", "cm", "in", "inches", "")),
    "agency": ("samplingagency",),
    "site": ("samplingsite",),
    **rmis.ROLES,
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
    "limit_mm": ROLES["limit_mm"],
}


@dataclass(frozen=True)
class LimitedCatch:
    """`fish` has `year`, `month` (0 where none is given), `age`, `length_mm` and `limit_mm`. All are legal."""

    fish: pd.DataFrame
    length_type: str | None
    birth_month: int | None  # from which a fish is a year older; None for calendar year minus brood year
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class CatchOptions:
    limits: Source | None = None
    sites: Source | None = None
    releases: Source | None = None
    to_total_length: tuple[float, float] | None = None
    limit_mm: float | None = None
    fishery: str | None = None
    birth_month: int | None = None
    months: tuple[int, ...] = ()
    ages: range = range(0)


class _Limits(NamedTuple):
    """A table of size limits."""

    table: Table
    keys: pd.DataFrame  # where each row applies
    limit_mm: pd.Series


def read_catch(source: Source, options: ReadOptions, how: CatchOptions) -> LimitedCatch:
    options.check_roles(ROLES, SITES, LIMITS, ["index"])
    table = Table(source, ROLES, options.only(ROLES))
    notes: list[str] = []
    table.require("length_mm")
    table.require("year" if "date" not in table else "date")
    is_rmis = rmis.recognise(table)
    species = stocks.keep_one_species(table)
    is_chinook = species is None or stocks.species_key(species) == stocks.species_key(rmis.CHINOOK)
    stocks.keep_one_population(table)
    if is_rmis or how.fishery is not None:
        rmis.keep_fishery(table, how.fishery)
    lengths.choose_column(table)
    if not is_rmis:
        tallies.one_row_a_fish(table)
    fish = _when(table, is_rmis).loc[table.index]
    length_mm, unit_is_stated = lengths.of_fish(table)
    fish["length_mm"] = lengths.without_missing_code(table, length_mm)
    birth_month = how.birth_month
    if how.releases is None and (
        "age" in table or "sea_age" in table or not (is_rmis or "brood_year" in table)
    ):
        fish[["age", "sea_age"]] = fish_ages.read_ages(table, False, fish["length_mm"])
    else:
        released = rmis.at_release(table, how.releases, notes)
        if birth_month is None and is_rmis and is_chinook:
            birth_month = rmis.birth_month_of_run(table, released["run"])
        age = fish["year"] - released["brood_year"]
        is_past_birthday = fish["month"] >= (birth_month or 13)
        fish["age"] = age.mask(is_past_birthday, age + 1)
        fish["sea_age"] = np.nan
        later = f", plus 1 from month {birth_month} on" if birth_month else ""
        table.remarks.append(f"Age is the year less the brood year{later}.")
    fish = fish.loc[table.index]
    fish["length_mm"] = sense.in_one_unit(table, fish)
    require_unit(table, fish["length_mm"], unit_is_stated or is_rmis)
    fish["age"] = sense.check_ages(table, fish)["age"]
    table.leave_out(fish["age"].isna(), "with no age")
    _keep_strata(table, fish, how)
    fish["length_mm"], length_type = _lengths(
        table, fish["length_mm"], is_rmis, is_chinook, how.to_total_length
    )
    table.leave_out(fish["length_mm"].isna(), "with no usable length")
    fish["limit_mm"] = _limits(table, fish.loc[table.index], options, how, notes)
    table.leave_out(fish["limit_mm"].isna(), "with no known size limit")
    _check_against_limits(table, fish.loc[table.index], length_type)
    table.leave_out(_is_sublegal(fish), "below the size limit")
    kept = fish.loc[table.index, ["year", "month", "age", "length_mm", "limit_mm"]].reset_index(drop=True)
    kept = kept.astype({"year": int, "month": int, "age": int})
    return LimitedCatch(kept, length_type, birth_month, table.notes() + notes)


def _keep_strata(table: Table, fish: pd.DataFrame, how: CatchOptions) -> None:
    for name, wanted in (("month", how.months), ("age", how.ages)):
        if not wanted:
            continue
        if not fish.loc[table.index, name].isin(wanted).any():
            found = sorted(set(fish.loc[table.index, name].astype(int)) - {0})
            raise InputError(
                f"{table.path} has no fish of {name} {listing(wanted)}. It has {listing(found)}."
            )
        table.leave_out(~fish[name].isin(wanted), f"of other {name}s")


def _when(table: Table, is_rmis: bool) -> pd.DataFrame:
    years = dates.read_years(table)
    if is_rmis:  # a season's `run_year` may end in the next calendar year, and a date may lack its day
        stamp = table.text("date").str.extract(r"^(?P<year>\d{4})-?(?P<month>0[1-9]|1[0-2])?").astype(float)
        if stamp["year"].notna().any():
            table.leave_out(stamp["month"].isna(), "with no month")
            return pd.DataFrame({"year": stamp["year"], "month": stamp["month"]})
    table.leave_out(years.isna(), "with no year")
    if "month" in table:
        months = table.parse("month", dates.month_of, float)
    elif "date" in table:
        months = dates.read_dates(table, years).dt.month
    else:
        months = 0
    fish = pd.DataFrame({"year": years, "month": months})
    table.leave_out(fish["month"].isna(), "with no month")
    return fish


def _lengths(
    table: Table, length_mm: pd.Series, is_rmis: bool, is_chinook: bool, to_total: tuple[float, float] | None
) -> tuple[pd.Series, str | None]:
    """Of one kind. RMIS has fork lengths, and the limits of its fisheries are total lengths."""
    if is_rmis:
        table.leave_out(
            rmis.is_not_fork_length(table) & ~rmis.is_total_length(table), "not measured to the fork"
        )
        if rmis.is_total_length(table).all():
            if to_total is not None:
                table.remarks.append(
                    "`--to-total-length` has no effect, since every length is a total length."
                )
            return length_mm, TOTAL_LENGTH
        length_mm = length_mm.where(length_mm.between(*lengths.SALMON_MM))
        if to_total is None and not is_chinook:
            raise InputError(
                f"{table.path} has fork lengths, size limits are total lengths, and the conversion is known only for "
                "Chinook. Give this species' as `--to-total-length SLOPE INTERCEPT_MM`."
            )
        to_total = to_total or FORK_TO_TOTAL
    length_mm, kind, others = lengths.of_one_kind(table, length_mm)
    if others:
        table.remarks.append(
            f"Lengths are {lengths.in_words(kind)}, the commonest kind. {others:,} fish were measured otherwise."
        )
    if to_total is None:
        return length_mm, kind
    slope, intercept = to_total
    table.remarks.append(
        f"Converted {'fork length' if is_rmis else 'lengths'} to total length, as {slope:g} × length + "
        f"{intercept:g} mm, since limits are total lengths."
    )
    converted = slope * length_mm + intercept
    if is_rmis:
        converted = converted.mask(rmis.is_total_length(table), length_mm)
    return converted, TOTAL_LENGTH


def _is_sublegal(fish: pd.DataFrame) -> pd.Series:
    return fish["length_mm"] < fish["limit_mm"] - 1e-6


def _check_against_limits(table: Table, fish: pd.DataFrame, length_type: str | None) -> None:
    """A landed catch is nearly all legal, and its lengths are finer than its distance from the limit."""
    below = _is_sublegal(fish).mean()
    if below > _MOST_SUBLEGAL:
        finding = f"{below:.0%} of the fish are below their size limit"
        remedy = "If the limits are total lengths, give `--to-total-length SLOPE INTERCEPT_MM`."
        if lengths.is_known_kind(length_type) and length_type != TOTAL_LENGTH:
            table.doubt("length_mm", f"{finding}, and the lengths are {length_type}", f"{remedy} {sense.SEE}")
        else:
            table.remarks.append(f"{finding}. Check that limits and lengths are of one kind and unit.")
    steps = np.diff(np.unique(fish["length_mm"].round(3)))
    if len(steps) <= 2:
        return
    step = np.median(steps)
    if step >= 20 and np.isclose(steps, step).mean() > 0.7:
        table.remarks.append(
            f"The lengths are in classes of {step:.3g} mm, which can put the mean far too low. If each is its class's "
            f"lower limit, give `--to-total-length 1 {step / 2:.3g}`."
        )


def _limits(
    table: Table, fish: pd.DataFrame, options: ReadOptions, how: CatchOptions, notes: list[str]
) -> pd.Series:
    are_given = ["limit_mm" in table, how.limits is not None, how.limit_mm is not None]
    if are_given.count(True) != 1:
        raise InputError(
            f"Give the size limits of {table.path} in one way: a column `limit_mm`, a table with `--limits FILE`, "
            "or one for all fish with `--limit`."
        )
    if how.limit_mm is not None:
        return pd.Series(how.limit_mm, fish.index)
    if how.limits is None:
        unit = unit_in(table.header("limit_mm")) or options.length_unit or unit_in(table.header("length_mm"))
        return _in_millimetres(table, unit)
    beside = replace(options.only(["area"]).beside(), length_unit=None)
    limits = _known_limits(how.limits, beside)
    wanted = fish[["year", "month"]].astype(int).astype(str)
    if "fishery" in limits.table:
        table.require("fishery")
        # A limit for all ocean sport, or all troll, holds for each of its parts.
        listed = set(limits.keys["fishery"])
        codes = table.text("fishery").map(values.code)
        wanted["fishery"] = codes.where(codes.isin(listed), codes.map(rmis.main_code))
    if "area" in limits.table:
        wanted["area"] = _areas(table, how.sites, beside, notes)
    found = _look_up(limits.table, limits.keys, limits.limit_mm, wanted)
    notes += limits.table.notes()
    return found.astype(float)


def read_limits(source: Source, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """`limit_mm`, by whichever of `year`, `month`, `fishery` and `area` the table has."""
    limits = _known_limits(source, options)
    notes += limits.table.notes()
    return limits.keys.join(limits.limit_mm)


def _known_limits(source: Source, options: ReadOptions) -> _Limits:
    table = Table(source, LIMITS, options)
    table.require("limit_mm")
    table.leave_out(table.text("limit_mm") == "", "with no limit")
    roles = [role for role in ("year", "fishery", "area") if role in table]
    known = pd.DataFrame({role: table.parse(role, values.code, object) for role in roles}, table.index)
    if "month" in table:
        known["month"] = table.parse("month", dates.month_of, float).astype("Int64").astype(str)
    return _Limits(table, known, _in_millimetres(table, unit_in(table.header("limit_mm"))).rename("limit_mm"))


def _in_millimetres(table: Table, unit: str | None) -> pd.Series:
    in_cells = {values.without_unit(text, MM_PER_UNIT)[1] for text in table.tally("limit_mm")} - {""}
    if len(in_cells) > 1:
        raise InputError(f"The limits in {table.path} are in {listing(sorted(in_cells))}. Use one unit.")
    unit = in_cells.pop() if in_cells else unit
    limits = table.amounts("limit_mm", unit or "")
    if unit is None and 0 < limits.max() < 120:
        if limits.max() > 36:
            raise InputError(
                f"The limits in {table.path} may be inches or centimetres. Head their column `limit_in` or `limit_cm`."
            )
        table.remarks.append("Took the limits for inches.")
        return limits * MM_PER_INCH
    return limits * MM_PER_UNIT[unit or "mm"]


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
    areas = _look_up(sites, known, sites.text("area").map(values.code).rename("area"), wanted)
    notes += sites.notes()
    return areas


def _look_up(table: Table, keys: pd.DataFrame, answers: pd.Series, wanted: pd.DataFrame) -> pd.Series:
    """Where the table gives two answers for one key, the fish gets none."""
    if keys.columns.empty:
        raise InputError(f"{table.path} needs a column that says where each row applies, such as `year`.")
    rows = keys.join(answers).drop_duplicates()
    doubtful = rows.duplicated(list(keys), keep=False)
    if doubtful.any():
        table.remarks.append(
            f"{count(int(doubtful.sum()), 'row')} of {table.path.name} contradict each other, and are not used."
        )
    return wanted.merge(rows[~doubtful], "left", list(keys))[answers.name].set_axis(wanted.index)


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
            f"`{text}` is no size limit. Give millimetres, or write its unit, as in 24in or 61cm."
        )
    return float(np.round(length_mm, 6))
