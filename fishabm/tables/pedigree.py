"""A pedigree: fish with their lengths, and their parents in the same file or another."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm.errors import InputError, count, listing
from fishabm.tables import dates, fish_ages, fish_ids, lengths, parentage, rmis, sense, sexes, stocks, values
from fishabm.tables.ages import MOST_AGE
from fishabm.tables.fish_ids import PARENTS
from fishabm.tables.headers import Roles, phrase, simplify
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table, with_counts

FISH_ROLES: Roles = {
    **fish_ids.ID_ROLES,
    **dates.ROLES,
    "date": (*dates.ROLES["date"], phrase("date", "spawn spawning spawned return")),
    **stocks.ROLES,
    **sexes.ROLES,
    **fish_ages.ROLES,
    **lengths.ROLES,
    "brood_year": rmis.ROLES["brood_year"],
    "origin": ("origin", phrase("origin", "fish rearing rear natal type code"), "rear(?:ing)?(?:type)?"),
}
PARENTS_ROLES: Roles = {
    **fish_ids.OFFSPRING_ROLES,
    **fish_ids.PARENT_ROLES,
    "population": stocks.ROLES["population"],
}
ROLES: Roles = {**FISH_ROLES, **PARENTS_ROLES}
_MOST_CLASHES = 0.1  # of the ids on several rows: with more of two sexes, an id does not name one fish
_MOST_ORIGINS = 12
_FAR_OFF = 3.5  # times the median length or age of the returning fish, or as many times less
_FAR_ABOVE_THE_REST = 2.0  # is enough for a length that is also three times the span of the usual ones away


@dataclass(frozen=True)
class Pedigree:
    """`fish` has a row for each fish at its first return, under its id, in the order of the years.

    Its columns are `year`, `population`, `origin`, `sex`, `length_mm`, `age`, `brood_year`, `mother` and `father`.
    Unknown text is empty. A parent need not have a row, and one that has returned before its young.
    """

    fish: pd.DataFrame
    path: Path
    notes: list[str]


def read_pedigree(source: Source, parents: Source | None, options: ReadOptions) -> Pedigree:
    options.check_roles(ROLES)
    roles = FISH_ROLES if parents is not None else {**FISH_ROLES, **fish_ids.PARENT_ROLES}
    table = Table(source, roles, options.only(roles))
    of_parents = table if parents is None else _parents_table(parents, options)
    _require(table, of_parents)
    stocks.keep_one_species(table)
    _choose_ids(table, of_parents)
    returns = _read_returns(table)
    links = _read_links(of_parents, returns, is_apart=parents is not None)
    _part_populations(table, of_parents, returns, links)
    fish = _first_returns(table, returns)
    fish = parentage.with_parents(fish, returns, links, of_parents)
    fish["population"] = _natal_populations(table, fish)
    # Only now are all the ages known, against which a length in another unit shows.
    by_row = fish.set_index("row").assign(sea_age=np.nan)
    fish["length_mm"] = sense.in_one_unit(table, by_row).to_numpy()
    notes = table.notes() if parents is None else [*table.notes(), *of_parents.notes()]
    fish.index = fish.index.astype(object)  # Arrow's strings are slow to look up
    return Pedigree(fish.drop(columns="row"), table.path, notes)


def _natal_populations(table: Table, fish: pd.DataFrame) -> pd.Series:
    """Where its parents spawned. Among another river's fish a stray's family would stand out, and look heritable."""
    returned_to = fish["population"]
    of_mother, of_father = (fish[parent].map(returned_to[returned_to != ""]) for parent in PARENTS)
    natal = of_mother.fillna(of_father).fillna(returned_to).astype(returned_to.dtype)
    n_strays = int(((natal != returned_to) & (returned_to != "")).sum())
    if n_strays:
        table.remarks.append(
            f"{n_strays:,} fish returned to another population than their parents did. They are compared with the fish "
            "of their parents'."
        )
    return natal


def read_parents_alone(source: Source, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """For a look at a file of parents, without the fish."""
    table = _parents_table(source, options)
    offspring = fish_ids.read_ids(table, "offspring")
    parents = fish_ids.read_parents(table, offspring)
    notes += table.notes()
    return parents


def _parents_table(source: Source, options: ReadOptions) -> Table:
    """The header that the user gave for the fish's ids may head the offspring's too."""
    given = options.columns.get("id", "")
    also = [re.escape(simplify(given))] if given and not given.isdecimal() else []
    roles = {**PARENTS_ROLES, "offspring": (*PARENTS_ROLES["offspring"], *also)}
    table = Table(source, roles, options.only(["offspring", *PARENTS]).beside())
    table.require("offspring")
    return table


def _require(table: Table, of_parents: Table) -> None:
    dates.find_time_stamps(table)
    if not any(role in of_parents for role in PARENTS):
        elsewhere = (
            "Give the file that has them with `--parents FILE`, or name" if table is of_parents else "Name"
        )
        raise InputError(
            f"{of_parents.path} has no column with values for `mother` or `father`. Its columns are "
            f"{listing(of_parents.headers, 30)}. {elsewhere} them with `--column mother=HEADER` and "
            "`--column father=HEADER`."
        )
    for role in ("id", "sex", "length_mm"):
        table.require(role)
    if "date" not in table:
        table.require("year")
    for role in PARENTS:
        of_parents.settle(role)


def _choose_ids(table: Table, of_parents: Table) -> None:
    """A fish may have several names. Its id is the one by which the pedigree knows the most fish."""
    candidates = table.candidates.get("id", [])
    if len(candidates) < 2:
        return
    named: set[str] = set()
    for role in ("offspring", *PARENTS):
        if role in of_parents:
            named |= set(of_parents.peek(of_parents.positions[role])) - {""}
    table.assign("id", max(candidates, key=lambda position: len(named & set(table.peek(position)))))


def _read_returns(table: Table) -> pd.DataFrame:
    """Every row that has an id and a year."""
    lengths.choose_column(table)
    table.leave_out(fish_ids.read_ids(table, "id") == "", "with no id")
    years = sense.check_years(table, dates.read_years(table))
    table.leave_out(years.isna(), "with no year")
    length_mm, unit_is_stated = lengths.of_fish(table)
    lengths.note_impossible(table, length_mm)
    length_mm = lengths.without_missing_code(table, length_mm)
    length_mm, kind, others = lengths.of_one_kind(table, length_mm)
    if others:
        table.remarks.append(
            f"Lengths are {lengths.in_words(kind)}, the commonest kind. {others:,} fish measured otherwise count "
            "as not measured."
        )
    if not unit_is_stated and length_mm.median() < 120:
        table.remarks.append(
            "The lengths are small for millimetres, but no heritability depends on their unit."
        )
    returns = pd.DataFrame({"id": table.text("id"), "year": years.loc[table.index], "length_mm": length_mm})
    returns["population"] = stocks.read_populations(table)
    returns["origin"] = _read_origins(table)
    returns["length_mm"] = _without_slips(table, length_mm, "length_mm", "length")
    returns["age"] = _without_slips(table, _read_ages(table, returns), "age", "age")
    # A `J` that is nearly as long as the spawners is a jack.
    is_grown = (length_mm > length_mm.median() / 3).astype(float).where(length_mm.notna())
    returns["sex"] = sexes.as_words(sexes.read_sexes(table, returns.assign(mature=is_grown)))
    return returns


def _without_slips(table: Table, numbers: pd.Series, role: str, noun: str) -> pd.Series:
    """One slipped decimal point among a thousand fish would swamp their variance. Many are for `sense` to judge."""
    if numbers.isna().all():
        return numbers
    ratio = numbers / numbers.median()
    is_odd = (ratio > _FAR_OFF) | (ratio < 1 / _FAR_OFF)
    if role == "length_mm":
        low, high = ratio.quantile([0.05, 0.95])
        is_odd |= ratio > max(_FAR_ABOVE_THE_REST, 1 + 3 * (high - low))
    odd = numbers[is_odd]
    if odd.empty or len(odd) > max(sense.FEW * numbers.count(), 1) or role in table.options.trust:
        return numbers
    table.remarks.append(
        f"Set aside {count(len(odd), noun)} far off the usual {numbers.median():g}: "
        f"{listing((f'{number:g}' for number in odd), 4)}. `--trust {role}` keeps them."
    )
    return numbers.mask(is_odd)


def _read_origins(table: Table) -> pd.Series:
    if "origin" not in table:
        return pd.Series("", table.index, dtype=object)
    origins = table.labels("origin")
    counts = origins[origins.map(values.is_known).astype(bool)].value_counts()
    if len(counts) > _MOST_ORIGINS:
        table.remarks.append(
            f"`{table.header('origin')}` has {len(counts):,} values, and fish are compared only within each. If it "
            f"does not say how they were reared, give `--ignore-column {table.named(table.positions['origin'])}`."
        )
    elif len(counts) > 1:
        table.remarks.append(f"Fish are compared within their origin: {with_counts(counts.to_dict())}.")
    return origins.where(origins.isin(counts.index), "")


def _read_ages(table: Table, returns: pd.DataFrame) -> pd.Series:
    """Sea ages alone are not used, since they do not give the brood."""
    ages = pd.Series(np.nan, table.index)
    if "age" in table or ("sea_age" in table and "freshwater_age" in table):
        found = fish_ages.read_ages(table, False, returns["length_mm"])
        fish = returns.assign(age=found["age"], sea_age=found["sea_age"], sex=sexes.UNKNOWN)
        ages = sense.check_ages(table, fish)["age"]
    if "brood_year" in table:
        ages = ages.fillna(returns["year"] - table.parse("brood_year", values.year, float))
    return ages.where(ages.between(1, MOST_AGE))


def _read_links(table: Table, returns: pd.DataFrame, is_apart: bool) -> pd.DataFrame:
    """`id`, `mother` and `father` for the rows of `table` that are of a fish among the returns."""
    if not is_apart:
        return fish_ids.read_parents(table, returns["id"]).assign(id=returns["id"])
    offspring = fish_ids.as_spelt_in(fish_ids.read_ids(table, "offspring"), returns["id"], table, "offspring")
    is_listed = offspring.isin(returns["id"])
    if not is_listed.any():
        raise InputError(
            f"No offspring in {table.path} is among the fish. `{table.header('offspring')}` has ids such as "
            f"`{offspring.iloc[0]}`, and the fish such as `{returns['id'].iloc[-1]}`. Spell them alike, or name the "
            "right columns with `--column id=HEADER` and `--column offspring=HEADER`."
        )
    if not is_listed.all():
        table.leave_out(
            ~is_listed, f"whose offspring is not among the fish, such as `{offspring[~is_listed].iloc[0]}`"
        )
    return fish_ids.read_parents(table, returns["id"]).assign(id=offspring[is_listed])


def _part_populations(table: Table, of_parents: Table, returns: pd.DataFrame, links: pd.DataFrame) -> None:
    """Where each population numbers its own fish, an id holds only within it."""
    named = returns[returns["population"] != ""].drop_duplicates(["id", "population"])
    shared = named["id"].duplicated()
    if shared.mean() <= _MOST_CLASHES or named.empty:
        return
    if "population" not in of_parents:
        raise table.error_at(
            "id",
            shared,
            f"is the id of fish in several populations, and {of_parents.path} does not say which is meant. Give it a "
            "column `population` too. If those are only places where one fish was seen, give "
            f"`--ignore-column {table.named(table.positions['population'])}`.",
        )
    table.remarks.append("The populations share ids, so a fish's parents are sought in its own population.")
    spelt = {values.fold(name): name for name in returns["population"].unique()}
    of_links = stocks.read_populations(of_parents).map(lambda name: spelt.get(values.fold(name), name))
    returns["id"] = returns["population"] + " " + returns["id"]
    for column in ("id", *PARENTS):
        links[column] = (of_links + " " + links[column]).where(links[column] != "", "")


def _first_returns(table: Table, returns: pd.DataFrame) -> pd.DataFrame:
    """A row for each fish, with the first of each value that it has in its first year."""
    sexed = returns[returns["sex"] != ""].groupby("id")["sex"]
    has_both = sexed.nunique() > 1
    clashes = has_both.index[has_both]
    if len(clashes) > max(_MOST_CLASHES * (sexed.size() > 1).sum(), 2):
        raise table.error_at(
            "id",
            returns["id"].isin(clashes) & returns["id"].duplicated(),
            f"is the id of both a female and a male, as are {len(clashes) - 1:,} others. Give each fish an id of its "
            "own over all the years, or name the column that has one with `--column id=HEADER`.",
        )
    is_first = returns["year"] == returns.groupby("id")["year"].transform("min")
    first = returns[is_first].assign(row=returns.index[is_first])
    fish = first.mask(first == "").groupby("id", sort=False).first()
    fish["sex"] = sexed.first().drop(clashes)
    fish = fish.fillna({"sex": "", "origin": "", "population": ""})
    measured = first.groupby("id")["length_mm"]
    differs = measured.max() > 1.1 * measured.min()
    fish["length_mm"] = fish["length_mm"].mask(differs)
    later = returns["id"][~is_first].nunique()
    if later:
        table.remarks.append(
            f"{later:,} fish returned in several years, and count at the first in the file. If many were missed at "
            "an earlier return, the estimates for length and age at return are too low."
        )
    if len(first) > len(fish):
        table.remarks.append(
            f"Took {count(len(first) - len(fish), 'row')} that repeat an id within a year for the same fish again."
        )
    for ids, what, value in (
        (clashes, "both sexes", "sex"),
        (differs.index[differs], "unlike lengths", "length"),
    ):
        if len(ids):
            table.remarks.append(
                f"The rows of {count(len(ids), 'id')} give {what}, so that the {value} is not known: "
                f"{listing((f'`{name}`' for name in ids), 3)}."
            )
    return fish.sort_values(["year", "id"])
