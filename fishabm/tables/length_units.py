"""The unit of a length: in its cell, its row, its header or a note, or else as the user says."""

import math
import re

import pandas as pd

from fishabm.biology.gear import MM_PER_INCH
from fishabm.errors import InputError, listing
from fishabm.tables import datras, legend, values
from fishabm.tables.headers import fits, phrase, simplify, words
from fishabm.tables.reader import Table

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": MM_PER_INCH, "m": 1000.0}
_IN_PROSE = {
    "mm": "mm|millimet(?:er|re)s?",
    "cm": "cm|centimet(?:er|re)s?",
    "in": "inch(?:es)?",
    "m": "met(?:er|re)s?",
}
_SPELLINGS = {unit: f"{spellings}|{unit}" for unit, spellings in _IN_PROSE.items()}
ANY_UNIT = "|".join(_SPELLINGS.values())
OF_OTHER_THINGS = re.compile(
    "mesh|net|sweep|tow|warp|egg|gonad|ovar|head|scale|otolith|width|girth|depth|fin|mean"
)
# A column that holds nothing but one of these may as well be of directions, or of males.
_DOUBTFUL = ({"IN"}, {"M"}, {"m"})
_WEIGHT = phrase("weight wt wgt mass", "fish round whole body individual ind in") + "(k?g|grams)"
_SMALL_FOR_MM = 120


def mm_per(spelling: str) -> float:
    """NaN for what is no unit of length."""
    text = spelling.lower().removesuffix(".")
    return next((MM_PER_UNIT[unit] for unit in _SPELLINGS if re.fullmatch(_SPELLINGS[unit], text)), math.nan)


def unit_in(header: str) -> str | None:
    spelt = words(header)
    # Alone, `in` may be a preposition and `m` may be for males, unless they end the header.
    named = [word for word in spelt if mm_per(word) > 0 and (word not in ("in", "m") or word == spelt[-1])]
    named = named or re.findall("mm$|cm$|(?<![bm])in$|inch(?:es)?$", simplify(header))  # not `bin` or `min`
    return next((unit for unit, mm in MM_PER_UNIT.items() if named and mm == mm_per(named[-1])), None)


def to_millimetres(table: Table, numbers: pd.Series) -> tuple[pd.Series, bool]:
    """The lengths, and whether their unit is stated. A cell's or a row's own comes before that of the whole file."""
    given = table.options.length_unit
    if given is not None and given not in MM_PER_UNIT:
        raise InputError(f"`--length-unit {given}` is not known. Give `mm`, `cm`, `in` or `m`.")
    measured = numbers > 0
    in_cells = table.parse("length_mm", lambda text: mm_per(values.without_unit(text, [ANY_UNIT])[1]), float)
    scale = in_cells.fillna(_scale_of_rows(table, measured))
    of_rows = (
        [unit for unit, mm in MM_PER_UNIT.items() if (scale[measured] == mm).any()] if scale.any() else []
    )
    of_file = given or unit_in(table.header("length_mm"))
    if of_file is None and not of_rows:
        of_file, note = legend.unit_in_notes(table, _IN_PROSE)
        if of_file not in (None, "mm"):
            table.remarks.append(
                f"Took the unit of length from the note `{note[:100]}`. `--length-unit` gives another."
            )
    bare = scale.isna() & measured
    if bare.any():
        if of_file is None and len(of_rows) > 1:
            raise table.error_at(
                "length_mm", bare, "has no unit, and the other lengths have several. Give it its own."
            )
        of_rest = of_file or (of_rows[0] if of_rows else "mm")
        scale = scale.fillna(MM_PER_UNIT[of_rest])
        used = list(dict.fromkeys([*of_rows, of_rest]))
    else:
        _check_agreement(table, of_rows, of_file)
        used = of_rows
    converted = [unit for unit in used if unit != "mm"]
    if converted:
        by_row = ", each by its row's unit" if len(used) > 1 else ""
        table.remarks.append(f"Converted lengths from {listing(converted)} to mm{by_row}.")
    return numbers * scale.fillna(1), bool(of_file or of_rows)


def _check_agreement(table: Table, of_rows: list[str], of_file: str | None) -> None:
    """Every row gives its unit, and the file or the user may give another."""
    if not of_rows or of_file is None or of_rows == [of_file]:
        return
    if table.options.length_unit is not None:
        table.remarks.append("Every row gives its own unit of length, so `--length-unit` is not used.")
    elif len(of_rows) == 1:
        finding = (
            f"`{table.header('length_mm')}` is said to be in {of_file}, but every row gives {of_rows[0]}"
        )
        table.doubt("length_mm", finding, "Correct the one that is wrong.")


def _scale_of_rows(table: Table, measured: pd.Series) -> pd.Series:
    """Millimetres in each row's unit, NaN where it has none."""
    codes = [
        i
        for i, header in enumerate(table.headers)
        if fits(header, datras.LENGTH_CODE) and not table.is_ignored(i)
    ]
    if codes and datras.is_datras(table.headers) and "length_unit" not in table:
        table.define(table.assign("length_unit", codes[0]), datras.LENGTH_UNITS)
        # Its other codes are for a plus group of lengths, and for no length.
        return table.parse("length_unit", mm_per, float).fillna(0)
    if "length_unit" not in table:
        table.assign("length_unit", next((i for i in table.unused() if _holds_units(table, i)), None))
    if "length_unit" not in table:
        return pd.Series(math.nan, table.index)
    scale = table.parse("length_unit", mm_per, float)
    strange = scale.isna() & measured & table.parse("length_unit", values.is_known, bool)
    if strange.any():
        remedy = "is not a unit of length. Say which it is, as in `--recode length_unit:VALUE=cm`."
        raise table.error_at("length_unit", strange, remedy)
    return scale


def _holds_units(table: Table, position: int) -> bool:
    units = table.first_values(position)
    if not units or units in _DOUBTFUL or OF_OTHER_THINGS.search(simplify(table.headers[position])):
        return False
    return all(mm_per(unit) > 0 for unit in units)


def require_unit(table: Table, lengths_mm: pd.Series, is_stated: bool) -> None:
    """Lengths with no stated unit are millimetres, unless they are too small for that, or their fish too heavy."""
    if is_stated:
        return
    ask = "Say what they are with `--length-unit cm`, `in` or `mm`."
    small = lengths_mm.between(0, _SMALL_FOR_MM, inclusive="neither")
    if small.sum() > (lengths_mm > 0).sum() / 2:
        raise table.error_at("length_mm", small, f"and most others are small for millimetres. {ask}")
    for position in table.unused():
        header = table.headers[position]
        if fits(header, _WEIGHT):
            grams = table.glance(position, values.number_or_nan)
            if simplify(header).endswith("kg"):
                grams = grams * 1000
            # A fish weighs about as much as a cube of water whose side is a fifth of its length.
            times_heavier = (grams / (lengths_mm / 50) ** 3)[(grams > 0) & (lengths_mm > 0)]
            if (times_heavier > 200).sum() > len(times_heavier) / 2:
                raise InputError(
                    f"In {table.path}, the fish are far too heavy, by `{header}`, for their lengths to be "
                    f"millimetres. {ask}"
                )
