"""Fish by age in a stock's table: which columns hold them, and whether a row is a brood or a year's run.

The two kinds of table look alike. A run is the escapement plus the harvest of its own year. A brood is the
offspring of that escapement, and returns over several later years.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.errors import InputError, count, listing
from fishabm.tables import age_columns
from fishabm.tables.age_columns import AgeColumn
from fishabm.tables.headers import simplify
from fishabm.tables.reader import Table

CLOSE = 0.02  # two totals agree to within this share
_OF_HARVEST = re.compile(
    "harv|catch|commer|sport|subsist|personal|fishery|troll|gillnet|seine|landing|broodstock"
)
_NOT_HARVEST = re.compile("yield|surplus|rate|percent|(?<!u)se$|cv$|sd$|var$|lower|upper|year")


@dataclass(frozen=True)
class Returns:
    by_age: pd.DataFrame  # a column for each of the table's, headed by its total age. Empty if there are none
    total: pd.Series | None  # the table's own, which is the run if `are_runs`
    are_runs: bool
    are_shares: bool = False  # of a brood. A run's shares have been turned into fish


def read_returns(table: Table, spawners: pd.Series) -> Returns:
    known_runs = _known_runs(table, spawners)
    total = _recruits(table, known_runs)
    columns = _choose_ages(table, spawners, [*known_runs.values(), *([] if total is None else [total])])
    if not columns:
        return _without_ages(table, spawners, total, known_runs)
    ages = age_columns.total_ages(table, columns)
    roles = [
        table.role_at(column.position, f"fish by age: {age}")
        for column, age in zip(columns, ages, strict=True)
    ]
    by_age = pd.concat([table.amounts(role, "fish") for role in roles], axis=1).set_axis(ages, axis=1)
    if not (by_age > 0).any(axis=None):
        return _without_ages(table, spawners, total, known_runs)
    summed = by_age.sum(axis=1)
    is_mix = _is_only_a_mix(table, summed, spawners, bool(known_runs))
    if is_mix and total is not None and agree(total, summed):  # the sum of the shares, or the fish aged
        table.assign("recruits", None)
        total = None
    if not _are_runs(table, by_age, spawners, total, known_runs, is_mix):
        if is_mix and total is None:
            raise InputError(
                f"The ages in {table.path} are shares or a sample, not numbers of fish. Add a column of `recruits`, or "
                "for a table of runs by return year, one of `harvest` or `run`."
            )
        return Returns(by_age, total, False, is_mix)
    if any(column.is_sea_age for column in columns):
        raise InputError(
            f"{table.path} is a table of runs by sea age, which does not tell their brood years. Head each column "
            "with its total age."
        )
    run = _run(table, None if is_mix else summed, total, known_runs)
    if is_mix:
        _check_shares(table, roles[0], summed)
        by_age = by_age.div(summed.where(summed > 0), axis=0).mul(run, axis=0)
    return Returns(by_age, run, True)


def agree(one: pd.Series, other: pd.Series) -> bool:
    """In most of the rows that have both."""
    both = (one > 0) & (other > 0)
    return bool(both.sum() >= 3 and ((one / other - 1).abs() <= CLOSE)[both].mean() >= 0.8)


def harvest_columns(table: Table) -> list[int]:
    """The unused columns that hold the fish that some fishery took."""
    names = {i: simplify(table.headers[i]) for i in table.unused()}
    named = [i for i, name in names.items() if _OF_HARVEST.search(name) and not _NOT_HARVEST.search(name)]
    return [i for i in named if not re.search(r"\d", names[i]) and (table.peek_numbers(i) > 1).any()]


def _known_runs(table: Table, spawners: pd.Series) -> dict[tuple[int, ...], pd.Series]:
    """The run as the table gives or implies it, by the columns that it rests on, the likeliest first."""
    runs = {}
    if "run" in table:
        runs[table.positions["run"],] = table.peek_numbers(table.positions["run"])
    whole = [table.positions["harvest"]] if "harvest" in table else []
    parts = harvest_columns(table)
    for harvests in (whole, parts, whole + parts):
        if harvests:
            harvest = pd.concat(map(table.peek_numbers, harvests), axis=1).sum(axis=1, min_count=1)
            runs[tuple(harvests)] = spawners + harvest
    return runs


def _recruits(table: Table, known_runs: dict[tuple[int, ...], pd.Series]) -> pd.Series | None:
    """The table's column of totals. Of several, the first that is not the run."""
    if "recruits" not in table:
        return None
    for position in table.candidates.get("recruits", []):
        if not any(agree(table.peek_numbers(position), run) for run in known_runs.values()):
            table.assign("recruits", position)
            break
    table.settle("recruits")
    return table.amounts("recruits", "fish")


