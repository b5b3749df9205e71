"""What a user can say about a file."""

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import pandas as pd

from fishabm.errors import InputError, suggest
from fishabm.tables.reading import Reading

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
#: The roles whose checks of sense `trust` can turn from a refusal into a remark.
CHECKED_ROLES = ("length_mm", "age", "mature", "recruits", "count", "year")
_EVERYDAY_NAMES = {"length": "length_mm", "maturity": "mature"}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each but the last has a flag of the same name."""

    sheet: str | None = None
    species: str | None = None
    where: Mapping[str, str | Sequence[str]] = field(default_factory=dict)  #: header → values to keep
    columns: Mapping[str, str] = field(default_factory=dict)  #: role → header, or its number from 1
    ignore_columns: Sequence[str] = ()  #: headers that play no role, whatever they seem to be
    recode: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  #: role → value → its meaning
    trust: Sequence[str] = ()
    age_notation: str | None = None  #: one of ages.NOTATIONS
    length_unit: str | None = None  #: "mm", "cm", "in" or "m"
    decimal: str | None = None  #: "point" or "comma"
    date_order: str | None = None  #: "month-first" or "day-first"
    encoding: str | None = None
    #: Every table read with these options, or with a copy of them, adds its account here.
    readings: list[Reading] = field(default_factory=list, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not all(isinstance(meanings, Mapping) for meanings in self.recode.values()):
            raise InputError('`recode` needs a role, a value and its meaning, as in {"sex": {"J": "male"}}.')
        recode: dict[str, dict[str, str]] = {}
        for role, meanings in self.recode.items():
            as_text = {
                str(value): "" if meaning is None else str(meaning) for value, meaning in meanings.items()
            }
            recode.setdefault(_role(role), {}).update(as_text)
        tidied = {
            "columns": {_role(role): str(header) for role, header in self.columns.items()},
            "recode": recode,
            "ignore_columns": tuple(_as_list(self.ignore_columns)),
            "trust": tuple(map(_role, _as_list(self.trust))),
        }
        for name, value in tidied.items():
            object.__setattr__(self, name, value)
        for role in self.trust:
            if role not in CHECKED_ROLES:
                raise InputError(f"`--trust {role}`: that role has no check. {suggest(role, CHECKED_ROLES)}")

    def only(self, roles: Iterable[str]) -> "ReadOptions":
        """Where a command reads several kinds of table, each takes the `columns` and `recode` of its own roles."""
        known = set(roles)
        return replace(
            self,
            columns={role: header for role, header in self.columns.items() if role in known},
            recode={role: meanings for role, meanings in self.recode.items() if role in known},
        )

    def without(self, role: str) -> "ReadOptions":
        """For a table whose role of that name the user means for another file."""
        return replace(
            self, columns={other: header for other, header in self.columns.items() if other != role}
        )

    def beside(self) -> "ReadOptions":
        """For a file that goes with the main one, which alone takes `sheet` and `where`."""
        return replace(self, sheet=None, where={})

    def for_species(self, species: str | None) -> "ReadOptions":
        return replace(self, species=species)

    def for_sheet(self, sheet: str) -> "ReadOptions":
        return replace(self, sheet=sheet)

    def for_population(self, population: str) -> "ReadOptions":
        return replace(self, where={**self.where, "population": population})

    def for_all_rows(self) -> "ReadOptions":
        return replace(self, where={})

    def on_trial(self) -> "ReadOptions":
        """For a look at a file that leaves no account."""
        return replace(self, readings=[])

    def check_roles(self, *roles: Iterable[str]) -> None:
        known = [role for of_table in roles for role in of_table]
        for flag, given in (("--column {}=…", self.columns), ("--recode {}:…", self.recode)):
            for role in given:
                if role not in known:
                    raise InputError(
                        f"`{flag.format(role)}`: there is no such role here. {suggest(role, known)}"
                    )

    def as_flags(self) -> list[str]:
        """As they would be typed in a shell."""
        names = ("sheet", "species", "age_notation", "length_unit", "decimal", "date_order", "encoding")
        pairs = [
            (name.replace("_", "-"), getattr(self, name)) for name in names if getattr(self, name) is not None
        ]
        pairs += [
            ("where", f"{header}={value}")
            for header, wanted in self.where.items()
            for value in _as_list(wanted)
        ]
        pairs += [("column", f"{role}={header}") for role, header in self.columns.items()]
        pairs += [("ignore-column", header) for header in self.ignore_columns]
        for role, meanings in self.recode.items():
            pairs += [("recode", f"{role}:{value}={meaning}") for value, meaning in meanings.items()]
        pairs += [("trust", role) for role in self.trust]
        return [f"--{name} {shlex.quote(str(value))}" for name, value in pairs]

    def unheeded(self) -> list[str]:
        """A line for each option that found nothing to act on in the files read so far."""
        heeded = {option for reading in self.readings for option in reading.heeded}
        given = {f"--ignore-column {header}": "no file has that column" for header in self.ignore_columns}
        for role, meanings in self.recode.items():
            given |= {
                f"--recode {role}:{value}": f"no `{role}` that was read has that value" for value in meanings
            }
        return [
            f"`{option}` changed nothing: {why}." for option, why in given.items() if option not in heeded
        ]


def each_source(sources: Source | Sequence[Source]) -> list[Source]:
    return [sources] if isinstance(sources, str | os.PathLike | pd.DataFrame) else list(sources)


def _role(name: str) -> str:
    return _EVERYDAY_NAMES.get(name, name)


def _as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names]
