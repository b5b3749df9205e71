"""Single cells: missing values, numbers and years, however they are spelt."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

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
# Words with which people say that they do not know, in a column of codes.
_UNKNOWN = re.compile(
    r"u|x|un?k|unkn\w*|unkown|undet\w*|indet\w*|ind|indiscernible|unsure|uncertain|unidentified|undefined|"
    r"unspecified|un(sexed|aged|staged|read\w*|recorded)|(not|no|non)[ _-]\w+( \w+)?|illegible|blank|n/?[rm]"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN_LETTERS = _INVISIBLE | _FULL_WIDTH
_WITH_EXPONENT = re.compile(r"\d([.,]\d+)?[eE](\+0?\d|-0?1)")
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"


@lru_cache(maxsize=20_000)
def clean(cell: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", cell).translate(_PLAIN_LETTERS).split())
    # Spreadsheets keep a value as text by writing ="0123" or '0123.
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    elif text.startswith("'"):
        text = text[1:].removesuffix("'")
    if _WITH_EXPONENT.fullmatch(text):
        value = float(text.replace(",", "."))
        if round(value, 1) == value:  # so that it still serves as a code, a month or an age
            return f"{value:.1f}".removesuffix(".0").replace(".", "," if "," in text else ".")
    return "" if text.casefold() in MISSING else text


def fold(label: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split()).removesuffix(".")


def code(text: str) -> str:
    """`01` and `1.0` are both 1."""
    return re.sub(r"^0+(?=\d)|[.,]0*$", "", fold(text))


def is_missing_code(text: str) -> bool:
    """−9, −99 and so on."""
    return re.fullmatch(r"[-−]9+([.,][09]+)?", text) is not None


def is_given(text: str) -> bool:
    return bool(text) and not is_missing_code(text)


def is_known(text: str) -> bool:
    return is_given(text) and not _UNKNOWN.fullmatch(fold(text))


def natural_order(text: str) -> tuple[float, str]:
    """A key that puts `2` before `10`, and numbers before words."""
    start = re.match(r"\d{1,9}", text)
    return int(start[0]) if start else math.inf, text


def without_unit(text: str, units: Iterable[str]) -> tuple[str, str]:
    """`508 mm` gives `508` and `mm`."""
    match = re.fullmatch(rf"(.*\d) ?({'|'.join(units)})\.?", text, re.IGNORECASE)
    return (match[1], match[2].lower()) if match and match[2] else (text, "")


def without_footnote(text: str) -> str:
    """`1973a` and `71,930 *` are numbers with a mark."""
    match = re.fullmatch(r"([\d.,' ]*\d) ?(?:[a-f]/?|\([a-f]\)|[*†‡ᵃᵇᶜᵈᵉᶠ]+)", text)
    return match[1] if match else text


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


def is_listed(text: str, listed: str) -> bool:
    """Whether a cell is one of a list such as `2,3,5..7`. The word `blank` stands for an empty cell."""
    parts = [listed, *listed.split(",")]
    return any(matches(text, part.strip()) or (not text and part == "blank") for part in parts)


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


class MarkError(ValueError):
    """A number whose decimal mark its column leaves in doubt."""

    def __init__(self, number: str, message: str) -> None:
        super().__init__(message)
        self.number = number


def has_decimal_comma(
    column: Iterable[str], separator: str | None, marks_elsewhere: Callable[[], set[str]]
) -> bool:
    """From a column's distinct values, its file's separator, and the marks that other columns prove."""
    marks = {text: decimal_mark(text) for text in column}
    commas = [text for text, mark in marks.items() if mark == ","]
    points = [text for text, mark in marks.items() if mark == "."]
    unsure = [text for text, mark in marks.items() if mark == "?"]
    if commas and points:
        raise MarkError(commas[0], "has a decimal comma, and others have a point. Make them alike.")
    if commas or points or not unsure:
        return bool(commas)
    # Only 1,234 and 1.234 are left. Whole numbers of three digits beside them show a thousands mark,
    # and so does another decimal mark in the other columns.
    mark = "," if "," in unsure[0] else "."
    hundreds = any(re.fullmatch(r"\d{3}", text) for text in marks)
    if mark == "." and separator != ";":
        # Decimals, unless they are as far below the whole numbers as 1.020 is below 950.
        are_far_below = hundreds and separator in ("\t", " ", "|") and all(len(text) < 6 for text in unsure)
        # A workbook's own numbers never end in a zero after the point, so these were typed as text.
        are_typed = separator is None and any(text.endswith("0") for text in unsure)
        if not (are_far_below or are_typed):
            return False
    elif hundreds or marks_elsewhere() == {",", "."} - {mark}:
        return mark == "."
    raise MarkError(
        unsure[0],
        "may have a decimal mark or a thousands mark. Say which mark is the decimal one, with "
        "`--decimal point` or `--decimal comma`.",
    )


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
    value = float(plain)
    if abs(value) > 1e15:
        raise ValueError("is too large for any count or measure. Correct it, or leave the cell empty.")
    return value if abs(value) > 1e-30 else 0.0  # another program's rounding error


def number_or_nan(text: str) -> float:
    """For a look at a column that may hold anything. `1,234` is taken for a whole number."""
    try:
        plain = without_footnote(text).removesuffix("%").strip()
        share = 0.01 if text.endswith("%") else 1
        return math.nan if is_missing_code(text) else share * number(plain, decimal_mark(plain) == ",")
    except ValueError:
        return math.nan


def year(text: str) -> float:
    """A year as such. A simulation's years may count from 1."""
    if is_missing_code(text):
        return math.nan
    value = number(without_footnote(text), decimal_comma=decimal_mark(text) == ",")
    if text and (value != int(value) or abs(value) > 200_000):
        raise ValueError("is not a year. Correct it, or leave the cell empty.")
    return value