def _choose_ages(table: Table, spawners: pd.Series, totals: list[pd.Series]) -> list[AgeColumn]:
    """Of several sets of columns, such as numbers and shares or the sexes, those that add up to a total."""
    sets = [columns for columns in age_columns.families(table).values() if not columns[0].is_of_size]

    def summed(columns: list[AgeColumn]) -> pd.Series:
        return pd.concat([table.peek_numbers(column.position) for column in columns], axis=1).sum(axis=1)

    sure = [columns for columns in sets if columns[0].is_surely_an_age]
    numbers = [columns for columns in sure if not _are_shares(summed(columns))]
    together = [column for columns in numbers for column in columns]
    for columns in (*sets, together):
        if columns and any(agree(summed(columns), total) for total in totals):
            return columns
    if len(numbers) > 1 and any(agree(summed(columns), spawners) for columns in numbers):
        return together  # the escapement by age, and the harvest by age
    doubtful = numbers or sure or ([] if totals else sets)
    if len(doubtful) > 1 or (doubtful and not sure):
        firsts = listing(f"`{table.headers[columns[0].position]}` and its like" for columns in doubtful)
        raise InputError(
            f"In {table.path}, {firsts} may be the returning fish by age, but add up to no total in the table. Keep "
            "one set of such columns, headed as in `age 4`."
        )
    return doubtful[0] if doubtful else []


def _are_shares(summed: pd.Series) -> bool:
    usual = summed[summed > 0].median() if (summed > 0).any() else 0
    return any(abs(usual / whole - 1) < 0.1 and summed.max() < 1.1 * whole for whole in (1, 100))


def _is_only_a_mix(table: Table, summed: pd.Series, spawners: pd.Series, has_run: bool) -> bool:
    """Whether the ages give only the mix of the fish: as shares, as a sample, or as the escapement."""
    if _are_shares(summed) or (summed.max() <= 101 and spawners.median() > 1000):
        return True
    if agree(summed, spawners):
        if not has_run:
            raise InputError(
                f"In {table.path}, the ages add up to the escapement beside them, so they are that year's spawners and "
                "not its recruits. Add each year's `harvest`, 0 if there was none, and the brood table is built from them."
            )
        table.remarks.append(
            "The ages are those of the escapement. The harvest is taken to have had the same."
        )
        return True
    if has_run and (summed < spawners / 2)[(summed > 0) & (spawners > 0)].mean() > 0.9:
        table.remarks.append(
            "The ages add up to far fewer fish than the run, and are taken for a sample of it."
        )
        return True
    return False


