"""Age-sex-length samples, read into one row for each fish."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm.errors import InputError, count
from fishabm.tables import (
    covariates,
    dates,
    datras,
    fish_ages,
    length_units,
    lengths,
    maturity,
    omissions,
    rmis,
    sense,
    sexes,
    stocks,
    tallies,
    weights,
)
from fishabm.tables.ages import MOST_AGE
from fishabm.tables.headers import Roles
from fishabm.tables.lengths import MID_EYE_TO_FORK, SALMON_MM, is_known_kind
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table

ROLES: Roles = {
    **dates.ROLES,
    **stocks.ROLES,
    **sexes.ROLES,
    **fish_ages.ROLES,
    **lengths.ROLES,
    **maturity.ROLES,
    **tallies.ROLES,
    "brood_year": rmis.ROLES["brood_year"],
    "fishery": rmis.ROLES["fishery"],
    "length_code": rmis.ROLES["length_code"],
    "mesh_in": ("meshin", "mesh", "meshsize"),
    "fleet": ("fleet",),
    "share": ("share", "proportion", "prop"),
}
# What a fish may be needed to have: the columns that can give it, and the words for a fish that lacks it.
_NEEDS = {
    "age": (["age"], "with no readable age"),
    "any_age": (["age", "sea_age"], "with no readable age"),
    "year": (["year"], "with no year"),
    "day": (["day"], "with no date"),
    "mature": (["mature"], "neither mature nor immature"),
}


@dataclass(frozen=True)
class Sample:
    """Fish with a known sex and age. `length_mm`, `year` and `sea_age` are NaN where they are not known."""

    fish: pd.DataFrame
    length_type: str | None  # None where the file does not say
    species: str | None
    netted: bool  # whether the file gives the mesh that caught its fish
    path: Path
    notes: list[str]


def read_asl(
    source: Source,
    options: ReadOptions | None = None,
    needs: tuple[str, ...] = ("sex", "age"),
    with_weights: bool = False,
    covariate_names: tuple[str, ...] = (),
) -> Sample:
    """Fish that lack one of `needs` are left out: "sex", "age", "any_age" (or sea age), "year", "day" or "mature".

    Where no sexes are needed, and the file has none or they must be pooled, every fish has the sex "all".
    `with_weights` adds `weight_g`, where the file has weights. Each covariate adds a column.
    """
    with_weights |= covariates.CONDITION in covariate_names
    table = Table(source, {**ROLES, **weights.ROLES} if with_weights else ROLES, options or ReadOptions())
    _require(table, needs)
    covariate_roles = covariates.claim_columns(table, covariate_names)
    is_rmis = rmis.recognise(table)
    species = stocks.keep_one_species(table)
    if is_rmis:
        rmis.refuse_several_fisheries(table)
    lengths.choose_column(table)
    fish = _read_columns(table, needs, is_rmis)
    has_sexes = "sex" in table and ("sex" in needs or _can_part_sexes(table, fish, needs))
    _leave_out_lacking(table, fish, needs, has_sexes)

    fish = fish.loc[table.index]
    fish["sex"] = sexes.as_words(fish["sex"]) if has_sexes else "all"
    if "age" in needs:
        fish["age"] = fish["age"].astype(int)
    fish["length_mm"], length_type = _lengths_of_one_kind(table, fish, is_rmis)
    if with_weights and weights.find_column(table):
        fish["weight_g"] = weights.read_grams(table, fish["length_mm"])
    for name in covariate_names:
        fish[covariates.PREFIX + name] = covariates.read_for_fish(table, fish, covariate_roles.get(name))
    if "fleet" in table:
        fish["fleet"] = table.labels("fleet")
    if "mesh_in" in table:
        table.tally("mesh_in")  # that it is there is all that is used
    if datras.is_datras(table.headers):
        table.remarks.append(datras.CAUTION)
    return Sample(fish, length_type, species, "mesh_in" in table, table.path, table.notes())


def _require(table: Table, needs: tuple[str, ...]) -> None:
    if "share" in table:
        raise InputError(
            f"{table.path} has a column of shares, so it is a summary. Give a file with a row for each fish."
        )
    dates.find_time_stamps(table)
    if "day" in needs:
        table.require("date")
    for role in ("sex", "length_mm", "mature"):
        if role == "length_mm" or role in needs:
            table.require(role)
    if "year" in needs and "date" not in table:
        table.require("year")


def _read_columns(table: Table, needs: tuple[str, ...], is_rmis: bool) -> pd.DataFrame:
    """Every fish, with whatever is known of it, once the columns have been checked against each other."""
    mature = tallies.split_by_maturity(table)
    if mature is None:
        tallies.one_row_a_fish(table)
    length_mm, unit_is_stated = lengths.of_fish(table)
    length_mm = lengths.without_missing_code(table, length_mm)
    years = sense.check_years(table, dates.read_years(table))
    if "year" in needs and "date" in table and years.isna().all():
        remedy = "shows no year. Write dates like 2005-07-12, or name a column of years with `--column year=HEADER`."
        raise table.error_at("date", table.text("date") != "", remedy)
    fish = pd.DataFrame({"year": years, "population": stocks.read_populations(table)}, copy=False)
    fish["sex"] = sexes.UNKNOWN  # for now: a `J` is known by its age and maturity
    fish[["age", "sea_age"]] = _ages(table, needs, fish["year"], length_mm, is_rmis)
    if "day" in needs:
        fish["day"] = dates.read_dates(table, years).dt.day_of_year
    if "mature" in table and ("mature" in needs or maturity.is_surely_maturity(table)):
        fish["mature"] = (
            maturity.read_maturity(table, length_mm, "mature" in needs) if mature is None else mature
        )
    if "sex" in table:
        fish["sex"] = sexes.read_sexes(table, fish, "sex" in needs)
    fish["length_mm"] = length_mm
    if "mature" in fish:
        fish["mature"] = fish["mature"].mask(fish["mature"].isna() & (fish["sex"] == sexes.JUVENILE), 0.0)
    if (fish["sex"] == sexes.EITHER).any():
        fish["sex"] = omissions.share_between_sexes(fish)

    fish["length_mm"] = sense.in_one_unit(table, fish)
    length_units.require_unit(table, fish["length_mm"], unit_is_stated or is_rmis)
    fish[["age", "sea_age"]] = sense.check_ages(table, fish)
    sense.check_numbered_sexes(table, fish)
    if "mature" in needs:
        sense.check_maturity(table, fish)
    return fish


def _ages(
    table: Table, needs: tuple[str, ...], years: pd.Series, length_mm: pd.Series, is_rmis: bool
) -> pd.DataFrame:
    none = pd.DataFrame({"age": np.nan, "sea_age": np.nan}, table.index)
    if not {"age", "any_age"} & set(needs):
        return none
    if "age" in table or "sea_age" in table or not ("brood_year" in table or is_rmis):
        return fish_ages.read_ages(table, "any_age" in needs, length_mm)
    ages = years - rmis.at_release(table, None, [])["brood_year"]
    table.remarks.append("Age is the year less the brood year.")
    return none.assign(age=ages.where(ages.between(0, MOST_AGE)))


def _can_part_sexes(table: Table, fish: pd.DataFrame, needs: tuple[str, ...]) -> bool:
    if not fish["sex"].isin([sexes.FEMALE, sexes.MALE]).any():
        table.remarks.append(f"No fish has a sex in `{table.header('sex')}`, so all are taken together.")
        return False
    return "mature" not in needs or not omissions.place_unsexed(table, fish)


def _leave_out_lacking(table: Table, fish: pd.DataFrame, needs: tuple[str, ...], has_sexes: bool) -> None:
    lacking = {}
    if has_sexes:
        lacking["of unknown sex"] = (fish["sex"] != sexes.FEMALE) & (fish["sex"] != sexes.MALE)
    for need, (columns, reason) in _NEEDS.items():
        if need in needs:
            lacking[reason] = fish[columns].isna().all(axis=1)
    if "population" in table and "" in table.tally("population") and fish["population"].any():
        lacking["with no population"] = fish["population"] == ""
    kept = pd.Series(True, fish.index)
    for reason, rows in lacking.items():
        lacking[reason] = rows & kept
        kept &= ~rows
    if "mature" not in needs:
        omissions.refuse_telling_codes(table, fish["length_mm"], kept)
    for reason, rows in lacking.items():
        table.leave_out(rows, reason)
        # What the unsexed fish do to maturity has been said already.
        if not (reason == "of unknown sex" and "mature" in needs):
            omissions.remark_on(table, fish, rows, kept, reason)


def _lengths_of_one_kind(table: Table, fish: pd.DataFrame, is_rmis: bool) -> tuple[pd.Series, str | None]:
    """Other kinds become NaN, and their fish still count in shares."""
    unmeasured = int(fish["length_mm"].isna().sum())
    if unmeasured:
        table.remarks.append(
            f"{unmeasured:,} fish have no usable length, and are used only for the age composition."
        )
    length_mm, kind, others = lengths.of_one_kind(table, fish["length_mm"])
    if is_rmis:
        otherwise = rmis.is_not_fork_length(table) & length_mm.notna()
        length_mm = length_mm.mask(otherwise)
        kind = "snout to fork"
        others = int(otherwise.sum())
    if others:
        table.remarks.append(
            f"Lengths are {lengths.in_words(kind)}, the commonest kind. {others:,} fish measured otherwise are "
            "used only for the age composition."
        )
    omissions.remark_on_years(
        table,
        fish["year"],
        length_mm.isna(),
        length_mm.notna(),
        "with no length to use",
    )
    return length_mm, kind


def as_mid_eye(sample: Sample, to_mid_eye: tuple[float, float] | None, notes: list[str]) -> pd.DataFrame:
    """The sample's fish, with the kind of length that egg mass and nets need."""
    fish = sample.fish.copy()
    if to_mid_eye is not None:
        slope, intercept = to_mid_eye
        fish["length_mm"] = slope * fish["length_mm"] + intercept
        notes.append(f"Converted lengths to mid-eye to fork as {slope:g} × length {intercept:+g} mm.")
    elif not is_known_kind(sample.length_type):
        label = f"are labelled only `{sample.length_type}`" if sample.length_type else "are of no stated kind"
        notes.append(
            f"The lengths {label}, and are taken as mid-eye to fork. If they are not, give `--to-mid-eye`."
        )
    elif sample.length_type != MID_EYE_TO_FORK:
        raise InputError(
            f"{sample.path} has lengths of the kind `{sample.length_type}`, but egg mass and gillnet selectivity "
            "need mid-eye to fork. Give your conversion as `--to-mid-eye SLOPE INTERCEPT_MM`, or "
            "`--to-mid-eye 1 0` to take them as they are."
        )
    return of_salmon_size(fish, notes)


def of_salmon_size(fish: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Without the lengths that no returning salmon has."""
    odd = fish["length_mm"].notna() & ~fish["length_mm"].between(*SALMON_MM)
    if odd.any():
        notes.append(
            f"Set aside {count(int(odd.sum()), 'length')} outside {SALMON_MM[0]} to {SALMON_MM[1]:,} mm."
        )
    return fish.assign(length_mm=fish["length_mm"].mask(odd))


def other_smolt_ages(fish: pd.DataFrame) -> float:
    """The share of fish that went to sea at another age than the commonest, or 0 if they are too few to matter."""
    others = 1 - (fish["age"] - fish["sea_age"]).value_counts(normalize=True).max()
    return float(others) if others > 0.1 else 0.0
