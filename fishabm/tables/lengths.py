"""Lengths: which column holds them, which cells are no lengths, and of what kind they are."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishabm.errors import count, listing
from fishabm.tables import legend, values
from fishabm.tables.headers import Roles, fits, phrase, simplify, words
from fishabm.tables.length_units import (
    ANY_UNIT,
    MM_PER_UNIT,
    OF_OTHER_THINGS,
    require_unit,
    to_millimetres,
    unit_in,
)
from fishabm.tables.reader import FULLER, Table
from fishabm.tables.reading import NOT_UNDERSTOOD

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
    f"mideyetoforklength|forklength|fl|totallength|tl)(?:in)?(?:{ANY_UNIT})?"
)
ROLES: Roles = {
    "length_mm": (
        _PLAIN_HEADER,
        phrase(
            "length len lngt lngth lgth flen tlen mefl mef metf meft meps meh poh pohl pof fl tl sl mideyetofork",
            "fish body individual fork total tot standard std mideye eye snout postorbital postorbit orbital "
            "hypural tail to of at capture measured class clas bin group mef metf meft meps meh poh pof fl tl sl "
            + ANY_UNIT.replace("|", " "),
        ),
    ),
    "length_type": (
        "lengthtype", "meastype", "measurementtype", "lengthmeasurementtype", "lengthtypecode",
        phrase("(?:length|len)(?:meas|measure|measurement)?(?:type|method|kind)", "code id name description desc"),
    ),
    "length_unit": (phrase("(?:length|len|lngt|size)(?:measure|measurement)?(?:units?|uom)", "code name of measure"),),
}  # fmt: skip
# Outside these, in millimetres, a length is a code for "not measured" or a slip of the hand.
_PLAUSIBLE_MM = (1.0, 2500.0)
SALMON_MM = (150, 1700)
_LEAST_USUAL_MM = 12  # of a sample whose unit is stated
_MOST_METRES = 2.5


class OneKind(NamedTuple):
    length_mm: pd.Series  # NaN for a fish that was measured otherwise
    kind: str | None
    others: int  # the number of such fish


def millimetres(table: Table) -> pd.Series:
    """For a table of rates by length or the like, in which every length counts."""
    lengths, is_stated = to_millimetres(table, _numbers(table, strict=True))
    require_unit(table, lengths, is_stated)
    return lengths


def of_fish(table: Table) -> tuple[pd.Series, bool]:
    """Millimetres, NaN for a fish that was not measured; and whether the file or the user states the unit.

    A faulty cell stops nothing yet, since its row may be left out. `of_one_kind` then looks again.
    """
    lengths, is_stated = to_millimetres(table, _numbers(table, strict=False))
    measured = lengths[:50_000][lengths[:50_000] > 0]
    if len(measured) and measured.median() < (_LEAST_USUAL_MM if is_stated else _MOST_METRES):
        table.doubt(
            "length_mm",
            f"the lengths in `{table.header('length_mm')}` come to a median of {measured.median():g} mm",
            "Check their unit." if is_stated else "If they are metres, give `--length-unit m`.",
        )
    if measured.nunique() > 2 and measured.median() > _PLAUSIBLE_MM[1]:
        table.doubt(
            "length_mm",
            f"most lengths in `{table.header('length_mm')}` come to over {_PLAUSIBLE_MM[1]:,.0f} mm",
            "Check their unit, which `--length-unit` sets.",
        )
    return lengths.where(lengths.between(*_PLAUSIBLE_MM)), is_stated


def note_impossible(table: Table, length_mm: pd.Series) -> None:
    """Of the numbers that `of_fish` took for no measurement, for an analysis that keeps those fish."""
    written = _numbers(table, strict=False)
    impossible = written[(written > 0) & length_mm.isna()]
    if len(impossible):
        examples = listing((f"{number:g}" for number in impossible.unique()), 4)
        table.remarks.append(
            f"Set aside {count(len(impossible), 'length')} that no fish can have: {examples}."
        )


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
    sparse = [i for i in candidates if filled[i] < (1 - FULLER) * filled[chosen]]
    if sparse:
        theirs = listing(f"{filled[i]:,} in `{table.headers[i]}`" for i in sparse)
        table.remarks.append(
            f"Took the {filled[chosen]:,} lengths in `{table.headers[chosen]}`, and not the {theirs}."
        )


def _may_be_length(header: str) -> bool:
    is_short_for_one = any(word in ("len", "fl", "tl", "mef") for word in words(header))
    has_word = is_short_for_one or re.search("length|lngt|lgth", simplify(header))
    is_about_it = re.search("type|code|unit|method|flag|meas|error|range", simplify(header))
    return bool(has_word and not is_about_it and not OF_OTHER_THINGS.search(simplify(header)))


def _any_length(text: str) -> float:
    number = values.number_or_nan(values.without_unit(text, [ANY_UNIT])[0])
    return number if number > 0 else math.nan


def _are_the_same(table: Table, numbers: dict[int, pd.Series], first: int, second: int) -> bool:
    first_unit = unit_in(table.headers[first])
    second_unit = unit_in(table.headers[second])
    if first_unit == second_unit:
        return numbers[first].equals(numbers[second])
    first_mm = MM_PER_UNIT[first_unit or "mm"]
    second_mm = MM_PER_UNIT[second_unit or "mm"]
    gaps_mm = (numbers[first] * first_mm - numbers[second] * second_mm).abs()
    return bool(gaps_mm.quantile(0.95) <= max(first_mm, second_mm))


def _numbers(table: Table, strict: bool) -> pd.Series:
    def bare(text: str) -> str:
        # A word, such as NM, says that the fish was not measured.
        return values.without_unit(text, [ANY_UNIT])[0] if re.search(r"\d", text) else ""

    def number(text: str) -> float:
        try:
            return values.number(bare(text), comma)
        except ValueError:
            if strict:
                raise
            return math.nan

    comma = table.has_decimal_comma("length_mm", bare)
    return table.parse("length_mm", number, float)


def of_one_kind(table: Table, lengths_mm: pd.Series) -> OneKind:
    """For the rows that are left, the lengths of the commonest kind."""
    _numbers(table, strict=True)
    lengths_mm = lengths_mm.loc[table.index]
    words_for_none = {text for text in table.tally("length_mm") if not re.search(r"\d", text)}
    if any(map(values.is_known, words_for_none)):
        table.account_for("length_mm", lambda text: NOT_UNDERSTOOD if text and text in words_for_none else "")
    kind = kind_of_length(table.header("length_mm"))
    if "length_type" not in table:
        return OneKind(lengths_mm, kind, others=0)
    spelt = table.spellings("length_type")
    kinds = {label: kind_of_length(label) or spelt[label] for label in spelt}
    names = list(dict.fromkeys(kinds.values()))
    places = table.parse("length_type", lambda label: names.index(kinds[label]), int)
    measured = np.bincount(places[lengths_mm.notna()], minlength=len(names))
    counts = {name: n for name, n in zip(names, measured, strict=True) if name and n}
    if not counts:
        return OneKind(lengths_mm, kind, others=0)
    commonest = max(counts, key=lambda name: counts[name])
    if len(counts) == 1:
        return OneKind(lengths_mm, commonest, others=0)
    others = int(measured.sum() - counts[commonest])
    return OneKind(lengths_mm.where(places == names.index(commonest)), commonest, others)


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
