"""Brood tables: each year's spawners, and the recruits that they left, in all or by age."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.errors import InputError, count, listing
from fishabm.tables import ages
from fishabm.tables.asl import ROLES as ASL_ROLES
from fishabm.tables.asl import keep_one_population, keep_one_species
from fishabm.tables.reader import ReadOptions, Roles, Source, Table
from fishabm.tables.series import read_years

ROLES: Roles = {
    "brood_year": ("broodyear", "broodyr", "brood", "by", "byear", "year", "yr"),
    "spawners": ("spawners", "spawner", "spawn", "escapement", "esc", "totalescapement", "s", "ssb", "parents"),
    "recruits": ("recruits", "recruit", "recruitment", "totalrecruits", "totalreturn", "return", "returns", "rec",
                 "r", "total"),
    "species": ASL_ROLES["species"],
    "population": ASL_ROLES["population"],
}  # fmt: skip
_AGE_HEADER = re.compile(r"(?:age|a|r|x|returns?|recruits?)?[ _.-]*(\d{1,2}(?:[.,_]\d)?)", re.IGNORECASE)
# A brood is complete when the ages that it lacks usually hold less than this of its recruits.
NEGLIGIBLE = 0.02
# In a year that was counted, a blank at an age this rare is taken for no fish.
RARE = 0.1


@dataclass(frozen=True)
class BroodTable:
    """`broods` has `brood_year`, `spawners` and `recruits`. `runs` has `year`, `escapement` and `harvest`."""

    broods: pd.DataFrame
    runs: pd.DataFrame | None  # for the years whose every age is in the table
    notes: list[str]


def read_broods(source: Source, options: ReadOptions) -> BroodTable:
    """Only complete broods with both spawners and recruits are kept."""
    table = Table(source, ROLES, options)
    table.require("brood_year")
    table.require("spawners")
    keep_one_species(table)
    keep_one_population(table)
    table.leave_out(table.text("brood_year") == "", "with no year")
    frame = pd.DataFrame({"brood_year": read_years(table, "brood_year").astype(int)})
    frame["spawners"] = table.amounts("spawners")
    by_age, runs = _by_age(table), None
    if by_age.empty:
        table.require("recruits")
        frame["recruits"] = table.amounts("recruits")
    else:
        frame["recruits"], runs = _from_ages(table, frame, by_age)
    table.leave_out(~(frame["spawners"] > 0), "with no spawners")
    table.leave_out(frame["recruits"].isna(), "whose recruits are not all in")
    table.leave_out(frame["recruits"] == 0, "with no recruits")
    return BroodTable(
        frame.loc[table.index].sort_values("brood_year").reset_index(drop=True), runs, table.notes()
    )


def _by_age(table: Table) -> pd.DataFrame:
    """A column for each column of one age, headed by its total age."""
    found = {
        position: match[1]
        for position, header in enumerate(table.headers)
        if (match := _AGE_HEADER.fullmatch(header)) and position not in table.positions.values()
    }
    if not found or not table.has_header:
        return pd.DataFrame()
    notation = ages.checked(table.options.age_notation) or ages.infer_notation("", found.values())
    if notation is None:
        raise InputError(
            f"{table.path} has columns for the ages {listing(found.values(), 4)}. Say what they are with "
            "`--age-notation european`, `gilbert-rich` or `total`."
        )
    columns, totals = [], []
    for position, text in found.items():
        try:
            totals.append(int(ages.parse_age(text, notation)[0]))
        except ValueError:
            raise InputError(
                f"{table.path}: the column `{table.headers[position]}` is not of a {notation} age. Rename it, or "
                "check `--age-notation`."
            ) from None
        columns.append(table.amounts(table.role_at(position)))
    return pd.concat(columns, axis=1).set_axis(totals, axis=1)


def _from_ages(
    table: Table, frame: pd.DataFrame, by_age: pd.DataFrame
) -> tuple[pd.Series, pd.DataFrame | None]:
    """Each complete brood's recruits, and the runs that the table implies."""
    fish, years = by_age.to_numpy(), frame["brood_year"].to_numpy()[:, None] + by_age.columns.to_numpy()
    if not (fish > 0).any():
        table.require("recruits")
        return table.amounts("recruits"), None
    missing, usual = _missing(fish, years)
    total = pd.Series(np.nansum(fish, axis=1), frame.index)
    are_shares = total.max() <= 101 and frame["spawners"].median() > 1000
    if "recruits" in table:
        given = table.amounts("recruits")
        if not are_shares and (differ := int((abs(given / total - 1) > NEGLIGIBLE).sum())):
            table.remarks.append(
                f"In {count(differ, 'row')}, `{table.header('recruits')}` is not the sum of the ages. It is used."
            )
        total = given
    elif are_shares:
        raise InputError(f"The ages in {table.path} look like shares, not fish. Add a column of `recruits`.")
    else:
        table.remarks.append(f"Recruits are the sum of {count(fish.shape[1], 'column')} of ages.")
    returned = (
        pd.DataFrame({"run": fish.ravel(), "seen": (~missing * usual).ravel()}).groupby(years.ravel()).sum()
    )
    runs = frame.join(returned[returned["seen"] > 1 - NEGLIGIBLE], on="brood_year", how="inner")
    runs = pd.DataFrame(
        {
            "year": runs["brood_year"],
            "escapement": runs["spawners"],
            "harvest": (runs["run"] - runs["spawners"]).clip(lower=0),
        }
    )
    return total.where(missing @ usual < NEGLIGIBLE), None if are_shares else runs


def _missing(fish: Array, years: Array) -> tuple[Array, Array]:
    """Which cells were not counted, and each age's usual share.

    Agencies write both blanks and zeros for a return that has yet to come, so the year decides.
    """
    counted = years[fish > 0]
    within = (years >= counted.min()) & (years <= counted.max())
    known = within & ~np.isnan(fish)
    usual = np.where(known, fish, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    usual /= usual.sum()
    return ~(known | (np.isin(years, counted) & (usual < RARE))), usual
