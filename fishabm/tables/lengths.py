"""Lengths: which column holds them, in what unit, and of what kind."""

import math
import re

import numpy as np
import pandas as pd

from fishabm.biology.gear import MM_PER_INCH
from fishabm.errors import InputError, count, listing
from fishabm.tables import datras, legend, values
from fishabm.tables.headers import Roles, fits, phrase, simplify, words
from fishabm.tables.reader import FULLER, Table
from fishabm.tables.reading import NOT_UNDERSTOOD

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": MM_PER_INCH, "m": 1000.0}
_SPELLINGS = {
    "mm": "mm|millimet(?:er|re)s?",
    "cm": "cm|centimet(?:er|re)s?",
    "in": "inch(?:es)?|in",
    "m": "met(?:er|re)s?|m",
}
_ANY_UNIT = "|".join(_SPELLINGS.values())
MID_EYE_TO_FORK = "mid-eye to fork"
# What a header or a label may call each kind of length, simplified.
_KINDS = {
    MID_EYE_TO_FORK: "mid(dleof)?(the)?eye.*fork|^m[e]t?f",
    "mid-eye to hypural": "mid(dleof)?(the)?eye.*hypural|^meh",
    "mid-eye to posterior scale": "mideye.*scale|^meps",
    "snout to fork": "snout.*fork|nose.*fork|^fork|^fl(mm|cm|in|len|en|$)|^snf",
    "post-orbit to fork": "postorbit.*fork|^pof",
    "post-orbit to hypural": "postorbit.*hypural|^poh",
    "total length": "^tot(al|len)|^tl(mm|cm|in|len|en|$)",
    "standard length": "^standard|^stdlen|^sl(mm|cm|in|len|$)",
}
_PLAIN_HEADER = (
    "(?:length|len|fishlength|mef|metf|meflength|lengthmef|mideyetofork|meh|poh|mideyeforklength|"
    f"mideyetoforklength|forklength|fl|totallength|tl)(?:in)?(?:{_ANY_UNIT})?"
)
ROLES: Roles = {
    "length_mm": (
        _PLAIN_HEADER,
        phrase(
            "length len lngt lngth lgth flen tlen mefl mef metf meft meps meh poh pohl pof fl tl sl mideyetofork",
            "fish body individual fork total tot standard std mideye eye snout postorbital postorbit orbital "
            "hypural tail to of at capture measured class clas bin group mef metf meft meps meh poh pof fl tl sl "
            + _ANY_UNIT.replace("|", " "),
        ),
    ),
    "length_type": (
        "lengthtype", "meastype", "measurementtype", "lengthmeasurementtype", "lengthtypecode",
        phrase("(?:length|len)(?:meas|measure|measurement)?(?:type|method|kind)", "code id name description desc"),
    ),
    "length_unit": (phrase("(?:length|len|lngt|size)(?:measure|measurement)?(?:units?|uom)", "code name of measure"),),
}  # fmt: skip
_OF_OTHER_THINGS = re.compile(
    "mesh|net|sweep|tow|warp|egg|gonad|ovar|head|scale|otolith|width|girth|depth|fin|mean"
)
_WEIGHT = phrase("weight wt wgt mass", "fish round whole body individual ind in") + "(k?g|grams)"
# Outside these, in millimetres, a length is a code for "not measured" or a slip of the hand.
_PLAUSIBLE_MM = (1.0, 2500.0)
SALMON_MM = (150, 1700)
_SMALL_FOR_MM = 120
_LEAST_USUAL_MM = 12  # of a sample whose unit is stated
_MOST_METRES = 2.5


def millimetres(table: Table) -> pd.Series:
    """For a table of rates by length or the like, in which every length counts."""
    lengths, is_stated = in_stated_units(table, strict=True)
    require_unit(table, lengths, is_stated)
    return lengths


