"""Fish by age in a stock's table: which columns hold them, and what they add up to."""

from dataclasses import dataclass

import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import age_columns
from fishabm.tables.age_columns import AgeColumn
from fishabm.tables.harvests import KnownRuns, agree, enter_run, find_runs, unchecked_run
from fishabm.tables.reader import Table
from fishabm.tables.run_or_brood import are_runs, check_totals_are_broods


@dataclass(frozen=True)
class Returns:
    by_age: pd.DataFrame  # a column for each of the table's, headed by its total age. Empty if there are none
    total: pd.Series | None  # the table's own, which is the run if `are_runs`
    are_runs: bool
    are_shares: bool = False  # of a brood. A run's shares have been turned into fish


def read_returns(table: Table, spawners: pd.Series) -> Returns:
    known_runs = find_runs(table, spawners)
    total = _recruits(table, spawners, known_runs)
    totals = list(known_runs.values())
    if total is not None:
        totals.append(total)
    columns = _choose_ages(table, spawners, totals)
    by_age = _read_ages(table, columns)
    if not (by_age > 0).any(axis=None):
        check_totals_are_broods(table, spawners, total, known_runs)
        return Returns(pd.DataFrame(), total, are_runs=False)
    summed = by_age.sum(axis=1)
    is_mix = _is_only_a_mix(table, summed, spawners, bool(known_runs))
    if is_mix and total is not None and agree(total, summed):  # the sum of the shares, or the fish aged
        position = table.positions["recruits"]
        table.assign("recruits", None)
        table.role_at(position, "the sum of the ages")
        total = None
    if not (
        _split_by_fate(table, columns, spawners)
        or are_runs(table, by_age, spawners, total, known_runs, is_mix)
    ):
        if is_mix and total is None:
            raise InputError(
                f"The ages in {table.path} are shares or a sample, not numbers of fish. Add a column of `recruits`, or "
                "for a table of runs by return year, one of `harvest` or `run`. `--column ROLE=HEADER` "
                "names one that is there."
            )
        return Returns(by_age, total, are_runs=False, are_shares=is_mix)
    if any(column.is_sea_age for column in columns):
        raise InputError(
            f"{table.path} is a table of runs by sea age, which does not tell their brood years. Head each column "
            "with its total age."
        )
    run = _run(table, spawners, None if is_mix else summed, total, known_runs)
    if is_mix:
        _check_shares(table, columns[0], summed)
        by_age = by_age.div(summed.where(summed > 0), axis=0).mul(run, axis=0)
    return Returns(by_age, run, are_runs=True)


def _read_ages(table: Table, columns: list[AgeColumn]) -> pd.DataFrame:
    if not columns:
        return pd.DataFrame()
    ages = age_columns.total_ages(table, columns)
    roles = [
        table.role_at(column.position, f"fish by age: {age}")
        for column, age in zip(columns, ages, strict=True)
    ]
    return pd.concat([table.amounts(role, "fish") for role in roles], axis=1).set_axis(ages, axis=1)


def _recruits(table: Table, spawners: pd.Series, known_runs: KnownRuns) -> pd.Series | None:
    """The table's column of totals. Of several, the first that is not the run."""
    if "recruits" not in table:
        return None
    for position in table.candidates.get("recruits", []):
        if not any(agree(table.peek_numbers(position), run) for run in known_runs.values()):
            table.assign("recruits", position)
            break
    named = table.peek_numbers(table.positions["recruits"])
    if "recruits" in table.candidates and any(agree(named, run - spawners) for run in known_runs.values()):
        table.assign("recruits", None)  # it is the total of the harvests beside it
        return None
    table.settle("recruits")
    return table.amounts("recruits", "fish")


