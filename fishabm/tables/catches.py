"""Fish from a catch with a size limit: a plain table, or recoveries as RMIS gives them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import dates, fish_ages, lengths, rmis, sense, size_limits, stocks, tallies
from fishabm.tables.dates import YEAR_HEADERS
from fishabm.tables.headers import Roles
from fishabm.tables.length_units import require_unit
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table
from fishabm.tables.size_limits import LimitOptions

TOTAL_LENGTH = "total length"
# For Chinook: the slope, and the intercept in mm. Satterthwaite et al. 2012, equation 1.
FORK_TO_TOTAL = (1.0403, 26.504)
_MOST_ILLEGAL = 0.25
ROLES: Roles = {
    "year": YEAR_HEADERS,
    **stocks.ROLES,
    **fish_ages.ROLES,
    **lengths.ROLES,
    "count": tallies.ROLES["count"],
    "month": ("month",),
    "date": ("recoverydate", *dates.ROLES["date"]),
    **size_limits.ROLES,
    "agency": ("samplingagency",),
    "site": ("samplingsite",),
    **rmis.ROLES,
}


@dataclass(frozen=True)
class LimitedCatch:
    """`fish` has `year`, `month` (0 where none is given), `age`, `length_mm`, `limit_mm` and `upper_limit_mm`.

    All are legal. The upper limit is infinite where there is none.
    """

    fish: pd.DataFrame
    length_type: str | None
    birth_month: int | None  # from which a fish is a year older; None for calendar year minus brood year
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class CatchOptions(LimitOptions):
    releases: Source | None = None
    to_total_length: tuple[float, float] | None = None
    fishery: str | None = None
    birth_month: int | None = None
    months: tuple[int, ...] = ()
    ages: range = range(0)


def read_catch(source: Source, options: ReadOptions, how: CatchOptions) -> LimitedCatch:
    options.check_roles(ROLES, size_limits.SITES, size_limits.LIMITS, ["index"])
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
    limits = size_limits.of_fish(table, fish.loc[table.index], options, how, notes)
    fish = fish.join(limits)
    table.leave_out(limits.isna().any(axis=1), "with no known size limit")
    _check_against_limits(table, fish.loc[table.index], length_type)
    table.leave_out(_is_sublegal(fish), "below the size limit")
    table.leave_out(_is_oversized(fish), "above the upper size limit")
    kept = fish.loc[table.index, ["year", "month", "age", "length_mm", *limits]].reset_index(drop=True)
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


def _is_oversized(fish: pd.DataFrame) -> pd.Series:
    return fish["length_mm"] > fish["upper_limit_mm"] + 1e-6


def _check_against_limits(table: Table, fish: pd.DataFrame, length_type: str | None) -> None:
    """A landed catch is nearly all legal, and its lengths are finer than its distance from the limit."""
    below = _is_sublegal(fish).mean()
    if below > _MOST_ILLEGAL:
        finding = f"{below:.0%} of the fish are below their size limit"
        remedy = "If the limits are total lengths, give `--to-total-length SLOPE INTERCEPT_MM`."
        if lengths.is_known_kind(length_type) and length_type != TOTAL_LENGTH:
            table.doubt("length_mm", f"{finding}, and the lengths are {length_type}", f"{remedy} {sense.SEE}")
        else:
            table.remarks.append(f"{finding}. Check that limits and lengths are of one kind and unit.")
    above = _is_oversized(fish).mean()
    if above > _MOST_ILLEGAL:
        table.remarks.append(
            f"{above:.0%} of the fish are above their upper size limit. Check that limits and lengths are of one kind "
            "and unit, and that the fish between the limits are those that may be kept."
        )
    steps = np.diff(np.unique(fish["length_mm"].round(3)))
    if len(steps) <= 2:
        return
    step = np.median(steps)
    if step >= 20 and np.isclose(steps, step).mean() > 0.7:
        table.remarks.append(
            f"The lengths are in classes of {step:.3g} mm, which can put the mean far too low. If each is its class's "
            f"lower limit, give `--to-total-length 1 {step / 2:.3g}`."
        )
