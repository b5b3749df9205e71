"""Each year's spawners and the recruits that they left, from a brood table or from a table of runs by age."""

import datetime
import re
import shlex
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.errors import InputError, count, listing
from fishabm.tables import stocks, values
from fishabm.tables.harvests import CLOSE, agree, with_parts_named
from fishabm.tables.headers import Roles, fits, phrase, simplify, words
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table
from fishabm.tables.returns import Returns, read_returns
from fishabm.tables.series import read_years

_AMOUNT = "total tot est estimate estimated number no of fish in thousands 000s 1000s 000 x1000 k millions"
ROLES: Roles = {
    "brood_year": ("broodyear", "broodyr", "brood", "by", "byear", "yearofbrood|parentyear", "year", "yr",
                   "cohort|yearclass"),
    "return_year": (phrase("(?:return|run|calendar|catch)(?:year|yr) yearof(?:return|run)", "of"),),
    "spawners": (
        "spawners", "spawner", "spawn", "escapement", "esc", "totalescapement", "s", "ssb", "parents",
        phrase("spawners spawner escapement escapements esc escap escape",
               f"{_AMOUNT} spawning adult parent parental brood"),
        phrase("spawners escapement", f"{_AMOUNT} spawning adult natural wild"),
    ),
    "recruits": (
        "recruits", "recruit", "recruitment", "totalrecruits", "totalreturn", "return", "returns", "rec", "r", "total",
        phrase("recruits recruit recruitment return returns rec", f"{_AMOUNT} adult brood broodyear by age class"),
        "age(?:class)?total",
    ),
    "run": (phrase("run", f"{_AMOUNT} size"),),
    "harvest": (phrase("tot(?:al)?(?:harvest|harv|catch) (?:harvest|harv|catch)tot(?:al)?", _AMOUNT),
                phrase("harvest harv catch", _AMOUNT)),
    **stocks.ROLES,
    "species": stocks.ROLES["species"][:-1],  # `Sp` may be the spawners
}  # fmt: skip
# A brood is complete when the ages that it lacks usually hold less than this of its recruits.
NEGLIGIBLE = 0.02
# In a year that was counted, a blank at an age this rare is taken for no fish.
RARE = 0.1
_RECRUITS_A_SPAWNER = (0.02, 50)  # a median outside these shows two units
_AGE_WORDS = {"jack", "jacks", "age", "ages", "other", "others", "older", "unaged"}
_NOT_RECRUITS = {"mean", "avg", "average", "se", "sd", "cv", "var", "n", "length", "percent"}
_NOT_RECRUITS |= {"spawners", "escapement"}
_FLAG = phrase(
    "use used flag complete incomplete include included exclude excluded omit partial",
    "flag is brood return returns recruits data quality in for analysis model fit sr yn",
)


@dataclass(frozen=True)
class BroodTable:
    """`broods` has `brood_year`, `spawners` and `recruits`. `runs` has `year`, `escapement` and `harvest`."""

    broods: pd.DataFrame
    runs: pd.DataFrame | None  # for the years whose every age is in the table
    notes: list[str]
    is_built: bool  # from a table of runs