def of_fish(table: Table) -> tuple[pd.Series, bool]:
    """Millimetres, NaN for a fish that was not measured; and whether the file or the user states the unit.

    A faulty cell stops nothing yet, since its row may be left out. `of_one_kind` then looks again.
    """
    lengths, is_stated = in_stated_units(table, strict=False)
    measured = lengths[:50_000][lengths[:50_000] > 0]
    if len(measured) and measured.median() < (_LEAST_USUAL_MM if is_stated else _MOST_METRES):
        table.doubt(
            "length_mm",
            f"the lengths in `{table.header('length_mm')}` come to a median of {measured.median():g} mm",
            "Check their unit." if is_stated else "If they are metres, give `--length-unit m`.",
        )
    if (lengths > _PLAUSIBLE_MM[1]).sum() > lengths.count() / 2 and lengths.nunique() > 2:
        table.doubt(
            "length_mm",
            f"most lengths in `{table.header('length_mm')}` come to over {_PLAUSIBLE_MM[1]:,.0f} mm",
            "Check their unit.",
        )
    return lengths.where(lengths.between(*_PLAUSIBLE_MM)), is_stated


def choose_column(table: Table) -> None:
    """Of several columns of lengths, the one that has nearly every measured fish."""
    candidates = table.candidates.get("length_mm", [])
    others = [i for i in table.unused() if i not in candidates and _may_be_length(table.headers[i])]
    if not candidates or len(candidates) + len(others) == 1:
        return
    numbers = {i: table.peek(i, _any_length, float) for i in (*candidates, *others)}
    filled = {i: int(column.count()) for i, column in numbers.items()}
    measured = pd.concat([numbers[i] for i in candidates], axis=1).count(axis=1) > 0
    full = [i for i in candidates if filled[i] >= (1 - FULLER) * measured.sum()]
    if not full:
        raise table.choice_error("length_mm", {i: filled[i] for i in candidates})
    full = [i for i in full if fits(table.headers[i], _PLAIN_HEADER)] or full
    # The same lengths may be there twice, in two units. The finer is the measurement.
    chosen = max(full, key=lambda i: unit_in(table.headers[i]) == "mm")
    rivals = [i for i in full if not _are_the_same(table, numbers, chosen, i)]
    rivals += [i for i in others if (numbers[i].notna() & ~measured).mean() > FULLER]
    if rivals:
        raise table.choice_error("length_mm", {i: filled[i] for i in sorted([chosen, *rivals])})
    table.assign("length_mm", chosen)
    if sparse := [
        f"`{table.headers[i]}` {filled[i]:,}" for i in candidates if filled[i] < (1 - FULLER) * filled[chosen]
    ]:
        table.remarks.append(
            f"Took `{table.headers[chosen]}`, which has {filled[chosen]:,} lengths; {listing(sparse)}."
        )


def _may_be_length(header: str) -> bool:
    has_word = re.search("length|lngt|lgth", simplify(header)) or {"len", "fl", "tl", "mef"} & set(
        words(header)
    )
    is_about_it = re.search("type|code|unit|method|flag|meas|error|range", simplify(header))
    return bool(has_word and not is_about_it and not _OF_OTHER_THINGS.search(simplify(header)))


def _any_length(text: str) -> float:
    number = values.number_or_nan(values.without_unit(text, [_ANY_UNIT])[0])
    return number if number > 0 else math.nan


def _are_the_same(table: Table, numbers: dict[int, pd.Series], one: int, other: int) -> bool:
    units = [unit_in(table.headers[i]) for i in (one, other)]
    if units[0] == units[1]:
        return numbers[one].equals(numbers[other])
    first, second = (MM_PER_UNIT[unit or "mm"] for unit in units)
    return bool((numbers[one] * first - numbers[other] * second).abs().quantile(0.95) <= max(first, second))


