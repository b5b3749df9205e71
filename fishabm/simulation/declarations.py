"""What a process says of itself: its place in the year, and the columns that it keeps on each fish."""

from collections.abc import Mapping
from numbers import Real

import numpy as np

from fishabm.errors import InputError, suggest

#: The stages that a process can follow.
STAGES_AT_SEA = ("entry", "life_at_sea", "ocean_fishery")
STAGES_IN_RIVER = ("return", "river_fishery", "broodstock")


def stage_before(name: str, process: object) -> str:
    stages = (*STAGES_AT_SEA, *STAGES_IN_RIVER)
    for word in ("before", "stage", "when", "place"):
        value = getattr(process, word, None)
        if isinstance(value, str) and value in stages and not hasattr(process, "after"):
            raise InputError(
                f"The process `{name}` has `{word}`, which is not read. Name the stage that it follows in `after`."
            )
    after = getattr(process, "after", "entry")
    if not isinstance(after, str) or after not in stages:
        raise InputError(f"The process `{name}` cannot come after `{after}`. {suggest(str(after), stages)}")
    return after


def columns_of(name: str, process: object) -> dict[str, float | bool]:
    """Each with the value that entrants get."""
    columns = getattr(process, "columns", {})
    if not isinstance(columns, Mapping) or not all(
        isinstance(column, str) and isinstance(value, Real | np.bool_) for column, value in columns.items()
    ):
        raise InputError(
            f"The `columns` of the process `{name}` must give each column's name and the number, or True or False, "
            'that entrants get, as in `columns = {"infected": False}`.'
        )
    return {
        column: bool(value) if isinstance(value, bool | np.bool_) else float(value)
        for column, value in columns.items()
    }


def user_columns(processes: Mapping[str, object]) -> dict[str, float]:
    """Those of all processes. Two that name the same column share it."""
    shared: dict[str, float | bool] = {}
    for name, process in processes.items():
        for column, value in columns_of(name, process).items():
            if repr(shared.setdefault(column, value)) != repr(value):
                raise InputError(
                    f"The process `{name}` starts the column `{column}` at {value}, and an earlier one at "
                    f"{shared[column]}. Give both the same value to share it, or use two names."
                )
    return {column: float(value) for column, value in shared.items()}
