"""The agencies' notations for age. `age` is calendar year minus brood year; `sea_age` is winters at sea."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from fishabm.errors import InputError, suggest

NOTATIONS = ("total", "european", "gilbert-rich", "decimal")
MOST_AGE = 250
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_PLUS = re.compile(r"\+| ?plus| (and|or|&) (older|over|up|above|more)|^(≥|>=) ?", re.IGNORECASE)
_NO_AGE = ("99", "999")


class Age(NamedTuple):
    total: float
    at_sea: float


UNREADABLE = Age(math.nan, math.nan)


def checked(notation: str | None) -> str | None:
    if notation is not None and notation.lower() not in NOTATIONS:
        raise InputError(f"`--age-notation {notation}` is not known. {suggest(notation, NOTATIONS)}")
    return notation and notation.lower()


def age_span(ages: tuple[int, int] | None) -> range:
    """From the youngest to the oldest. Empty if none were asked for."""
    if ages is None:
        return range(0)
    if not (isinstance(ages, tuple | list) and len(ages) == 2 and 0 <= ages[0] <= ages[1] <= MOST_AGE):
        raise InputError(f"`ages` needs the youngest and the oldest age, such as 4 and 7, not {ages}.")
    return range(ages[0], ages[1] + 1)


def has_plus(text: str) -> bool:
    """A plus marks growth since the last winter, as in `2.1+`, or an age with all the older ones, as in `15+`."""
    return _PLUS.search(text) is not None or text.startswith(">")


def bare(text: str) -> str:
    """An age without its plus and its words: `Age 3+` and `3 years` are both `3`."""
    plain = re.sub(r"(?i)^age[ _-]?(?=\d)|(?<=\d) ?(years?|yrs?|y)( old)?$", "", _PLUS.sub("", text).strip())
    if above := re.fullmatch(r"> ?(\d{1,3})", plain):
        return str(int(above[1]) + 1)
    if subscript := re.fullmatch(r"(\d) ?(?:\((\d)\)|sub ?(\d))", plain):
        return f"{subscript[1]}_{subscript[2] or subscript[3]}"
    if re.fullmatch(r"\d\.\d(00000|99999)\d+", plain):  # a 32-bit number that another program widened
        return f"{float(plain):.1f}"
    return "0" if plain.casefold() in ("yoy", "young of the year", "young-of-year") else plain


def named_notation(header: str) -> str | None:
    """From a simplified header."""
    if "euro" in header or re.search("^euage|ageeu$", header):
        return "european"
    if "gilbert" in header or re.search("^grage|agegr$", header):
        return "gilbert-rich"
    return None


def infer_notation(fish: Mapping[str, int]) -> str | None:
    """The notation that the values prove, or None where two digits leave it open. `fish` counts each value."""
    texts = {bare(text) for text in fish if text}
    if any(re.fullmatch(r"\d[.,][1-9]0*", text) for text in texts):
        return "european"
    split = [text for text in texts if re.fullmatch(r"\d(_\d|[₀-₉])", text)]
    if split:
        return "gilbert-rich" if all(fits_notation(text, "gilbert-rich") for text in split) else "european"
    whole: dict[int, int] = {}
    for text, n in fish.items():
        match = re.fullmatch(r"(\d{1,3})([.,]0+)?", bare(text))
        if match and match[1] not in _NO_AGE:
            whole[int(match[1])] = whole.get(int(match[1]), 0) + n
    if max(whole, default=0) <= 10 and not any(re.fullmatch(r"0\d", text) for text in texts):
        return "total"
    # Long-lived fish reach two digits by way of 8, 9 and 10, which are no salmon's ages. They can be its error
    # codes, but then most fish have ages such as 13 and 22, and none 10, 17 or 20.
    two_digits = sum(n for age, n in whole.items() if age > 10)
    of_no_salmon = sum(n for age, n in whole.items() if age >= 10 and age % 10 in (0, 7, 8, 9))
    if two_digits > sum(whole.values()) / 2 and of_no_salmon < 0.02 * two_digits:
        return None
    runs_on = len(whole.keys() & {7, 8, 9, 10}) >= 2 or any(age % 10 in (8, 9) for age in whole if age > 10)
    return "total" if runs_on else None


def fits_notation(text: str, notation: str) -> bool:
    try:
        return not math.isnan(parse_age(text, notation).total)
    except ValueError:
        return False


def parse_age(text: str, notation: str) -> Age:
    """Age and sea age. Both are NaN for an unreadable scale, and sea age is for a total age."""
    text = bare(text)
    if not text or text in _NO_AGE or re.search(r"[^\d.,_₀-₉]", text):
        return UNREADABLE  # blanks, −9, and codes such as E4 or x.3
    digits = re.sub(r"[.,]0+$", "", text.translate(_SUBSCRIPTS))
    if notation == "decimal":
        digits = re.sub(r"[.,]\d*$", "", digits) or "0"
    if notation in ("total", "decimal"):
        if not digits.isdecimal() or int(digits) > MOST_AGE:
            raise ValueError(
                "is not a whole age. For years with a fraction, give `--age-notation decimal`; for winters in fresh "
                "water and at sea, `european`."
            )
        return Age(float(digits), math.nan)
    if notation == "european":
        # A spreadsheet drops the zero of 03, which is 0.3.
        match = re.fullmatch(r"(\d)[.,_](\d)0*", text) or re.fullmatch(r"(\d?)(\d)", digits)
        if not match:
            raise ValueError(
                "is not a European age, such as 1.3 or 13. Correct it, or for years with a fraction give "
                "`--age-notation decimal`."
            )
        freshwater = int(match[1] or 0)
        sea = int(match[2])
        return Age(float(freshwater + sea + 1), float(sea)) if freshwater + sea else UNREADABLE
    match = re.fullmatch(r"(\d)[_.,]?(\d)", digits)
    if not match or not 1 <= int(match[2]) <= int(match[1]):
        raise ValueError("is not a Gilbert-Rich age, such as 52. Correct it, or check `--age-notation`.")
    total = int(match[1])
    return Age(float(total), float(total - int(match[2])))