def read_broods(source: Source, options: ReadOptions) -> BroodTable:
    """Only complete broods with both spawners and recruits are kept."""
    options.check_roles(ROLES)
    options = with_parts_named(options)
    table = Table(source, {**ROLES, **{role: () for role in options.columns if role not in ROLES}}, options)
    year = "brood_year"
    if "return_year" in options.columns or ("return_year" in table and "brood_year" not in table):
        year = "return_year"
    table.require(year)
    table.require("spawners")
    table.settle("spawners")
    stocks.keep_one_species(table)
    stocks.keep_one_population(table)
    table.leave_out(~table.parse(year, values.is_given, bool), "with no year")
    _refuse_rows_by_age(table, year)
    years = read_years(table, year)
    frame = pd.DataFrame({"brood_year": years.astype(int), "spawners": table.amounts("spawners", "fish")})
    returns = read_returns(table, frame["spawners"])
    runs = None
    if returns.by_age.empty:
        frame["recruits"] = returns.total
    elif returns.are_runs:
        table.reading.roles[table.positions[year]] = "return_year"
        frame["recruits"], runs = _from_runs(table, frame, returns)
    else:
        frame["recruits"], runs = _from_broods(table, frame, returns)
    every_total = frame.set_index("brood_year")["recruits"].dropna()
    table.leave_out(~(frame["spawners"] > 0), "with no spawners")
    table.leave_out(frame["recruits"].isna(), "whose recruits have not all returned")
    table.leave_out(frame["recruits"] == 0, "with no recruits")
    frame = _in_one_unit(table, frame.loc[table.index].sort_values("brood_year"))
    _refuse_flags(table)
    if returns.by_age.empty:
        _check_last_broods(table, frame, every_total, years.max())
    return BroodTable(frame.reset_index(drop=True), runs, table.notes(), returns.are_runs)


def _refuse_rows_by_age(table: Table, year: str) -> None:
    by_age = [
        i for i in table.unused() if re.fullmatch("(total|european)?age(class)?", simplify(table.headers[i]))
    ]
    if by_age and table.text(year).duplicated().any():
        raise InputError(
            f"{table.path} has a row for each year and `{table.headers[by_age[0]]}`. Give it one row for each year, "
            "with a column for each age."
        )


def _from_broods(
    table: Table, frame: pd.DataFrame, returns: Returns
) -> tuple[pd.Series, pd.DataFrame | None]:
    """Each complete brood's recruits, and the runs that the table implies."""
    by_age = returns.by_age
    fish = by_age.to_numpy()
    years = frame["brood_year"].to_numpy()[:, None] + by_age.columns.to_numpy()
    missing, usual = _missing(fish, years, frame)
    is_complete = pd.Series(missing @ usual < NEGLIGIBLE, frame.index)
    if returns.total is None:
        _refuse_other_ages(table)
        table.remarks.append(f"Recruits are the sum of {count(fish.shape[1], 'column')} of ages.")
    elif not returns.are_shares:
        _compare_with_total(table, by_age[is_complete], returns.total[is_complete], "It is used")
    recruits = (by_age.sum(axis=1) if returns.total is None else returns.total).where(is_complete)
    if returns.are_shares:
        return recruits, None
    returned = (
        pd.DataFrame({"run": fish.ravel(), "seen": (~missing * usual).ravel()}).groupby(years.ravel()).sum()
    )
    run = frame["brood_year"].map(returned["run"][returned["seen"] > 1 - NEGLIGIBLE])
    return recruits, _runs(frame, run)


def _from_runs(table: Table, frame: pd.DataFrame, returns: Returns) -> tuple[pd.Series, pd.DataFrame]:
    """A brood's recruits are the fish of age a in the run of a years later, summed over the ages."""
    assert returns.total is not None
    by_age = returns.by_age
    _compare_with_total(table, by_age, returns.total, "The ages are used")
    has_total = any(role in ("run", "harvest") for role in table.reading.roles.values())
    if not (has_total and agree(returns.total, by_age.sum(axis=1))):
        _refuse_other_ages(table)
    by_year = by_age.set_axis(frame["brood_year"])
    years = frame["brood_year"].to_numpy()[:, None] + by_age.columns.to_numpy()
    fish = np.column_stack([by_year.iloc[:, i].reindex(years[:, i]) for i in range(years.shape[1])])
    if not (fish > 0).any():
        raise InputError(
            f"{table.path} is a table of runs by return year, of too few years for a brood to return."
        )
    missing, _ = _missing(fish, years, frame)
    usual = (by_age.sum() / by_age.sum().sum()).to_numpy()
    table.remarks.append(
        "This is a table of runs by return year. Each brood's recruits were gathered from the runs "
        f"{by_age.columns.min()} to {by_age.columns.max()} years later."
    )
    recruits = pd.Series(np.nansum(fish, axis=1), frame.index).where(missing @ usual < NEGLIGIBLE)
    return recruits, _runs(frame, returns.total.where(returns.total > 0))


