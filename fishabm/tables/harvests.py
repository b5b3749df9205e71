"""Each year's run, as a stock's table gives it or as its escapement and harvests add up to it."""

import re
from dataclasses import replace

import pandas as pd

from fishabm.errors import InputError, count, listing
from fishabm.tables.headers import simplify, words
from fishabm.tables.options import ReadOptions
from fishabm.tables.reader import Table

#: Runs, by the positions of the columns that give or imply them, the likeliest first.
KnownRuns = dict[tuple[int, ...], pd.Series]

CLOSE = 0.02  # two totals agree to within this share
_OF_HARVEST = re.compile(
    "harv|catch|commer|sport|subsist|personal|fishery|troll|gillnet|seine|landing|broodstock"
)
# Words of headers whose columns hold no fish that died on their way to spawn.
_STATISTICS = (
    "se sd cv var ci lower upper lcl ucl lwr upp low high min max error rate percent pct prop year yr"
)
_OTHER_FISH = "yield surplus goal n sample sampled aged scales esc escapement spawners recruits weir sonar"
_NOT_HARVEST = {*_STATISTICS.split(), *_OTHER_FISH.split(), "index", "passage", "run"}


def agree(first: pd.Series, second: pd.Series) -> bool:
    """In most of the rows that have both."""
    both = (first > 0) & (second > 0)
    return bool(both.sum() >= 3 and ((first / second - 1).abs() <= CLOSE)[both].mean() >= 0.8)


def with_parts_named(options: ReadOptions) -> ReadOptions:
    """`--column harvest=Troll+Sport` gives each of those columns a role: `harvest 1` and `harvest 2`."""
    parts = options.columns.get("harvest", "").split("+")
    if len(parts) == 1 or not all(parts):
        return options
    others = {role: header for role, header in options.columns.items() if role != "harvest"}
    return replace(options, columns=others | {f"harvest {n}": part for n, part in enumerate(parts, 1)})


def _named_by_user(table: Table) -> list[int]:
    return [table.positions[role] for role in table.options.columns if role.startswith("harvest")]


def may_hold_harvest(table: Table) -> list[int]:
    """The unused columns of numbers that are not plainly something else."""
    return [
        position
        for position in table.unused()
        if not _NOT_HARVEST & set(words(table.headers[position])) and (table.peek_numbers(position) > 1).any()
    ]


def harvest_columns(table: Table) -> list[int]:
    """The unused columns that are named for some fishery, without any that is the sum of others."""
    numeric = may_hold_harvest(table)
    named = [i for i in numeric if _OF_HARVEST.search(simplify(table.headers[i]))]
    return _without_subtotals(table, [i for i in named if not re.search(r"\d", table.headers[i])])


def _without_subtotals(table: Table, positions: list[int]) -> list[int]:
    """A subtotal stands just before or after its parts."""

    def is_subtotal(place: int) -> bool:
        before = [positions[start:place] for start in range(max(place - 10, 0), place - 1)]
        after = [positions[place + 1 : place + 1 + n] for n in range(2, min(len(positions) - place, 10))]
        return any(
            agree(table.peek_sum(parts), table.peek_numbers(positions[place])) for parts in before + after
        )

    return [position for place, position in enumerate(positions) if not is_subtotal(place)]


def _find_run_headed_n(table: Table, spawners: pd.Series) -> None:
    """N is the run to some, and the fish that were aged to others."""
    for position in table.unused():
        if (
            simplify(table.headers[position]) == "n"
            and (table.peek_numbers(position) >= spawners).mean() > 0.9
        ):
            table.assign("run", position)


def find_runs(table: Table, spawners: pd.Series) -> KnownRuns:
    by_user = _named_by_user(table)
    if by_user:
        return {tuple(by_user): spawners + table.peek_sum(by_user)}
    if "run" not in table:
        _find_run_headed_n(table, spawners)
    runs: KnownRuns = {}
    if "run" in table:
        runs[table.positions["run"],] = table.peek_numbers(table.positions["run"])
    whole = [table.positions["harvest"]] if "harvest" in table else []
    parts = harvest_columns(table)
    for harvests in (whole, parts, whole + parts):
        if harvests:
            runs[tuple(harvests)] = spawners + table.peek_sum(harvests)
    return runs


def unchecked_run(table: Table, spawners: pd.Series, known_runs: KnownRuns) -> tuple[int, ...]:
    """The columns for the run, where no ages or totals show which add up to it. Stop if some harvest may be missed."""
    first, run = next(iter(known_runs.items()))
    is_total = "harvest" in table and "tot" in simplify(table.header("harvest"))
    if "run" in table or _named_by_user(table) or is_total:
        return first
    others = [i for i in may_hold_harvest(table) if i not in first]
    if any(agree(table.peek_numbers(i), run) or agree(table.peek_numbers(i), run - spawners) for i in others):
        return first
    others = [i for i in others if table.peek_numbers(i).mean() > 0.005 * run.mean()]
    every = _without_subtotals(table, sorted({*first, *others}))
    if set(every) <= set(first) or (others and agree(table.peek_sum(others), run - spawners)):
        return first
    raise InputError(
        f"In {table.path}, the run is the escapement plus the harvest, and any of "
        f"{listing(f'`{table.headers[i]}`' for i in every)} may be part of the harvest. Name those that are, as in "
        "`--column 'harvest=HEADER+HEADER'`."
    )


def enter_run(table: Table, positions: tuple[int, ...], is_checked: bool) -> None:
    """Put the run's columns in the account."""
    parts = [
        table.amounts(table.role_at(i, "run" if i == table.positions.get("run") else "harvest"), "fish")
        for i in positions
    ]
    if len(parts) > 1 and not is_checked:
        blank = pd.concat(parts, axis=1).isna()
        gaps = int((blank.any(axis=1) & ~blank.all(axis=1)).sum())
        zeros = f" In {count(gaps, 'year')} one of them is blank, and is taken for no fish." if gaps else ""
        table.remarks.append(f"The harvest is the sum of {count(len(parts), 'column')}.{zeros}")
