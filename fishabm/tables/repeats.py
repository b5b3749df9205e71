"""Samples with several rows for one fish: one for each annulus or each reader, or a block that was pasted twice."""

import numpy as np
import pandas as pd

from fishabm.errors import InputError, count
from fishabm.tables.headers import fits, phrase
from fishabm.tables.reader import Table
from fishabm.tables.stocks import choice_among_repeats

_IDENTITY = (
    phrase(
        "id uid key no nr num number tag",
        "fish specimen individual sample unique record otolith scale pit floy envelope serial code",
    )
    + "|fish"
)
_OF_ONE_FISH = (
    phrase("(?:fish|specimen|individual|pit|floy)(?:id|no|nr|num|number|tag)", "unique code") + "|fish"
)
_FEWEST = 20  # fish that come again


def names_each_fish(table: Table) -> bool:
    """Whether some column gives every row a fish's own name."""
    named = [i for i in table.unused() if fits(table.headers[i], _OF_ONE_FISH)]
    return any(len(np.unique(table.codes(i))) == len(table) for i in named)


def keep_one_row_a_fish(table: Table) -> None:
    """A number that starts anew on each card comes again with other fish. One fish's comes again with its length."""
    for position in table.unused():
        if not fits(table.headers[position], _IDENTITY):
            continue
        names = table.codes(position)
        n_names = np.count_nonzero(np.bincount(names))
        if n_names > len(table) - _FEWEST or n_names < len(table) / 30:
            continue
        rows = pd.DataFrame({"name": names, "length": table.codes(table.positions["length_mm"])}, table.index)
        rows = rows[table.is_filled(position)]
        again = rows["name"].duplicated()
        same = rows.duplicated()
        # A number for each length class would have one length too, but no length would have two numbers.
        is_of_fish = rows["name"].nunique() > rows["length"].nunique()
        if same.sum() >= max(_FEWEST, 0.95 * again.sum()) and is_of_fish:
            _leave_out_repeats(table, position, rows[["name", "length"]], same)
            return


def _leave_out_repeats(table: Table, position: int, rows: pd.DataFrame, same: pd.Series) -> None:
    header = table.headers[position]
    for role in ("year", "sex", "age", "freshwater_age", "sea_age", "mature"):
        if role in table:
            told = rows.assign(value=pd.Series(table.codes(table.positions[role]), table.index))
            if (same & ~told.duplicated()).any():
                remedy = choice_among_repeats(table, rows) or "Keep one row for each fish."
                raise InputError(
                    f"In {table.path}, {count(int(same.sum()), 'row')} repeat the `{header}` and the length of an "
                    f"earlier one, and some differ from it in `{table.header(role)}`. {remedy} If they are other fish, "
                    f"give `--ignore-column {table.named(position)}`."
                )
    table.role_at(position, "identity")
    table.leave_out(same, f"that repeat a fish, by its `{header}`")
