"""Fish from a catch with a size limit: a plain table, or recoveries as RMIS gives them."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishabm.biology.gear import MM_PER_INCH
from fishabm.errors import InputError, count, listing
from fishabm.tables import asl, dates, values
from fishabm.tables.reader import ReadOptions, Roles, Source, Table, simplify
from fishabm.tables.series import YEAR_HEADERS

TOTAL_LENGTH = "total length"
FORK_TO_TOTAL = (1.0403, 26.504)  # slope, and intercept in mm: Satterthwaite et al. 2012, equation 1
FISHERIES = {"sport": "40", "troll": "10"}  # RMIS's codes for the ocean's
BIRTH_MONTHS = {
    "4": 3,
    "3": 9,
}  # by RMIS's code for the run: the paper's, for Sacramento winter and fall Chinook
_LIMITS = ("limit", "sizelimit", "minimumsize", "minsize", "minlength")
ROLES: Roles = {
    **{
        role: asl.ROLES[role] for role in ("year", "species", "population", "age", "length_mm", "length_type")
    },
    "month": ("month",),
    "date": ("recoverydate", *asl.ROLES["date"]),
    "limit_mm": tuple(name + unit for name in _LIMITS for unit in ("mm", "cm", "in", "inches", "")),
    "brood_year": ("broodyear",),
    "fishery": ("fishery",),
    "agency": ("samplingagency",),
    "site": ("samplingsite",),
    "length_code": ("lengthcode",),
    "run": ("run",),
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
    limit_mm: float | None = None
    fishery: str | None = None
    birth_month: int | None = None
    months: tuple[int, ...] = ()
    ages: range = range(0)


def read_catch(source: Source, options: ReadOptions, how: CatchOptions) -> LimitedCatch:
    options.check_roles(ROLES, SITES, LIMITS, ["index"])
    table, notes, birth_month = Table(source, ROLES, options.only(ROLES)), list[str](), how.birth_month
    table.require("length_mm")
    table.require("year" if "date" not in table else "date")
    asl.keep_one_species(table)
    asl.keep_one_population(table)
    is_rmis = (
        all(role in table for role in ("brood_year", "fishery", "date"))
        and simplify(table.header("date")) == "recoverydate"
    )
    if is_rmis or how.fishery is not None:
        _keep_fishery(table, how.fishery)
    fish = _when(table, is_rmis)
    if "age" in table or "brood_year" not in table:
        fish["age"] = asl.read_ages(table, False)["age"]
    else:
        birth_month = birth_month or (_birth_month_of_run(table) if is_rmis else None)
        fish["age"] = (
            fish["year"]
            - table.parse("brood_year", values.year, float)
            + (fish["month"] >= (birth_month or 13))
        )
        table.remarks.append(
            "Age is the year less the brood year"
            + (f", plus 1 from month {birth_month} on." if birth_month else ".")
        )
    table.leave_out(fish["age"].isna(), "with no age")
    for name, wanted in (("month", how.months), ("age", how.ages)):
        if wanted and not fish.loc[table.index, name].isin(wanted).any():
            found = sorted(set(fish.loc[table.index, name].astype(int)) - {0})
            raise InputError(
                f"{table.path} has no fish of {name} {listing(wanted)}. It has {listing(found)}."
            )
        table.leave_out(~fish[name].isin(wanted) & bool(wanted), f"of other {name}s")
    fish["length_mm"], length_type = _total_lengths(table) if is_rmis else _lengths(table)
    table.leave_out(fish["length_mm"].isna(), "with no usable length")
    fish["limit_mm"] = _limits(table, fish.loc[table.index], options, how, notes)
    table.leave_out(fish["limit_mm"].isna(), "with no known size limit")
    table.leave_out(fish["length_mm"] < fish["limit_mm"] - 1e-6, "below the size limit")
    kept = fish.loc[table.index].astype({"year": int, "month": int, "age": int}).reset_index(drop=True)
    return LimitedCatch(kept, length_type, birth_month, table.notes() + notes)


def _keep_fishery(table: Table, fishery: str | None) -> None:
    table.require("fishery")
    code, codes = (
        FISHERIES.get(name := (fishery or "sport").casefold(), name),
        table.text("fishery").map(values.code),
    )
    if not (codes == values.code(code)).any():
        raise InputError(
            f"{table.path} has no fish of fishery {code}. It has "
            f"{listing(sorted(set(codes) - {''}))}. Choose one with `--fishery`."
        )
    table.leave_out(codes != values.code(code), "of other fisheries")
    if fishery is None:
        table.remarks.append("Took the ocean sport fishery, RMIS's 40. `--fishery` chooses another.")


def _when(table: Table, is_rmis: bool) -> pd.DataFrame:
    years = dates.read_years(table)
    if is_rmis:  # a season's `run_year` may end in the next calendar year, and a date may lack its day
        stamp = table.text("date").str.extract(r"^(\d{4})-?([01]\d)?").astype(float)
        if stamp[0].notna().any():
            table.leave_out(stamp[1].isna(), "with no month")
            return pd.DataFrame({"year": stamp[0], "month": stamp[1]})
    table.leave_out(years.isna(), "with no year")
    months = (
        table.parse("month", dates.month_of, float)
        if "month" in table
        else dates.read_dates(table, years).dt.month
        if "date" in table
        else 0
    )
    fish = pd.DataFrame({"year": years, "month": months})
    table.leave_out(fish["month"].isna(), "with no month")
    return fish


def _birth_month_of_run(table: Table) -> int:
    runs = set(table.text("run").map(values.code)) - {""} if "run" in table else set()
    if len(runs) > 1:
        raise InputError(
            f"{table.path} has fish of the runs {listing(sorted(runs))}. Choose one with `--where run=CODE`."
        )
    if not runs <= set(BIRTH_MONTHS) or not runs:
        raise InputError(
            f"{table.path} does not show when its fish count as a year older. Give `--birth-month`, "
            "such as 9 for September."
        )
    return BIRTH_MONTHS[runs.pop()]


def _lengths(table: Table) -> tuple[pd.Series, str | None]:
    remarks = len(table.remarks)
    found = asl.read_lengths(table)
    # They speak of age shares. Here such fish are left out, and counted with the others.
    table.remarks[remarks:] = [remark for remark in table.remarks[remarks:] if "age shares" not in remark]
    return found


def _total_lengths(table: Table) -> tuple[pd.Series, str]:
    if "length_code" in table:
        table.leave_out(
            ~table.text("length_code").map(values.code).isin(["0", ""]), "not measured to the fork"
        )
    table.take_unit("length_mm", ["mm"])
    fork = table.numbers("length_mm")
    table.remarks.append(
        "Converted fork length to total length, as 1.0403 × length + 26.504 mm, since limits are total lengths."
    )
    return (FORK_TO_TOTAL[0] * fork + FORK_TO_TOTAL[1]).where(fork.between(*asl.SALMON_MM)), TOTAL_LENGTH


def _limits(
    table: Table, fish: pd.DataFrame, options: ReadOptions, how: CatchOptions, notes: list[str]
) -> pd.Series:
    if ("limit_mm" in table) + (how.limits is not None) + (how.limit_mm is not None) != 1:
        raise InputError(
            f"Give the size limits of {table.path} in one way: a column `limit_mm`, a table with "
            "`--limits FILE`, or one for "
            "all fish with `--limit`."
        )
    if how.limit_mm is not None:
        return pd.Series(how.limit_mm, fish.index)
    if how.limits is None:
        unit = (
            asl.unit_in(table.header("limit_mm"))
            or options.length_unit
            or asl.unit_in(table.header("length_mm"))
        )
        return _in_millimetres(table, unit)
    beside = replace(options.only(["area"]).beside(), length_unit=None)
    limits = Table(how.limits, LIMITS, beside)
    limits.require("limit_mm")
    limits.leave_out(limits.text("limit_mm") == "", "with no limit")
    known = pd.DataFrame(
        {role: limits.text(role).map(values.code) for role in ("year", "fishery", "area") if role in limits},
        limits.index,
    )
    wanted = fish[["year", "month"]].astype(int).astype(str)
    if "month" in limits:
        known["month"] = limits.parse("month", dates.month_of, float).astype("Int64").astype(str)
    if "fishery" in limits:
        table.require("fishery")
        wanted["fishery"] = table.text("fishery").map(values.code)
    if "area" in limits:
        wanted["area"] = _areas(table, how.sites, beside, notes)
    found = _look_up(
        limits,
        known,
        _in_millimetres(limits, asl.unit_in(limits.header("limit_mm"))).rename("limit_mm"),
        wanted,
    )
    notes += limits.notes()
    return found.astype(float)


def _in_millimetres(table: Table, unit: str | None) -> pd.Series:
    unit = table.take_unit("limit_mm", asl.MM_PER_UNIT) or unit
    limits = table.amounts("limit_mm")
    if unit is None and 0 < limits.max() < 120:
        if limits.max() > 36:
            raise InputError(
                f"The limits in {table.path} may be inches or centimetres. Head their column `limit_in` or `limit_cm`."
            )
        table.remarks.append("Took the limits for inches.")
        return limits * MM_PER_INCH
    return limits * asl.MM_PER_UNIT[unit or "mm"]


def _areas(table: Table, source: Source | None, options: ReadOptions, notes: list[str]) -> pd.Series:
    if source is None:
        raise InputError(
            "The size limits differ by area. Give the table of each sampling site's area with `--sites FILE`."
        )
    sites = Table(source, SITES, options)
    for own in (sites, table):
        own.require("site")
    sites.require("area")
    sites.leave_out(sites.text("area") == "", "with no area")
    roles = [role for role in ("agency", "site") if role in sites and role in table]
    known, wanted = (
        pd.DataFrame({role: own.text(role).map(values.code) for role in roles}) for own in (sites, table)
    )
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
    number, unit = str(text).strip().lower().rstrip("mcin "), str(text).strip().lower().lstrip("0123456789. ")
    try:
        length_mm = float(number) * asl.MM_PER_UNIT[unit or "mm"]
    except (ValueError, KeyError):
        length_mm = math.nan
    if not (length_mm == 0 or 100 <= length_mm <= 2500):
        raise InputError(
            f"`{text}` is no size limit. Give millimetres, or write its unit, as in 24in or 61cm."
        )
    return float(np.round(length_mm, 6))