def in_stated_units(table: Table, strict: bool) -> tuple[pd.Series, bool]:
    """A cell's own unit comes first, then its row's, the user's, the header's and the notes'."""
    given = table.options.length_unit
    if given is not None and given not in MM_PER_UNIT:
        raise InputError(f"`--length-unit {given}` is not known. Give `mm`, `cm`, `in` or `m`.")
    numbers = _numbers(table, strict)
    in_cells = table.parse(
        "length_mm", lambda text: _mm_per(values.without_unit(text, [_ANY_UNIT])[1]), float
    )
    scale = in_cells.fillna(_units_of_rows(table, numbers > 0))
    of_rows = sorted(scale[numbers > 0].dropna().unique())
    in_notes = legend.unit_in_notes(table, {**_SPELLINGS, "in": "inch(?:es)?", "m": "met(?:er|re)s"})
    of_file = given or unit_in(table.header("length_mm")) or in_notes
    bare = scale.isna() & (numbers > 0)
    if bare.any() and of_file is None and len(of_rows) > 1:
        raise table.error_at(
            "length_mm", bare, "has no unit, and the other lengths have several. Give it its own."
        )
    if given and of_rows and not bare.any() and of_rows != [MM_PER_UNIT[given]]:
        table.remarks.append("Every row gives its own unit of length, so `--length-unit` is not used.")
    elif (
        given is None
        and of_file
        and len(of_rows) == 1
        and of_rows != [MM_PER_UNIT[of_file]]
        and not bare.any()
    ):
        table.doubt(
            "length_mm",
            f"`{table.header('length_mm')}` is said to be in {of_file}, but every row gives another unit",
            "Correct the one that is wrong.",
        )
    scale = scale.fillna(MM_PER_UNIT[of_file] if of_file else of_rows[0] if of_rows else 1.0)
    used = {*of_rows, *scale[bare][:1]}
    if others := [unit for unit, mm in MM_PER_UNIT.items() if mm in used and unit != "mm"]:
        by_row = ", each by its row's unit" if len(used) > 1 else ""
        table.remarks.append(f"Converted lengths from {listing(others)} to mm{by_row}.")
    return numbers * scale, bool(of_file or of_rows)


def _numbers(table: Table, strict: bool) -> pd.Series:
    def bare(text: str) -> str:
        # A word, such as NM, says that the fish was not measured.
        return values.without_unit(text, [_ANY_UNIT])[0] if re.search(r"\d", text) else ""

    def number(text: str) -> float:
        try:
            return values.number(bare(text), comma)
        except ValueError:
            if strict:
                raise
            return math.nan

    comma = table.has_decimal_comma("length_mm", bare)
    return table.parse("length_mm", number, float)


def _mm_per(spelling: str) -> float:
    text = spelling.lower().removesuffix(".")
    return next((MM_PER_UNIT[unit] for unit in _SPELLINGS if re.fullmatch(_SPELLINGS[unit], text)), math.nan)


def _units_of_rows(table: Table, measured: pd.Series) -> pd.Series:
    """Millimetres in each row's unit, NaN where it has none."""
    if datras.is_datras(table.headers) and "length_unit" not in table:
        for position, header in enumerate(table.headers):
            if fits(header, datras.LENGTH_CODE):
                table.define(table.assign("length_unit", position), datras.LENGTH_UNITS)
                # Its other codes are for a plus group of lengths, and for no length.
                return table.parse("length_unit", _mm_per, float).fillna(0)
    if "length_unit" not in table:
        for position in table.unused():
            units = table.first_values(position)
            is_of_length = not _OF_OTHER_THINGS.search(simplify(table.headers[position]))
            # `IN` alone may as well be a direction, and `M` a sex.
            if (
                units
                and is_of_length
                and all(_mm_per(unit) > 0 for unit in units)
                and units not in ({"IN"}, {"M"}, {"m"})
            ):
                table.assign("length_unit", position)
                break
        else:
            return pd.Series(math.nan, table.index)
    scale = table.parse("length_unit", _mm_per, float)
    if (strange := scale.isna() & measured & table.parse("length_unit", values.is_known, bool)).any():
        raise table.error_at(
            "length_unit",
            strange,
            "is no unit of length. Say which it is, as in `--recode length_unit:VALUE=cm`.",
        )
    return scale


