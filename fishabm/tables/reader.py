"""The one reader: it finds a table's columns by role, parses them, and enters both in the account."""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import cells, values
from fishabm.tables.cells import Column, Row
from fishabm.tables.grid import Grid
from fishabm.tables.headers import Roles, any_of, fits, simplify
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reading import NOT_UNDERSTOOD, Code

# Another column for a role is fuller if it adds values to this share of the rows.
FULLER = 0.1
_OTHER_REMEDIES = {
    "year": " A column of dates needs `--column date=HEADER` instead.",
    "age": " Winters in fresh water and at sea are not the age: name those with `--column freshwater_age=HEADER` and "
    "`--column sea_age=HEADER`.",
}
_MOST_CODES = 40  # in the account of one column


class Table(Grid):
    """A file's rows, with its columns found by role."""

    def __init__(
        self,
        source: Source,
        roles: Roles,
        options: ReadOptions,
        also_known: str = "",
        score: cells.HeaderScore | None = None,
    ) -> None:
        """`also_known` is a pattern for headers that have no role here, but help to find the table.

        `score` finds the header instead, where patterns cannot tell it from a row of values.
        """
        options.check_roles(roles)
        score = score or _header_score({**roles, "others": [also_known]}, options)
        super().__init__(source, options, score, next(iter(roles)))
        self.positions: dict[str, int] = {}
        self.candidates: dict[str, list[int]] = {}  # every column that could hold a role, the likeliest first
        self._as_likely: dict[str, list[int]] = {}  # those that the same pattern found as the likeliest
        self.strange: dict[str, dict[str, int]] = {}  # by role, the codes that are not understood
        self._defined: dict[str, dict[str, str]] = {}
        self._ignored = self._find_ignored()
        self._find_roles(roles)
        self._fill_roles_given_once()
        for header, wanted in options.where.items():
            self._keep_where(header, [wanted] if isinstance(wanted, str) else list(wanted))

    def __contains__(self, role: str) -> bool:
        return role in self.positions

    # Columns and their roles

    def header(self, role: str) -> str:
        return self.headers[self.positions[role]]

    def require(self, role: str) -> None:
        if role not in self:
            raise InputError(
                f"{self.path} has no column with values for `{role}`. Its columns are {listing(self.headers, 40)}. "
                f"If one of them holds it, name it with `--column {role}=HEADER`.{_OTHER_REMEDIES.get(role, '')}"
            )

    def unused(self) -> list[int]:
        """The columns with values that have no role, and that the user has not spoken of."""
        return [i for i in range(len(self.headers)) if self.is_free(i) and self._has_values(i)]

    def is_free(self, position: int) -> bool:
        return position not in {*self.positions.values(), *self.reading.roles, *self._ignored}

    def is_ignored(self, position: int) -> bool:
        return position in self._ignored

    def assign(self, role: str, position: int | None) -> str:
        """Give a role to a column that is known by its values or the form of its header, or to none."""
        self.reading.roles.pop(self.positions.pop(role, -1), None)
        if position is not None:
            self.positions[role] = position
        return role

    def role_at(self, position: int, what: str) -> str:
        """A role of its own for one of several like columns, such as one age's."""
        self.reading.roles[position] = what
        return self.assign(f"column {position + 1}", position)

    def settle(self, role: str, looks_like: Callable[[int], bool] = lambda position: False) -> None:
        """Stop if another column is as likely to hold the role and differs, or is fuller.

        `looks_like` says of an unused column whether it may hold the role, though no pattern fits its header.
        """
        if role not in self.candidates:
            return
        chosen = self.positions[role]
        if chosen in self._as_likely[role]:
            self.refuse_rivals(role, self._as_likely[role])
        for other in dict.fromkeys([*self.candidates[role], *filter(looks_like, self.unused())]):
            if other != chosen:
                has = self.peek(chosen, values.is_known, bool)
                other_has = self.peek(other, values.is_known, bool)
                if (other_has & ~has).mean() > FULLER:
                    raise self.choice_error(role, {chosen: has.sum(), other: other_has.sum()})

    def refuse_rivals(self, role: str, rivals: list[int]) -> None:
        if any(not self.peek(i).equals(self.peek(rivals[0])) for i in rivals[1:]):
            raise self.choice_error(role, {i: self.peek(i, values.is_known, bool).sum() for i in rivals})

    def choice_error(self, role: str, filled: Mapping[int, int]) -> InputError:
        names = listing(
            f"`{self.headers[i]}` (column {i + 1}, filled in {n:,} rows)" for i, n in filled.items()
        )
        return InputError(
            f"{self.path} has several columns for `{role}`: {names}. Choose one with `--column {role}=HEADER`, "
            "or by its number."
        )

    # Values

    def define(self, role: str, meanings: Mapping[str, str]) -> None:
        """Meanings that a format or the file's own notes give to codes. The user's outrank them."""
        self._defined.setdefault(role, {}).update(
            {values.code(code): text for code, text in meanings.items()}
        )

    def is_recoded(self, role: str, text: str) -> bool:
        return any(values.is_listed(text, listed) for listed in self.options.recode.get(role, {}))

    def text(self, role: str) -> pd.Series:
        """Trimmed and recoded text, empty where the value is missing."""
        return self.parse(role, str, object)

    def tally(self, role: str) -> dict[str, int]:
        """The rows that hold each value of `text`, the commonest first."""
        rows: Counter[str] = Counter()
        for cell, n in self._use(role).tally().items():
            rows[self._meaning(role, cell)] += n
        return dict(rows.most_common())

    def labels(self, role: str) -> pd.Series:
        """Text in which names that differ only in case or spacing all take their commonest spelling."""
        spellings = self.spellings(role)
        return self.parse(role, lambda label: spellings[label], object)

    def spellings(self, role: str) -> dict[str, str]:
        commonest: dict[str, str] = {}
        return {label: commonest.setdefault(values.fold(label), label) for label in self.tally(role)}

    def numbers(self, role: str) -> pd.Series:
        """Floats, NaN where the value is missing. Anything else that is no number is an error."""
        comma = self.has_decimal_comma(role)
        return self.parse(role, lambda text: values.number(text, comma), float)

    def amounts(self, role: str, unit: str = "") -> pd.Series:
        """Numbers that cannot be negative, and may name their `unit`, as in `508 fish`."""

        def bare(text: str) -> str:
            plain = values.without_unit(values.without_footnote(text), filter(None, [unit, "%"]))[0]
            return "" if values.is_missing_code(text) else plain

        if unit == "fish" and self._separator == "," and self.options.decimal is None:
            # In a file that commas separate, 43,716 fish are no fraction.
            comma = any(values.decimal_mark(bare(text)) == "," for text in self.tally(role))
        else:
            comma = self.has_decimal_comma(role, bare)
        numbers = self.parse(role, lambda text: values.number(bare(text), comma), float)
        numbers = numbers.mask(self.parse(role, lambda text: text.endswith("%"), bool), numbers / 100)
        if (numbers < 0).any():
            raise self.error_at(role, numbers < 0, "is negative. Correct it, or leave the cell empty.")
        codes = {text: n for text, n in self.tally(role).items() if values.is_missing_code(text)}
        if codes:
            self.remarks.append(f"Took {with_counts(codes)} in `{self.header(role)}` for missing values.")
        return numbers

    def parse(self, role: str, parser: Callable[[str], Any], dtype: Any) -> pd.Series:
        """Apply `parser` to each distinct value. Its ValueError becomes a message with the row."""
        column = self._use(role)

        def located(cell: str) -> Any:
            try:
                return parser(self._meaning(role, cell))
            except ValueError as error:
                raise self.error_at(role, self._series(column.map(cell.__eq__, bool)), str(error)) from None

        return self._series(column.map(located, dtype))

    def account_for(self, role: str, meaning_of: Callable[[str], str]) -> None:
        """Record what each code was taken for, and remark on those that are NOT_UNDERSTOOD."""
        rows: Counter[str] = Counter()
        for cell, n in self._use(role).tally().items():
            rows[values.clean(cell)] += n
        codes = [Code(text, n, meaning_of(self._meaning(role, text))) for text, n in rows.most_common()]
        if len(codes) > _MOST_CODES:
            rest = codes[_MOST_CODES:]
            shown = [*codes[:_MOST_CODES], Code(f"{len(rest)} others", sum(code.rows for code in rest), "")]
        else:
            shown = sorted(codes, key=lambda code: values.natural_order(code.text))
        self.reading.codes[self.header(role)] = shown
        strange = {code.text: code.rows for code in codes if code.meaning == NOT_UNDERSTOOD}
        if strange:
            self.strange[role] = strange
            self.remarks.append(
                f"Not understood in `{self.header(role)}`: {with_counts(strange)}. `--recode {role}:VALUE=MEANING` "
                "gives a code its meaning."
            )

    def has_decimal_comma(self, role: str, bare: Callable[[str], str] = str) -> bool:
        """`bare` takes from a cell whatever is not its number."""
        decimal = self.options.decimal
        if decimal not in (None, "point", "comma"):
            raise InputError(f"`--decimal {decimal}` is not known. Give `point` or `comma`.")
        if decimal is not None:
            return decimal == "comma"
        try:
            return values.has_decimal_comma(
                map(bare, self.tally(role)), self._separator, self._marks_elsewhere
            )
        except values.MarkError as doubt:
            number = doubt.number
            faulty = self.parse(role, lambda text: bare(text) == number, bool)
            raise self.error_at(role, faulty, str(doubt)) from None

    # Faults

    def error_at(self, role: str, faulty: pd.Series, message: str) -> InputError:
        label = faulty.idxmax()
        value = values.clean(self._columns[self.positions[role]].at(self.index.get_loc(label)))[:40]
        return InputError(
            f"{self.path}, row {self._row_numbers[label]}, column `{self.header(role)}`: `{value}` {message}"
        )

    def doubt(self, role: str, finding: str, remedy: str) -> None:
        """Stop at a failed check of sense, unless the user trusts the role."""
        if role not in self.options.trust:
            raise InputError(f"In {self.path}, {finding}. {remedy}")
        self.remarks.append(f"{finding[0].upper()}{finding[1:]}. `--trust {role}` accepts it anyway.")

    def _use(self, role: str) -> Column:
        self.reading.roles.setdefault(self.positions[role], role)
        return self._columns[self.positions[role]]

    def _meaning(self, role: str, cell: str) -> str:
        text = values.clean(cell)
        for listed, meaning in self.options.recode.get(role, {}).items():
            if values.is_listed(text, listed):
                self.reading.heeded.add(f"--recode {role}:{listed}")
                return "" if meaning.casefold() == "unknown" else values.clean(meaning)
        return self._defined[role].get(values.code(text), text) if role in self._defined else text

    def _find_ignored(self) -> set[int]:
        ignored = set()
        for header in self.options.ignore_columns:
            position = self._position(header)
            if position is not None:
                ignored.add(position)
                self.reading.heeded.add(f"--ignore-column {header}")
        return ignored

    def _find_roles(self, roles: Roles) -> None:
        for role, header in self.options.columns.items():
            self.positions[role] = self.needed_position(header, f"to take the {role} from")
        for role, patterns in roles.items():
            if role in self.positions or not patterns:
                continue
            taken = {*self.positions.values(), *self._ignored}
            fitting = [
                i
                for i, header in enumerate(self.headers)
                if i not in taken and fits(header, "|".join(patterns)) and self._has_values(i)
            ]
            if not fitting:
                continue
            rank = {
                i: next(n for n, pattern in enumerate(patterns) if fits(self.headers[i], pattern))
                for i in fitting
            }
            found = sorted(fitting, key=lambda i: rank[i])
            self.positions[role] = found[0]
            self.candidates[role] = found
            self._as_likely[role] = [i for i in found if rank[i] == rank[found[0]]]
            name = simplify(self.headers[found[0]])
            self.refuse_rivals(role, [i for i in found if simplify(self.headers[i]) == name])

    def _fill_roles_given_once(self) -> None:
        for role in ("species", "population"):
            if role in self:
                self._fill_down(self.positions[role])
        # Where one of the two is written in every row, the gaps in the other are true gaps.
        times = [self.positions[role] for role in ("year", "date") if role in self]
        if not any(self._columns[position].filled().mean() > 0.5 for position in times):
            for position in times:
                self._fill_down(position)

    def _keep_where(self, header: str, wanted: list[str]) -> None:
        position = (
            self.positions[header] if header in self else self.needed_position(header, "to choose rows by")
        )
        keep = self.peek(position, lambda text: any(values.matches(text, str(w)) for w in wanted), bool)
        if not keep.any():
            found = sorted(self.first_values(position, len(self)))
            raise InputError(
                f"No row of {self.path} has `{header}` = {listing(wanted)}. It has {listing(found)}."
            )
        if position not in self.positions.values():
            self.reading.roles[position] = "a choice of rows"
        self.leave_out(~keep, f"with another `{header}`")


def with_counts(codes: Mapping[str, int], most: int = 8) -> str:
    """`` `E4` (12) and `x` (3) ``"""
    return listing((f"`{code[:30]}` ({n:,})" for code, n in codes.items()), most)


def recode_flag(role: str, codes: Iterable[str], meaning: str) -> str:
    return f"--recode {shlex.quote(f'{role}:' + ','.join(codes) + f'={meaning}')}"


def _header_score(roles: Roles, options: ReadOptions) -> cells.HeaderScore:
    given = [re.escape(simplify(header)) for header in options.columns.values() if not header.isdecimal()]
    pattern = any_of({**roles, "given": given})
    is_known = lru_cache(maxsize=None)(lambda cell: fits(cell, pattern))

    def score(row: Row) -> int:
        return len({simplify(cell) for cell in row[:500] if is_known(cell)})

    return score
