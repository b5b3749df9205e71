"""The names of the columns that processes add to the tables."""

import re
from collections.abc import Collection, Iterator, Mapping

from fishabm.errors import InputError

DEATHS_PREFIX = "deaths_"
DEATHS_IN_RIVER = "natural_deaths_in_river"
_NAME = re.compile(r"[^\W\d_]\w{0,79}")  # so that no spreadsheet takes it for a formula


class TableColumns:
    """Keeps two different things from being added up under one name."""

    def __init__(self, built_in: Collection[str]) -> None:
        self.built_in = {*built_in, "case"}
        self._uses: dict[str, str] = {}

    def claim(self, name: str, statistic: str, process: str) -> None:
        _check(name, "A column's name")
        if name in self.built_in or is_of_deaths(name):
            raise InputError(
                f"`{name}` is a column of `years` already, or begins with `{DEATHS_PREFIX}`. Choose another name."
            )
        use = f"a {statistic} of `{process}`"
        if self._uses.setdefault(name, use) != use:
            raise InputError(f"`{name}` is {self._uses[name]} already. Choose another name.")


class LastYear(Mapping[str, float]):
    """`fish.last_year`. A column that it can never have is an error, or `get` would give its default for ever."""

    def __init__(self, recorded: dict[str, float], table_columns: TableColumns, fish_per_agent: int) -> None:
        self._recorded = recorded
        self._table_columns = table_columns
        self._fish_per_agent = fish_per_agent

    def __getitem__(self, name: str) -> float:
        if name in self._table_columns.built_in:
            raise InputError(
                f"`fish.last_year` has only the columns that processes add, and not `{name}`. Record what you need "
                "with `fish.record_total` or `fish.record_mean`."
            )
        if is_of_deaths(name):  # which are kept in individuals
            return self._recorded[name] * self._fish_per_agent
        return self._recorded[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._recorded)

    def __len__(self) -> int:
        return len(self._recorded)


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
