"""Each fish's whole weight, where a sample has it."""

import math
import re

import pandas as pd

from fishabm.tables import values
from fishabm.tables.headers import Roles, fits, phrase, simplify
from fishabm.tables.reader import Table

# It has no patterns, since the check of the lengths' unit looks for weights among the columns with no role.
ROLES: Roles = {"weight": ()}
_GRAMS_PER_UNIT = {
    "kg|kgs|kilograms?|kilos?": 1000.0,
    "g|gr|gm|grams?": 1.0,
    "lbs?|pounds?": 453.59237,
    "oz|ounces?": 28.349523,
}
_ANY_UNIT = "|".join(_GRAMS_PER_UNIT)
_HEADER = phrase("weight wt wgt wght mass", "fish round whole wet live total body individual ind in")
# Fulton's condition factor, 100,000 × g / mm³, from an eel to a puffer.
_POSSIBLE_CONDITION = (0.1, 5.0)


def find_column(table: Table) -> bool:
    """Of several, the fullest."""
    if "weight" not in table:
        found = [i for i in table.unused() if fits(table.headers[i], f"{_HEADER}(?:{_ANY_UNIT})?")]
        table.assign(
            "weight", max(found, key=lambda i: table.peek(i, values.is_known, bool).sum(), default=None)
        )
    return "weight" in table


def read_grams(table: Table, length_mm: pd.Series) -> pd.Series:
    """NaN for a fish that was not weighed, and for all if the weights do not suit the lengths."""
    header = table.header("weight")

    def bare(text: str) -> str:
        return values.without_unit(text, [_ANY_UNIT])[0] if re.search(r"\d", text) else ""

    def number(text: str) -> float:
        try:
            return values.number(bare(text), comma)
        except ValueError:
            return math.nan

    comma = table.has_decimal_comma("weight", bare)
    numbers = table.parse("weight", number, float)
    numbers = numbers.where(numbers > 0)
    of_header = _grams_per(re.sub(f"^.*?{_HEADER}", "", simplify(header)))
    scale = table.parse("weight", lambda text: _grams_per(values.without_unit(text, [_ANY_UNIT])[1]), float)
    scale = scale.fillna(of_header)

    for unit, grams_per_unit in (("grams", 1.0), ("kilograms", 1000.0)):
        grams = numbers * scale.fillna(grams_per_unit)
        conditions = (1e5 * grams / length_mm**3).dropna()
        if conditions.empty:
            return grams
        if _POSSIBLE_CONDITION[0] < conditions.median() < _POSSIBLE_CONDITION[1]:
            if scale[numbers.notna()].isna().any():
                table.remarks.append(f"Took `{header}` for {unit}. If it is not, put the unit in its header.")
            return grams
    table.remarks.append(
        f"The weights in `{header}` do not suit the lengths, and are not used. Check both units, and put them in "
        "the headers."
    )
    return numbers * math.nan


def _grams_per(spelling: str) -> float:
    text = spelling.lower().removesuffix(".")
    return next((grams for units, grams in _GRAMS_PER_UNIT.items() if re.fullmatch(units, text)), math.nan)