def _check_shares(table: Table, role: str, summed: pd.Series) -> None:
    if _are_shares(summed):
        whole = 1 if summed.max() < 2 else 100
        if (faulty := (summed > 0) & ((summed / whole - 1).abs() > 0.05)).any():
            raise table.error_at(
                role,
                faulty,
                f"and the other shares of its row add up to {summed[faulty].iloc[0]:.3g}, not {whole}. Give every age "
                "a column, or leave that year's shares empty.",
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


def _are_runs(
    table: Table,
    by_age: pd.DataFrame,
    spawners: pd.Series,
    total: pd.Series | None,
    known_runs: dict[tuple[int, ...], pd.Series],
    is_mix: bool,
) -> bool:
    stated = _stated_kind(table)
    fish = total if is_mix else by_age.sum(axis=1)
    if stated == "return_year" or (fish is None and known_runs):
        return True
    if fish is None:
        return False
    if proof := _proof_of_run(table, fish, spawners, known_runs):
        if stated is None:
            return True
        raise _contradiction(table, "the ages add up to", proof)
    if stated or _is_named_recruits(table) or _could_not_be_runs(table, fish, spawners):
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


def _without_ages(
    table: Table, spawners: pd.Series, total: pd.Series | None, known_runs: dict[tuple[int, ...], pd.Series]
) -> Returns:
    stated = _stated_kind(table)
    proof = None if total is None else _proof_of_run(table, total, spawners, known_runs)
    if proof and stated == "brood_year":
        raise _contradiction(table, f"`{table.header('recruits')}` is", proof)
    if proof or (stated == "return_year" and not _is_named_recruits(table)) or (total is None and known_runs):
        why = (
            f", since `{table.header('recruits')}` is the escapement plus the harvest of the same year"
            if proof
            else ""
        )
        raise InputError(
            f"{table.path} is a table of runs by return year{why}. It has no ages, so its fish cannot be traced to "
            "their broods. Add a column for each age, as numbers or shares: `age 2` with 1 in every row, for pink salmon."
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
    return Returns(pd.DataFrame(), total, False)


def _proof_of_run(
    table: Table, fish: pd.Series, spawners: pd.Series, known_runs: dict[tuple[int, ...], pd.Series]
) -> tuple[int, ...] | None:
    """The columns by which `fish` are the run of their own year: a run, harvests, or a harvest rate."""
    for positions, run in known_runs.items():
        # Some call a brood's return its run, so that name proves nothing against a header that says brood.
        is_only_a_name = positions == (table.positions.get("run"),) and _stated_kind(table) == "brood_year"
        if agree(fish, run) and not is_only_a_name:
            return positions
    for position in table.unused():
        numbers, header = table.peek_numbers(position), simplify(table.headers[position])
        is_rate = re.search("rate|exploit|^u$|^er$|^hr$", header) and _stated_kind(table) != "brood_year"
        if is_rate and any(agree(fish * (1 - numbers / whole), spawners) for whole in (1, 100)):
            return (position,)
        if (
            not _NOT_HARVEST.search(header)
            and _stated_kind(table) is None
            and agree(fish - spawners, numbers)
        ):
            return (position,)
    return None


def _could_not_be_runs(table: Table, fish: pd.Series, spawners: pd.Series) -> bool:
    """A run is never less than its escapement, and is known in the last year that has one."""
    counted = spawners > 0
    if not counted.any() or (fish < (1 - CLOSE) * spawners)[counted & (fish > 0)].any():
        return True
    is_titled = any(re.search(r"(?i)\bbrood", note) for note in table.notes_in_file)
    return is_titled or not fish[_years(table)[counted].idxmax()] > 0


def _years(table: Table) -> pd.Series:
    return table.peek_numbers(table.positions["brood_year"])


def _cohort_lag(by_age: pd.DataFrame, years: pd.Series) -> int | None:
    """A strong brood is strong at every age: along a row of a brood table (0), and a row later in a table of runs (1)."""
    fish = by_age.T.groupby(level=0).sum().T.set_axis(years)
    fish = np.log(fish.where(fish > 0).loc[:, fish.sum() > 0.05 * fish.sum().sum()])
    pairs = [(fish[age], fish[age + 1]) for age in fish if age + 1 in fish]
    if not pairs or len(fish) < 8:
        return None
    with np.errstate(all="ignore"):  # an age that never varies says nothing
        along, later = (
            np.mean([young.corr(old.set_axis(old.index - lag)) for young, old in pairs]) for lag in (0, 1)
        )
    # In a table of runs the fishery's errors and the sea's good years are shared along a row too.
    return 0 if along > later + 0.4 else 1 if later > along + 0.2 else None


def _run(
    table: Table,
    summed: pd.Series | None,
    total: pd.Series | None,
    known_runs: dict[tuple[int, ...], pd.Series],
) -> pd.Series:
    """Each year's run, with its columns entered in the account."""
    fish = summed if summed is not None else total
    fitting = [positions for positions, run in known_runs.items() if fish is None or agree(fish, run)]
    if fish is None and not fitting:
        raise InputError(
            f"{table.path} is a table of runs by return year with its ages as shares. Add each year's `harvest` or `run`."
        )
    if fish is None and len(fitting) > 1 and "run" not in table and "harvest" not in table.options.columns:
        whole, *others = (known_runs[positions] for positions in fitting)
        if not any(agree(whole, other) for other in others) and "tot" not in simplify(
            table.header("harvest")
        ):
            raise InputError(
                f"{table.path} has several harvests: {listing(f'`{table.headers[i]}`' for i in fitting[-1])}. Add their "
                "total as a column `total harvest`, or name the column that holds it with `--column harvest=HEADER`."
            )
    if "recruits" in table:
        table.reading.roles[table.positions["recruits"]] = "run"
    for position in fitting[0] if fitting else ():
        table.amounts(
            table.role_at(position, "run" if position == table.positions.get("run") else "harvest"), "fish"
        )
    if fish is None and len(fitting[0]) > 1:
        table.remarks.append(f"The harvest is the sum of {count(len(fitting[0]), 'column')}.")
    if summed is not None:
        return total if total is not None else known_runs[fitting[0]] if fitting else summed
    return fish if fish is not None else known_runs[fitting[0]]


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