def require_unit(table: Table, lengths_mm: pd.Series, is_stated: bool) -> None:
    """Lengths with no stated unit are millimetres, unless they are too small for that, or their fish too heavy."""
    if is_stated:
        return
    ask = "Say what they are with `--length-unit cm`, `in` or `mm`."
    if lengths_mm[lengths_mm > 0].median() < _SMALL_FOR_MM:
        small = lengths_mm.between(0, _SMALL_FOR_MM, inclusive="neither")
        raise table.error_at("length_mm", small, f"and most others are small for millimetres. {ask}")
    for position in table.unused():
        if fits(header := table.headers[position], _WEIGHT):
            grams = table.peek_numbers(position) * (1000 if simplify(header).endswith("kg") else 1)
            # A fish weighs about as much as a cube of water whose side is a fifth of its length.
            if (grams[grams > 0] / (lengths_mm / 50) ** 3).median() > 200:
                raise InputError(
                    f"In {table.path}, the fish are far too heavy, by `{header}`, for their lengths to be "
                    f"millimetres. {ask}"
                )


def of_one_kind(table: Table, lengths_mm: pd.Series) -> tuple[pd.Series, str | None, int]:
    """For the rows that are left: lengths of the commonest kind, that kind, and the fish measured otherwise."""
    _numbers(table, strict=True)
    lengths_mm = lengths_mm.loc[table.index]
    words_for_none = {text for text in table.tally("length_mm") if not re.search(r"\d", text)}
    if any(map(values.is_known, words_for_none)):
        table.account_for("length_mm", lambda text: NOT_UNDERSTOOD if text and text in words_for_none else "")
    kind = kind_of_length(table.header("length_mm"))
    if "length_type" not in table:
        return lengths_mm, kind, 0
    spelt = table.spellings("length_type")
    kinds = {label: kind_of_length(label) or spelt[label] for label in spelt}
    names = list(dict.fromkeys(kinds.values()))
    places = table.parse("length_type", lambda label: names.index(kinds[label]), int)
    measured = np.bincount(places[lengths_mm.notna()], minlength=len(names))
    counts = {name: n for name, n in zip(names, measured, strict=True) if name and n}
    if not counts:
        return lengths_mm, kind, 0
    commonest = max(counts, key=lambda name: counts[name])
    if len(counts) == 1:
        return lengths_mm, commonest, 0
    others = int(measured.sum() - counts[commonest])
    return lengths_mm.where(places == names.index(commonest)), commonest, others


def without_missing_code(table: Table, lengths_mm: pd.Series) -> pd.Series:
    """999 may be a fish's length. It is a code if the file says so, or if far more fish have it than any near it."""
    legend.apply_legend(table, "length_mm", lambda text: None if values.is_known(text) else "unknown", ())
    for text, fish in table.tally("length_mm").items():
        if re.fullmatch(r"99+([.,][09]+)?", text) and fish >= 3:
            has_it = table.parse("length_mm", text.__eq__, bool)
            near = (lengths_mm / lengths_mm[has_it].max() - 1).abs() < 0.05
            if has_it[near].sum() > 2 * (near & ~has_it).sum() and "length_mm" not in table.options.trust:
                table.remarks.append(
                    f"Took the length `{text}`, which {count(fish, 'row')} have, for not measured."
                )
                lengths_mm = lengths_mm.mask(has_it)
    return lengths_mm.where(table.parse("length_mm", bool, bool))


def is_known_kind(length_type: str | None) -> bool:
    return length_type in _KINDS


def in_words(length_type: str | None) -> str:
    return str(length_type) if is_known_kind(length_type) else f"those labelled `{length_type}`"


def kind_of_length(name: str) -> str | None:
    plain = re.sub("^(fish)?(length|len)", "", simplify(name))
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, plain)), None)


def unit_in(header: str) -> str | None:
    spelt = words(header)
    # Alone, `in` may be a preposition and `m` may be for males, unless they end the header.
    named = [word for word in spelt if _mm_per(word) > 0 and (word not in ("in", "m") or word == spelt[-1])]
    run_together = re.search(
        "mm$|cm$|(?<![bm])in$|inch(es)?$", simplify(header)
    )  # `bin` and `min` are no inches
    spelling = named[-1] if named else run_together[0] if run_together else ""
    return next((unit for unit, mm in MM_PER_UNIT.items() if mm == _mm_per(spelling)), None)
