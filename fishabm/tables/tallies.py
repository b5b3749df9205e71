"""Tables of fish in which a row stands for several."""

import re

import numpy as np
import pandas as pd

from fishabm.errors import InputError, count
from fishabm.tables import cells
from fishabm.tables.headers import Roles, fits, phrase, simplify
from fishabm.tables.reader import Table
from fishabm.tables.repeats import keep_one_row_a_fish, names_each_fish

_NUMBER = "n no nr nb num number numbers"
_OF_FISH = "of at per fish individuals indiv ind specimens length len lngt lgth alk age ca"
_DONE = "measured sampled aged caught counted observed examined"
# `Number of fish` is a count, and `Fish number` is the name of one fish.
_PLAINLY_A_COUNT = (
    phrase("count counts frequency freq quantity qty tally", f"{_OF_FISH} {_DONE} total"),
    f"(?:ca|total)?(?:{_NUMBER.replace(' ', '|')})(?:{f'{_OF_FISH} {_DONE}'.replace(' ', '|')}){{1,3}}",
)
ROLES: Roles = {
    "count": (*_PLAINLY_A_COUNT, _NUMBER.replace(" ", "|")),
    "immature": (phrase("immature imm", f"{_NUMBER} count of fish"),),
}
_OF_SAMPLING = re.compile("haul|tow|set|net|station|site|area|gear|card|month|week|day|quarter|strat|reader")
_ROWS_SEEN = 5000
_CONVINCING = 25  # pairs of rows a length class apart, of which single fish would make half as many ties


def one_row_a_fish(table: Table) -> None:
    """Repeat each row by its count, if it has one, and leave out the rows that repeat a fish."""
    if "count" in table.candidates:
        _choose_count(table)
    if "count" not in table:
        for position in table.unused():
            if not _OF_SAMPLING.search(simplify(table.headers[position])) and _is_tally(table, position):
                raise _doubt(table, position, "since no two rows are alike, as in a table of counts")
        keep_one_row_a_fish(table)
        return
    fish = _counts(table, "count")
    if (fish == 1).all():
        keep_one_row_a_fish(table)
        return
    blank = int(fish.isna().sum())
    if blank:
        table.remarks.append(
            f"Took {count(blank, 'row')} with no `{table.header('count')}` for one fish each."
        )
    table.leave_out(fish == 0, "with a count of 0")
    _repeat(table, fish.fillna(1).loc[table.index])


def split_by_maturity(table: Table) -> pd.Series | None:
    """For a table with the number mature beside the number immature or the total: a row a fish, and its maturity."""
    if "mature" not in table or not ("immature" in table or "count" in table):
        return None
    mature = table.peek_numbers(table.positions["mature"])
    if mature.count() < len(table) / 2 or (mature % 1 > 0).any():
        return None
    if "immature" in table:
        immature = _counts(table, "immature").fillna(0)
    else:
        immature = table.peek_numbers(table.positions["count"]) - mature.fillna(0)
        # Stages, or 0 and 1, are few. Nor would the mature fish so often be all of a row's.
        if mature.nunique() <= 2 or not (immature >= 0).all() or not (immature == 0).any():
            return None
        _counts(table, "count")
    mature = _counts(table, "mature").fillna(0)
    table.remarks.append(f"Took `{table.header('mature')}` for the number of mature fish in each row.")
    _repeat(table, mature + immature)
    runs = np.column_stack([mature, immature]).astype(int).ravel()
    return pd.Series(np.repeat(np.tile([1.0, 0.0], len(mature)), runs), table.index)


def _repeat(table: Table, fish: pd.Series) -> None:
    if not 0 < fish.sum() <= cells.MOST_ROWS:
        raise InputError(
            f"The rows of {table.path} stand for {fish.sum():,.0f} fish, and the limit is from 1 to "
            f"{cells.MOST_ROWS:,}. Give the numbers that were sampled, not those raised to the catch."
        )
    cells.check_size(table.path, 0, int(fish.sum()) * len(table.headers))
    table.repeat(fish.to_numpy(int))


def _counts(table: Table, role: str) -> pd.Series:
    fish = table.amounts(role, "fish")
    if (fish % 1 > 0).any():
        raise table.error_at(
            role,
            fish % 1 > 0,
            "is not a whole number of fish. Give the numbers that were sampled, not raised ones. If each row is "
            f"one fish, give `--ignore-column {table.named(table.positions[role])}`.",
        )
    return fish


def _choose_count(table: Table) -> None:
    """A header such as `No` may number the fish, and one such as `N` may repeat the size of their sample."""
    counts = []
    for position in table.candidates["count"]:
        numbers = table.peek_numbers(position)
        if numbers.isna().all() or _is_serial(numbers):
            continue
        is_plain = any(fits(table.headers[position], pattern) for pattern in _PLAINLY_A_COUNT)
        if (numbers.dropna() == 1).all() or _is_tally(table, position):
            counts.append(position)
        elif _is_shared(numbers):
            raise _doubt(
                table, position, "but long runs of rows share one value, as they would their sample's size"
            )
        elif (numbers != 1).mean() > 0.2 and names_each_fish(table):
            raise _doubt(table, position, "but each row also has one fish's own number")
        elif numbers.isna().mean() > 0.5 and not (numbers == 1).any():
            raise _doubt(
                table, position, "but it is blank for most, as the frequency of a radio tag would be"
            )
        elif is_plain or ((numbers == 1).mean() > 0.5 and numbers.min() > 0):
            counts.append(position)
        elif numbers.nunique() < 0.9 * numbers.count() or len(table) < 20:
            raise _doubt(table, position, "but it might be something else")
    table.assign("count", counts[0] if counts else None)
    table.refuse_rivals("count", counts)


def _doubt(table: Table, position: int, why: str) -> InputError:
    name = table.named(position)
    return InputError(
        f"In {table.path}, `{table.headers[position]}` may be the count of fish that each row stands for, {why}. "
        f"If it is, give `--column count={name}`. If each row is one fish, give `--ignore-column {name}`."
    )


def _is_serial(numbers: pd.Series) -> bool:
    """Numbering goes up by one, though it may start anew with each sample."""
    return bool(len(numbers) > 2 and (numbers.diff() == 1).mean() > 0.5)


def _is_shared(numbers: pd.Series) -> bool:
    above_one = numbers[numbers > 1]
    return bool(len(above_one) >= max(20, len(numbers) / 2) and (above_one.diff() == 0).mean() > 0.8)


def _is_tally(table: Table, position: int) -> bool:
    """Whether the column holds whole numbers, mostly small, and no two rows are alike without it.

    Among single fish, rows that tie would be about half as common as rows that are one length class apart.
    """
    first = table.first_values(position, _ROWS_SEEN)
    if "length_mm" not in table or "1" not in first or not all(text.isdecimal() for text in first):
        return False
    rows = table.first_rows(_ROWS_SEEN)
    numbers = rows.pop(position).map(lambda text: float(text or "nan"))
    if numbers.nunique() < 2 or _is_serial(numbers) or (numbers == 1).mean() < 1 / numbers.nunique():
        return False
    lengths = pd.to_numeric(rows.pop(table.positions["length_mm"]), errors="coerce")
    keys = [key for key in rows if not _is_serial(pd.to_numeric(rows[key], errors="coerce"))]
    kind = rows.groupby(keys).ngroup() if keys else 0
    classes = pd.DataFrame({"kind": kind, "place": lengths.rank(method="dense")}).dropna()
    neighbours = classes.merge(classes.assign(place=classes["place"] + 1).drop_duplicates())
    return not classes.duplicated().any() and len(neighbours) >= _CONVINCING
