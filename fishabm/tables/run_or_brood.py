"""Whether a row of a stock's table is a brood or a year's run.

The two kinds of table look alike. A run is the escapement plus the harvest of its own year. A brood is the
offspring of that escapement, and returns over several later years.
"""

import re

import numpy as np
import pandas as pd

from fishabm.errors import InputError
from fishabm.tables.harvests import CLOSE, KnownRuns, agree, may_hold_harvest
from fishabm.tables.headers import simplify
from fishabm.tables.reader import Table


def are_runs(
    table: Table,
    by_age: pd.DataFrame,
    spawners: pd.Series,
    total: pd.Series | None,
    known_runs: KnownRuns,
    is_mix: bool,
) -> bool:
    """`is_mix` says that the ages give only the mix of the fish, and not their number."""
    stated = _stated_kind(table)
    fish = total if is_mix else by_age.sum(axis=1)
    if stated == "return_year" or (fish is None and known_runs):
        return True
    if fish is None:
        return False
    proof = _proof_of_run(table, fish, spawners, known_runs)
    if proof:
        if stated is None:
            return True
        raise _contradiction(table, "the ages add up to", proof)
    if stated or _is_named_recruits(table):
        return False
    if is_mix and known_runs and simplify(table.header("recruits")) == "total":
        name = table.named(table.positions["recruits"])
        raise InputError(
            f"{table.path} has a run or a harvest, and a `{table.header('recruits')}` that is neither. If that is each "
            f"brood's recruits, give `--column recruits={name}`. If the rows are runs by return year, give "
            f"`--ignore-column {name}`."
        )
    if _could_not_be_runs(table, fish, spawners):
        return False
    main_ages = by_age.loc[:, by_age.sum() > 0.1 * by_age.sum().sum()]
    if not is_mix and (main_ages.iloc[-1] > 0).sum() < main_ages.shape[1]:  # the last brood is not all in
        return False
    lag = _cohort_lag(by_age.div(by_age.sum(axis=1), axis=0).mul(fish, axis=0), _years(table))
    if lag == 0:
        return False
    if lag == 1 and known_runs:
        raise InputError(
            f"{table.path} seems to be a table of runs by return year, since a strong age is followed by a strong "
            "older one a year later. But its ages do not add up to the escapement plus the harvest. If they are the "
            f"whole run all the same, give `--column return_year={table.named(table.positions['brood_year'])}`."
        )
    raise _which_years(table)


def check_totals_are_broods(
    table: Table, spawners: pd.Series, total: pd.Series | None, known_runs: KnownRuns
) -> None:
    """For a table with no ages, from which broods cannot be built."""
    stated = _stated_kind(table)
    proof = None if total is None else _proof_of_run(table, total, spawners, known_runs)
    if proof and stated == "brood_year":
        raise _contradiction(table, f"`{table.header('recruits')}` is", proof)
    if total is None and stated == "brood_year" and "run" in table:
        name = table.named(table.positions["run"])
        raise InputError(
            f"{table.path} has no recruits, but has `{table.header('run')}`. If that is the return of each brood, give "
            f"`--column recruits={name}`. If it is the run of the same year, add a column for each age."
        )
    if proof or (total is None and (known_runs or stated == "return_year")):
        why = (
            f", since `{table.header('recruits')}` is the escapement plus the harvest of the same year"
            if proof
            else ""
        )
        raise InputError(
            f"{table.path} is a table of runs by return year{why}. It has no ages, so its fish cannot be traced to "
            "their broods. Add a column for each age, as numbers or shares: `age 2` with 1 in every row, "
            "for pink salmon."
        )
    table.require("recruits")
    assert total is not None
    is_unsaid = stated is None and not _is_named_recruits(table)
    if stated == "return_year" or (is_unsaid and not _could_not_be_runs(table, total, spawners)):
        name = table.named(table.positions["return_year" if stated else "brood_year"])
        raise InputError(
            f"{table.path} does not say whether `{table.header('recruits')}` is the offspring of each year's spawners, "
            f"or the run of that return year. If it is their offspring, give `--column brood_year={name}`. A table of "
            "runs needs a column for each age."
        )