def _runs(frame: pd.DataFrame, run: pd.Series) -> pd.DataFrame:
    runs = pd.DataFrame({"year": frame["brood_year"], "escapement": frame["spawners"]})
    return runs.assign(harvest=(run - frame["spawners"]).clip(lower=0))[run.notna()]


def _missing(fish: Array, years: Array, frame: pd.DataFrame) -> tuple[Array, Array]:
    """Which cells were not counted, and each age's usual share.

    Agencies write both blanks and zeros for a return that has yet to come, so the year decides.
    """
    counted = years[fish > 0]
    within = (years >= counted.min()) & (years <= counted.max())
    # A year with spawners had a run, so if none of its ages has a fish, they were not counted.
    within &= np.isin(years, counted) | ~np.isin(years, frame["brood_year"][frame["spawners"] > 0])
    known = within & ~np.isnan(fish)
    usual = np.where(known, fish, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    usual /= usual.sum()
    return ~(known | (np.isin(years, counted) & (usual < RARE))), usual


def _compare_with_total(table: Table, by_age: pd.DataFrame, total: pd.Series, outcome: str) -> None:
    summed = by_age.sum(axis=1)
    gap = (total / summed.where(summed > 0) - 1).abs()
    differ = int((gap > CLOSE).sum())
    if not differ:
        return
    name = f"`{table.header('recruits')}`" if "recruits" in table else "the run"
    finding = f"in {count(differ, 'row')}, {name} is not the sum of the ages, by up to {gap.max():.0%}"
    adults = by_age.loc[:, by_age.columns > by_age.columns.min()].sum(axis=1)
    if agree(total, adults):
        table.remarks.append(
            f"{name.capitalize()} leaves out age {by_age.columns.min()}, the jacks. {outcome}."
        )
    elif gap.median() > 0.1 and "recruits" not in table.options.columns:
        position = table.named(table.positions["recruits"]) if "recruits" in table else "HEADER"
        table.doubt(
            "recruits",
            finding,
            f"An age may lack its column, or the units may differ. If {name} is right, give `--column "
            f"recruits={position}`; if the ages are, `--ignore-column {position}`.",
        )
    else:
        table.remarks.append(f"I{finding[1:]}. {outcome}.")


def _refuse_other_ages(table: Table) -> None:
    """With no total to check them by, the ages must be all there."""
    ages = [position for position, role in table.reading.roles.items() if role.startswith("fish by age")]
    for position in table.unused():
        header = table.headers[position]
        is_like_one = (
            _AGE_WORDS & set(words(header)) or header[:1].isdigit() or min(ages) < position < max(ages)
        )
        is_of_age = is_like_one and not _NOT_RECRUITS & set(words(header))
        if is_of_age and (table.peek_numbers(position) > 1).any():
            raise InputError(
                f"In {table.path}, `{header}` may hold recruits, but names no one age. Head it with its age, as in "
                f"`age 3`. If it holds none, give `--ignore-column {table.named(position)}`."
            )


def _in_one_unit(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Spawners and recruits are in one unit, or the yield that is their difference means nothing."""
    low, high = _RECRUITS_A_SPAWNER
    scales = {role: _scale(table.header(role)) if role in table else 1 for role in ("spawners", "recruits")}
    ratio = (frame["recruits"] / frame["spawners"]).median()
    if low <= ratio <= high:
        titles = [
            note for note in table.notes_in_file if re.search(r"(?i)\b(thousands|millions|1?,?000s)\b", note)
        ]
        if scales["spawners"] == 1 and titles:
            table.remarks.append(
                f"The results are in the table's own unit, of which a note says: `{titles[0][:100]}`."
            )
        elif scales["spawners"] > 1:
            table.remarks.append(
                f"The table counts in units of {scales['spawners']:,} fish, and so do the results."
            )
    elif low <= ratio * scales["recruits"] / scales["spawners"] <= high:
        table.remarks.append(
            "Spawners and recruits have different units in their headers. Both were turned into fish."
        )
        return frame.assign(**{role: frame[role] * scale for role, scale in scales.items()})
    elif simplify(table.header("spawners")) == "ssb":
        table.remarks.append(
            "Spawners and recruits are in different units, so only α, β and S_MAX have a meaning."
        )
    else:
        table.doubt(
            "recruits",
            f"a spawner leaves a median of {ratio:.3g} recruits, so spawners and recruits seem to be in different "
            "units",
            "Give both in fish, or both in thousands. If the recruits are juveniles, `--trust recruits` fits the "
            "curve, though its yields then mean nothing.",
        )
    for role in ("spawners", "recruits"):
        tiny = frame["brood_year"][frame[role] < frame[role].quantile(0.75) / 500]
        if len(tiny):
            table.remarks.append(
                f"The {role} of {listing(tiny, 6)} are under 1/500 of the usual. Check their unit."
            )
    return frame


def _scale(header: str) -> int:
    name = simplify(header)
    if "million" in name:
        return 1_000_000
    if re.search("thousand|000", name) or "k" in words(header):
        return 1000
    return 1


def _refuse_flags(table: Table) -> None:
    for position in table.unused():
        marks = table.peek(position).value_counts()
        if fits(table.headers[position], _FLAG) and len(marks) == 2:
            header = table.headers[position]
            found = listing(f"`{mark}` ({n})" if mark else f"nothing ({n})" for mark, n in marks.items())
            raise InputError(
                f"In {table.path}, `{header}` seems to mark the broods that are fit to use: it has {found}. Keep some "
                f"with `--where {shlex.quote(f'{header}=VALUE')}`, or all with `--ignore-column "
                f"{table.named(position)}`."
            )


def _check_last_broods(table: Table, frame: pd.DataFrame, every_total: pd.Series, last_year: float) -> None:
    """With totals alone, only its date or its smallness can show that a brood is not all in."""
    years = frame["brood_year"]
    this_year = datetime.date.today().year
    name = shlex.quote(table.header("brood_year"))
    if this_year - 1 <= years.max() <= this_year:  # later years are a simulation's
        table.doubt(
            "recruits",
            f"the brood of {years.max()} has recruits, though it has had no time to return",
            "Leave the recruits of incomplete broods empty. If the rows are runs by return year, add a "
            "column for each age.",
        )
    productivity = (frame["recruits"] / frame["spawners"]).to_numpy()
    usual = float(np.median(productivity))
    finding = (
        f"that of {years.max()} has {productivity[-1]:.2g} recruits per spawner, against a median of "
        f"{usual:.2g}"
    )
    remedy = f"`--where {name}={years.min()}..YEAR` keeps the broods up to the last complete one."
    # A sum over the ages gives 0 for a brood with none back, and too little for those just before it.
    later = every_total[every_total.index > years.max()]
    ends_in_zeros = len(later) > 0 and (later == 0).all()
    if ends_in_zeros and productivity[-1] < usual / 3:
        table.doubt(
            "recruits",
            f"the last totals are 0, and the broods before them seem incomplete: {finding}",
            remedy,
        )
        return
    is_weakest = (
        years.max() == last_year and len(frame) > 8 and productivity[-1] < productivity[:-3].min() / 2
    )
    if ends_in_zeros or is_weakest or this_year - 5 < years.max() < this_year - 1:
        table.remarks.append(f"The last broods may not all have returned yet: {finding}. {remedy}")
