"""The agencies' notations for age. `age` is calendar year minus brood year; `sea_age` is winters at sea."""

import math
import re
from collections.abc import Iterable

from fishabm.errors import InputError, suggest

NOTATIONS = ("total", "european", "gilbert-rich")
MOST_AGE = 250
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_UNREADABLE = (math.nan, math.nan)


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


def infer_notation(header: str, distinct: Iterable[str]) -> str | None:
    """The notation that a simplified header or the values prove, or None where two digits leave it open."""
    if "euro" in header:
        return "european"
    if "gilbert" in header or header in ("grage", "agegr"):
        return "gilbert-rich"
    texts = [text for text in distinct if text]
    if any(re.fullmatch(r"\d[.,][1-9]0*", text) for text in texts):
        return "european"
    if any(re.fullmatch(r"\d(_\d|[₀-₉])", text) for text in texts):
        return "gilbert-rich"
    whole = {int(match[1]) for text in texts if (match := re.fullmatch(r"(\d+)([.,]0+)?", text))} - {99, 999}
    padded = any(re.fullmatch(r"0\d", text) for text in texts)
    # Long-lived fish reach two digits by way of 8, 9 and 10, which are no salmon's codes.
    runs_on = len(whole & {7, 8, 9, 10}) >= 2 or any(age % 10 in (8, 9) for age in whole if age > 10)
    return "total" if runs_on or (max(whole, default=0) <= 10 and not padded) else None


def parse_age(text: str, notation: str) -> tuple[float, float]:
    """Age and sea age. Both are NaN for an unreadable scale, and sea age is for a total age."""
    if not text or text in ("99", "999") or re.search(r"[^\d.,_₀-₉]", text):
        return _UNREADABLE  # blanks, −9, and codes such as E4 or x.3
    digits = re.sub(r"[.,]0+$", "", text.translate(_SUBSCRIPTS))
    if notation == "total":
        if not digits.isdecimal() or int(digits) > MOST_AGE:
            raise ValueError("is not a whole age. If it is a European age, give `--age-notation european`.")
        return float(digits), math.nan
    if notation == "european":
        # A spreadsheet drops the zero of 03, which is 0.3.
        match = re.fullmatch(r"(\d)[.,](\d)0*", text) or re.fullmatch(r"(\d?)(\d)", digits)
        if not match:
            raise ValueError("is not a European age, such as 1.3 or 13. Correct it, or leave it empty.")
        freshwater, sea = int(match[1] or 0), int(match[2])
        return (float(freshwater + sea + 1), float(sea)) if freshwater + sea else _UNREADABLE
    match = re.fullmatch(r"(\d)[_.,]?(\d)", digits)
    if not match or not 1 <= int(match[2]) <= int(match[1]):
        raise ValueError("is not a Gilbert-Rich age, such as 52. Correct it, or check `--age-notation`.")
    return float(match[1]), float(int(match[1]) - int(match[2]))