def _stated_kind(table: Table) -> str | None:
    """`brood_year` or `return_year`, if the user or the header says which the years are."""
    for role in ("return_year", "brood_year"):
        if role in table.options.columns:
            return role
    if "brood_year" not in table:
        return "return_year"
    return None if simplify(table.header("brood_year")) in ("year", "yr") else "brood_year"


def _is_named_recruits(table: Table) -> bool:
    if "recruits" not in table:
        return False
    return "recruits" in table.options.columns or bool(
        re.search("rec|brood|^r$", simplify(table.header("recruits")))
    )


def _proof_of_run(
    table: Table, fish: pd.Series, spawners: pd.Series, known_runs: KnownRuns
) -> tuple[int, ...] | None:
    """The columns by which `fish` are the run of their own year: a run, harvests, or a harvest rate."""
    for positions, run in known_runs.items():
        # Some call a brood's return its run, so that name proves nothing against a header that says brood.
        is_only_a_name = positions == (table.positions.get("run"),) and _stated_kind(table) == "brood_year"
        if agree(fish, run) and not is_only_a_name:
            return positions
    harvests = may_hold_harvest(table)
    for position in table.unused():
        numbers = table.peek_numbers(position)
        header = simplify(table.headers[position])
        is_rate = re.search("rate|exploit|^u$|^er$|^hr$", header) and _stated_kind(table) != "brood_year"
        if is_rate and any(agree(fish * (1 - numbers / whole), spawners) for whole in (1, 100)):
            return (position,)
        if position in harvests and _stated_kind(table) is None and agree(fish - spawners, numbers):
            return (position,)
    return None


def _could_not_be_runs(table: Table, fish: pd.Series, spawners: pd.Series) -> bool:
    """A run is never less than its escapement, and is known in the last year that has one."""
    counted = spawners > 0
    if not counted.any() or (fish < (1 - CLOSE) * spawners)[counted & (fish > 0)].any():
        return True
    notes = " ".join(table.notes_in_file).lower()
    is_titled = bool(re.search(r"\bbrood[ -](year|table)", notes)) and not re.search(
        r"\bruns?\b|return[ -]year", notes
    )
    return is_titled or not fish[_years(table)[counted].idxmax()] > 0


def _years(table: Table) -> pd.Series:
    return table.peek_numbers(table.positions["brood_year"])


def _cohort_lag(by_age: pd.DataFrame, years: pd.Series) -> int | None:
    """A strong brood is strong at every age: along a brood table's row (0), or a row later among runs (1)."""
    fish = by_age.T.groupby(level=0).sum().T.set_axis(years)
    fish = np.log(fish.where(fish > 0).loc[:, fish.sum() > 0.05 * fish.sum().sum()])
    pairs = [(fish[age], fish[age + 1]) for age in fish if age + 1 in fish]
    if not pairs or len(fish) < 8:
        return None
    with np.errstate(all="ignore"):  # an age that never varies says nothing
        along = np.mean([young.corr(old) for young, old in pairs])
        later = np.mean([young.corr(old.set_axis(old.index - 1)) for young, old in pairs])
    # In a table of runs the fishery's errors and the sea's good years are shared along a row too.
    if along > later + 0.4:
        return 0
    if later > along + 0.2:
        return 1
    return None


def _contradiction(table: Table, subject: str, proof: tuple[int, ...]) -> InputError:
    year = table.named(table.positions["brood_year"])
    ignore = " ".join(f"--ignore-column {table.named(position)}" for position in proof)
    return InputError(
        f"In {table.path}, {subject} the escapement plus the harvest of the same row, as in a table of runs by "
        f"return year, though `{table.header('brood_year')}` is taken for the brood year. If they are runs, give "
        f"`--column return_year={year}`. If the harvest is that of the brood, give `{ignore}`."
    )


def _which_years(table: Table) -> InputError:
    year = table.named(table.positions["brood_year"])
    return InputError(
        f"{table.path} does not say whether its ages are by brood year or by return year. If a row holds the "
        f"offspring of its spawners, give `--column brood_year={year}`. If it holds the run of that year, give "
        f"`--column return_year={year}`."
    )
