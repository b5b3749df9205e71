"""The names of the columns that processes add to the tables."""

import re
from collections.abc import Collection

from fishabm.errors import InputError

DEATHS_PREFIX = "deaths_"
DEATHS_IN_RIVER = "natural_deaths_in_river"
_NAME = re.compile(r"[^\W\d_]\w{0,79}")  # so that no spreadsheet takes it for a formula


class TableColumns:
    """Keeps two different things from being added up under one name."""

    def __init__(self, built_in: Collection[str]) -> None:
        self._built_in = {*built_in, "case"}
        self._uses: dict[str, str] = {}

    def claim(self, name: str, statistic: str, process: str) -> None:
        _check(name, "A column's name")
        if name in self._built_in or is_of_deaths(name):
            raise InputError(
                f"`{name}` is a column of `years` already, or begins with `{DEATHS_PREFIX}`. Choose another name."
            )
        use = f"a {statistic} of `{process}`"
        if self._uses.setdefault(name, use) != use:
            raise InputError(f"`{name}` is {self._uses[name]} already. Choose another name.")


def deaths_column(cause: str) -> str:
    name = re.sub(r"[ -]", "_", cause) if isinstance(cause, str) else cause
    _check(name, "A cause")
    return DEATHS_PREFIX + name


def is_of_deaths(column: str) -> bool:
    return column.startswith(DEATHS_PREFIX) or column == DEATHS_IN_RIVER


def _check(name: object, what: str) -> None:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"{what} must be text that begins with a letter and has only letters, digits and underscores, "
            f"not {name!r:.60}."
        )