def _choose_ages(table: Table, spawners: pd.Series, totals: list[pd.Series]) -> list[AgeColumn]:
    """Of several sets of columns, such as numbers and shares or the sexes, those that add up to a total."""
    sets = [columns for columns in age_columns.families(table).values() if not columns[0].is_of_size]
    sure = [columns for columns in sets if columns[0].is_surely_an_age]
    numbers = [columns for columns in sure if not _are_shares(_sum(table, columns))]
    together = [column for columns in numbers for column in columns]
    for columns in (*sets, together):
        if columns and any(agree(_sum(table, columns), total) for total in totals):
            return columns
    if _split_by_fate(table, together, spawners):
        return together
    doubtful = numbers or sure
    if not doubtful and not totals:
        doubtful = sets
    if len(doubtful) > 1 or (doubtful and not sure):
        firsts = listing(f"`{table.headers[columns[0].position]}` and its like" for columns in doubtful)
        raise InputError(
            f"In {table.path}, {firsts} may be the returning fish by age, but add up to no total in the table. Keep "
            "one set of such columns, headed as in `age 4`."
        )
    return doubtful[0] if doubtful else []


def _sum(table: Table, columns: list[AgeColumn]) -> pd.Series:
    return table.peek_sum([column.position for column in columns])


def _split_by_fate(table: Table, columns: list[AgeColumn], spawners: pd.Series) -> bool:
    """Whether one set of the columns is the escapement by age, and so the others are its year's harvest."""
    stems = {column.stem for column in columns}
    sets = [[column for column in columns if column.stem == stem] for stem in stems]
    return len(sets) > 1 and any(agree(_sum(table, of_set), spawners) for of_set in sets)


def _are_shares(summed: pd.Series) -> bool:
    usual = summed[summed > 0].median() if (summed > 0).any() else 0
    return any(abs(usual / whole - 1) < 0.1 and summed.max() < 1.1 * whole for whole in (1, 100))


def _is_only_a_mix(table: Table, summed: pd.Series, spawners: pd.Series, has_run: bool) -> bool:
    """Whether the ages give only the mix of the fish: as shares, as a sample, or as the escapement."""
    if _are_shares(summed) or summed.max() < 2:
        return True
    if agree(summed, spawners):
        if not has_run:
            raise InputError(
                f"In {table.path}, the ages add up to the escapement beside them, so they are that year's spawners and "
                "not its recruits. Add each year's `harvest`, 0 if there was none, and the brood table "
                "is built from them."
            )
        table.remarks.append(
            "The ages are those of the escapement. The harvest is taken to have had the same."
        )
        return True
    is_tiny = summed.max() <= 101 and spawners.median() > 1000
    if is_tiny or (has_run and (summed < spawners / 2)[(summed > 0) & (spawners > 0)].mean() > 0.9):
        table.remarks.append(
            "The ages add up to far fewer fish than the run, and are taken for a sample of it."
        )
        return True
    return False


def _check_shares(table: Table, first: AgeColumn, summed: pd.Series) -> None:
    is_named_so = any(word.startswith(("perc", "pct", "prop", "share")) for word in first.stem)
    if _are_shares(summed) or is_named_so or summed.max() < 2:
        whole = 1 if summed.max() < 2 else 100
        faulty = (summed > 0) & ((summed / whole - 1).abs() > 0.05)
        if faulty.any():
            raise table.error_at(
                table.role_at(first.position, "fish by age"),
                faulty,
                f"and the other shares of its row add up to {summed[faulty].iloc[0]:.3g}, not {whole}. Give every age "
                "a column, or leave that year's shares empty.",
            )


def _run(
    table: Table,
    spawners: pd.Series,
    summed: pd.Series | None,
    total: pd.Series | None,
    known_runs: KnownRuns,
) -> pd.Series:
    """Each year's run. `summed` is that of the ages, if they are numbers of fish."""
    fish = total if summed is None else summed
    if fish is None:
        if not known_runs:
            raise InputError(
                f"{table.path} is a table of runs by return year with its ages as shares. Add each year's `harvest` "
                "or `run`."
            )
        positions = unchecked_run(table, spawners, known_runs)
        enter_run(table, positions, is_checked=False)
        return known_runs[positions]
    fitting = [positions for positions, run in known_runs.items() if agree(fish, run)]
    if fitting:
        enter_run(table, fitting[0], is_checked=True)
    if total is not None:
        table.reading.roles[table.positions["recruits"]] = "run"
        return total
    return known_runs[fitting[0]] if fitting else fish
