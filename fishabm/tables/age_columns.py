"""Columns that each hold one age class, under headers such as `5`, `Age 7+`, `R1.3`, `5₂` or `f5`."""

import re
from dataclasses import dataclass

from fishabm.errors import InputError, listing
from fishabm.tables import ages, values
from fishabm.tables.headers import words
from fishabm.tables.reader import Table

_NUMBER = re.compile(r"\d+(?:[.,_]\d+| ?\(\d\)|sub\d|[₀-₉])?")
_AGE = re.compile(r"\d\d?|\d\D+\d\)?|\d[₀-₉]")
_PLUS = re.compile(r"\+|plus|(and|or|&)[ _.]?(older|over|up|above)|≥|>=?|(?<=\d)[p.]$", re.IGNORECASE)
_SEXES = {
    **dict.fromkeys(("f", "fem", "female", "females"), "female"),
    **dict.fromkeys(("m", "male", "males"), "male"),
}
_OF_AGE = re.compile(
    "[anprxy]|(?:age[ds]?|class|rec(?:ruits?)?|ret(?:urns?)?|run|no|num(?:ber)?s?|prop(?:ortion)?s?|percent|pct|"
    "shares?|comp|y(?:ea)?rs?|yo|olds?|total|tot|esc(?:apement)?|catch|harv(?:est)?|fish|of|at|by|gr|eu|european|"
    "ocean|salt|sw|sea|brood|adults?|thousands|millions|in)+"
)
_AT_SEA = {"ocean", "salt", "sw", "sea"}
_OF_SIZE = {"length", "len", "lengths", "mm", "cm", "mean", "avg", "average", "mef", "size"}
_OF_OTHER_THINGS = {
    "weight",
    "wt",
    "kg",
    "se",
    "sd",
    "cv",
    "var",
    "lower",
    "upper",
    "ci",
    "lcl",
    "ucl",
    "index",
}


@dataclass(frozen=True)
class AgeColumn:
    position: int
    label: str  # the age as it is written
    stem: tuple[str, ...]  # the header's other words, less any for a sex
    sex: str | None
    has_plus: bool

    @property
    def is_surely_an_age(self) -> bool:
        is_spelt_so = all(_OF_AGE.fullmatch(word) or word in _OF_SIZE for word in self.stem)
        return is_spelt_so or any(word.startswith("age") for word in self.stem) or not self.label.isdecimal()

    @property
    def is_of_size(self) -> bool:
        return bool(_OF_SIZE & set(self.stem))

    @property
    def is_sea_age(self) -> bool:
        return bool(_AT_SEA & set(self.stem))


def families(table: Table) -> dict[tuple[str, ...], list[AgeColumn]]:
    """The columns with an age in their header, grouped by the rest of it. An empty one is an age all the same."""
    if not table.has_header:
        return {}
    found: dict[tuple[str, ...], list[AgeColumn]] = {}
    for position, header in enumerate(table.headers):
        column = _parse(position, header) if table.is_free(position) else None
        if column:
            found.setdefault(column.stem, []).append(column)
    return {stem: _without_subtotals(columns) for stem, columns in found.items() if _is_family(columns)}


def _parse(position: int, header: str) -> AgeColumn | None:
    plain = re.sub(r"['x ]*1?,?000'?s?\b", "", _PLUS.sub(" ", values.clean(header)))
    numbers = _NUMBER.findall(plain)
    if len(numbers) != 1 or not _AGE.fullmatch(numbers[0]):
        return None
    others = words(re.sub(r"(?i)\b(f|m|female|male)(age)", r"\1 \2", _NUMBER.sub(" ", plain)))
    if _OF_OTHER_THINGS & set(others):
        return None
    sex = next((_SEXES[word] for word in others if word in _SEXES), None)
    stem = tuple(word for word in others if word not in _SEXES)
    return AgeColumn(
        position, ages.bare(numbers[0]), stem, sex, _PLUS.search(values.clean(header)) is not None
    )


def _is_family(columns: list[AgeColumn]) -> bool:
    """A lone `X1` is more likely a column that R has named."""
    if len(columns) == 1:
        return "age" in columns[0].stem or columns[0].sex is not None
    return len(columns) >= 3 or columns[0].is_surely_an_age


def _without_subtotals(columns: list[AgeColumn]) -> list[AgeColumn]:
    """Beside the ages 3, 4 and 5, `3+` is their sum."""
    plain = [int(column.label) for column in columns if column.label.isdecimal() and not column.has_plus]
    return [
        column
        for column in columns
        if not (column.has_plus and column.label.isdecimal() and int(column.label) < max(plain, default=0))
    ]


def total_ages(table: Table, columns: list[AgeColumn]) -> list[int]:
    """Each column's year of return less its brood year."""
    labels = list(dict.fromkeys(column.label for column in columns))
    notation = ages.checked(table.options.age_notation) or _notation(labels)
    if notation is None:
        raise InputError(
            f"{table.path} has columns for the ages {listing(labels, 4)}. Say what they are with "
            "`--age-notation european`, `gilbert-rich` or `total`."
        )
    for column in columns:
        if not ages.fits_notation(column.label, notation):
            raise InputError(
                f"{table.path}: the column `{table.headers[column.position]}` is not of a {notation} age. Check "
                f"`--age-notation`, or give `--ignore-column {table.named(column.position)}` if it holds no age."
            )
    if notation != "total":
        table.remarks.append(f"Read the headers {listing(labels, 3)} as {notation.title()} ages.")
    return [int(ages.parse_age(column.label, notation).total) for column in columns]


def _notation(labels: list[str]) -> str | None:
    """Whole ages run on without a gap. A Gilbert-Rich age starts with 2 or more, and never with the lesser digit."""
    could_be_gilbert_rich = all(ages.fits_notation(label, "gilbert-rich") for label in labels)
    is_like_gilbert_rich = could_be_gilbert_rich and min(labels)[0] >= "2" and max(labels)[0] >= "4"
    if not all(label.isdecimal() for label in labels):
        notation = ages.infer_notation(dict.fromkeys(labels, 1))
        # 4.2 and 5.3 are how some write Gilbert-Rich ages, and are also the ages of northern Atlantic salmon.
        return None if notation == "european" and is_like_gilbert_rich else notation
    numbers = sorted(map(int, labels))
    is_padded = any(len(label) > 1 and label[0] == "0" for label in labels)
    runs_on = numbers == list(range(numbers[0], numbers[-1] + 1))
    if not is_padded and (numbers[-1] <= 10 or (numbers[0] <= 10 and runs_on)):
        return "total"
    if is_like_gilbert_rich:
        return "gilbert-rich"
    has_gap = numbers[-1] - numbers[0] >= len(numbers) + 4
    return "european" if has_gap and not could_be_gilbert_rich and numbers[-1] < 50 else None
