"""Single cells: missing values, numbers and years, however they are spelt."""

import math
import re
import unicodedata

MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "#na",
    "nan",
    "null",
    "none",
    "nd",
    "n.d.",
    "missing",
    "<na>",
    "\\n",
}
MISSING |= {"-", "--", "---", "–", "—", ".", "?", "#value!", "#div/0!", "#ref!", "#num!"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))
_WHOLE_WITH_EXPONENT = re.compile(r"\d([.,]\d+)?[eE]\+0?\d")
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"


def clean(cell: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())
    # Spreadsheets keep a value as text by writing ="0123" or '0123.
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    elif text.startswith("'"):
        text = text[1:].removesuffix("'")
    if _WHOLE_WITH_EXPONENT.fullmatch(text) and (value := float(text.replace(",", "."))).is_integer():
        return f"{value:.0f}"  # so that it still serves as a code, a month or an age
    return "" if text.casefold() in MISSING else text


def fold(label: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split()).removesuffix(".")


def code(text: str) -> str:
    """`01` and `1.0` are both 1."""
    return re.sub(r"^0+(?=\d)|[.,]0*$", "", fold(text))


def looks_numeric(cell: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.,]*\d[\d.,]*", cell.strip()) is not None


def matches(text: str, wanted: str) -> bool:
    """Whether a cell is the value asked for, or lies in a range such as `1990..1999`."""
    if fold(text) == fold(clean(wanted)):
        return True
    low, _, high = wanted.partition("..")
    try:
        return float(low) <= float(text.replace(",", ".")) <= float(high or low)
    except ValueError:
        return False


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a number proves, `?` for one like 1,234, or None if it has no mark."""
    if not re.fullmatch(r"[-+−]?[\d.,' ]+([eE][-+]?\d+)?", text):
        return None
    marks = [character for character in text if character in ".,"]
    if len(set(marks)) == 2:
        return marks[-1]
    if len(marks) > 1:
        return "," if marks[0] == "." else "."
    if marks and re.fullmatch(_GROUPED % "[.,]", text):
        return "?"
    return marks[0] if marks else None


def number(text: str, decimal_comma: bool = False) -> float:
    if not text:
        return math.nan
    point, thousands = (",", r"[.'’ ]") if decimal_comma else (".", r"[,'’ ]")
    whole, mark, fraction = unicodedata.normalize("NFKC", text).replace("−", "-").partition(point)
    if re.fullmatch(_GROUPED % thousands, whole):
        whole = re.sub(thousands, "", whole)
    plain = whole + ("." if mark else "") + fraction
    is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", plain)
    if not is_number or (decimal_comma and "." in whole) or not math.isfinite(float(plain)):
        raise ValueError("is not a number. Correct it, or leave the cell empty.")
    if abs(value := float(plain)) > 1e15:
        raise ValueError("is too large for any count or measure. Correct it, or leave the cell empty.")
    return value if abs(value) > 1e-30 else 0.0  # another program's rounding error


def year(text: str) -> float:
    """A year as such. A simulation's years may count from 1."""
    value = number(text, decimal_comma=decimal_mark(text) == ",")
    if text and (value != int(value) or abs(value) > 200_000):
        raise ValueError("is not a year. Correct it, or leave the cell empty.")
    return value
