"""Each fish's age: from one column in any notation, or from its winters in fresh water and at sea."""

import math
import re
from functools import partial

import numpy as np
import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import ages, legend, values
from fishabm.tables.age_codes import codes_among_ages, without_flagged
from fishabm.tables.headers import Roles, phrase, simplify, words
from fishabm.tables.reader import Table
from fishabm.tables.reading import NOT_UNDERSTOOD
from fishabm.tables.sense import FEW


def _age_in(water: str) -> str:
    nouns = f"(?:{water})(?:age|years|winters) (?:age|years|winters)(?:at|in)?(?:{water})"
    return phrase(nouns, "age in years year yrs yr winters code scale final of at")


ROLES: Roles = {
    "age": (
        "age", "totalage", "ageeuropean", "europeanage", "euroage", "ageeuro", "gilbertrichage", "agegilbertrich",
        "gilbertrich", "grage", "agegr", "ageclass", "scaleage", "ageyears", "ageyr",
        phrase("age", "final best consensus resolved assigned total tot fish individual in years year yrs yr y"),
        phrase(
            "age",
            "final total fish individual specimen in years year yrs yr rings scale scales otolith oto spine finray "
            "estimated est observed annuli read at capture class group european euro eu gilbertrich gr notation code",
        ),
    ),
    "freshwater_age": (
        "freshwaterage", "fwage", "fwa", "agefresh", "agefw", "freshage",
        _age_in("freshwater|fresh|fw|river|smolt"),
    ),
    "sea_age": (
        "seaage", "swage", "swa", "agesalt", "agesw", "saltwaterage", "saltage", "oceanage", "marineage",
        _age_in("sea|seawater|saltwater|salt|sw|ocean|marine"),
    ),
    "age_error": (
        phrase("(?:age|ageing|aging|scale|reading)(?:error|err|problem|reject|rejection)s?", "code cd id flag type"),
        "(?:error|err)(?:code|cd|id)?",
    ),
    "plus_group": (phrase("plus(?:gr|grp|group)", "age is"),),
}  # fmt: skip
_BARE_WINTERS = {
    "freshwater_age": ("fw", "fresh", "freshwater"),
    "sea_age": ("sw", "salt", "saltwater", "ocean"),
}
_ABOUT_AGES = {
    "error", "code", "method", "structure", "reader", "source", "quality", "confidence", "flag", "type", "id", "prep",
    "fresh", "freshwater", "fw", "ocean", "sea", "salt", "sw", "partial", "part", "sample", "no", "number",
}  # fmt: skip


def read_ages(table: Table, sea_age_will_do: bool, length_mm: pd.Series | None = None) -> pd.DataFrame:
    """`age` and `sea_age`, NaN where they are not known. The fish's lengths tell codes from ages."""
    _find_bare_winters(table)
    length_mm = pd.Series(math.nan, table.index) if length_mm is None else length_mm.loc[table.index]
    # Winters in fresh water give no age without those at sea.
    winters = {role: _winters(table, role) for role in _BARE_WINTERS if role in table and "sea_age" in table}
    found = pd.DataFrame({"age": np.nan, "sea_age": winters.get("sea_age", np.nan)}, table.index)
    notation = ages.checked(table.options.age_notation)
    if len(winters) == 2 and notation is None and "age" not in table.options.columns:
        found["age"] = winters["freshwater_age"] + winters["sea_age"] + 1
        if "age" in table:
            found = _beside_whole_ages(table, found, length_mm)
    elif "age" in table or not (sea_age_will_do and "sea_age" in table):
        table.require("age")
        table.settle("age", partial(_looks_like_ages, table))
        _refuse_rival_ages(table)
        found = _from_one_column(table, notation, length_mm).fillna(found)
    return without_flagged(table, found) if "age_error" in table else found


def _find_bare_winters(table: Table) -> None:
    """Alone, `SW` may be a stomach's weight. Beside `FW` it is the winters at sea."""
    found = {}
    for role, names in _BARE_WINTERS.items():
        if role in table:
            continue
        for position in table.unused():
            if simplify(table.headers[position]) in names:
                found[role] = position
    if all(role in found or role in table for role in _BARE_WINTERS):
        for role, position in found.items():
            table.assign(role, position)


def _looks_like_ages(table: Table, position: int) -> bool:
    spelt = set(words(table.headers[position]))
    if "age" not in spelt or spelt & _ABOUT_AGES:
        return False
    return len([text for text in table.first_values(position) if re.fullmatch(r"\d\d?([.,]\d)?", text)]) > 1


def _refuse_rival_ages(table: Table) -> None:
    """A plain `Age` may be the sea age or a first reading, if a total or a final age beside it differs."""
    chosen = table.positions["age"]
    for other in table.candidates.get("age", []):
        is_final = re.search("total|final|consensus|best|resolved", simplify(table.headers[other]))
        if (
            other != chosen
            and is_final
            and _notation_at(table, chosen) == _notation_at(table, other) == "total"
        ):
            chosen_ages = _ages_at(table, chosen, "total")
            other_ages = _ages_at(table, other, "total")
            if ((chosen_ages - other_ages).abs() > 0).mean() > FEW:
                raise table.choice_error("age", {chosen: chosen_ages.count(), other: other_ages.count()})


def _notation_at(table: Table, position: int) -> str | None:
    named = ages.named_notation(simplify(table.headers[position]))
    return named or ages.infer_notation(table.peek(position).value_counts().to_dict())


def _ages_at(table: Table, position: int, notation: str) -> pd.Series:
    """For a look at a column: NaN for whatever is no age in that notation."""

    def age(text: str) -> float:
        return ages.parse_age(text, notation).total if ages.fits_notation(text, notation) else math.nan

    return table.peek(position, age, float)


def _winters(table: Table, role: str) -> pd.Series:
    def winters(text: str) -> float:
        match = re.fullmatch(r"(?i)0?(\d)([.,]0+)?[ -]?(sw|salt|ocean)?", ages.bare(text))
        return float(match[1]) if match and match[1] != "9" else math.nan

    table.account_for(role, lambda text: _in_words(text, winters(text), math.nan, "winters: {age:.0f}"))
    return table.parse(role, winters, float)


def _in_words(text: str, age: float, sea_age: float, form: str = "age {age:.0f}") -> str:
    if math.isnan(age):
        return NOT_UNDERSTOOD if values.is_known(text) and text not in ("9", "99", "999") else "not aged"
    return form.format(age=age) + ("" if math.isnan(sea_age) else f", sea age {sea_age:.0f}")


def _beside_whole_ages(table: Table, found: pd.DataFrame, length_mm: pd.Series) -> pd.DataFrame:
    """A column of whole ages must agree with the winters, and fills their gaps."""
    header = table.header("age")
    position = table.positions["age"]
    agreement = {}
    shown = _notation_at(table, position)
    notations = [shown] if shown else ["european", "gilbert-rich"]
    for notation in notations:
        gaps = (_ages_at(table, position, notation) - found["age"]).dropna()
        agreement[notation] = (gaps == 0).sum() / max(len(gaps), 1)
    notation = max(agreement, key=lambda name: agreement[name])
    has_whole = table.peek(position, lambda text: bool(re.match(r"\d", text)), bool)
    both = has_whole & found["age"].notna()
    if both.any() and agreement[notation] < 0.9:
        raise InputError(
            f"In {table.path}, `{header}` is not `{table.header('freshwater_age')}` plus `{table.header('sea_age')}` "
            "plus the winter in the gravel. If it is the year less the brood year, give "
            f"`--column age={table.named(position)}`. If the winters are right, give "
            f"`--ignore-column {table.named(position)}`."
        )
    if not (has_whole & ~both).any():
        return found
    return found.fillna(_from_one_column(table, notation if both.any() else None, length_mm))


def _from_one_column(table: Table, notation: str | None, length_mm: pd.Series) -> pd.DataFrame:
    header = table.header("age")
    is_given = notation is not None
    if "age_error" not in table:
        legend.apply_legend(table, "age", _unaged_in_note, ())
    tally = table.tally("age")
    notation = notation or ages.named_notation(simplify(header)) or ages.infer_notation(tally)
    if notation is None:
        raise _ask_for_notation(table, tally)
    if notation != "total":
        table.remarks.append(
            f"Read `{header}` as {notation.title() if notation != 'decimal' else notation} ages."
        )
    codes = codes_among_ages(table, notation, length_mm)

    def parsed(text: str) -> ages.Age:
        return codes[text] if text in codes else ages.parse_age(text, notation)

    found = table.parse("age", lambda text: parsed(text).total, float).to_frame("age")
    found["sea_age"] = table.parse("age", lambda text: parsed(text).at_sea, float)
    if notation == "european" and not is_given and "euro" not in simplify(header):
        _check_european(table, found, length_mm)
    table.account_for("age", lambda text: _in_words(text, *parsed(text)))
    _remark_on_plus(table, {text: n for text, n in tally.items() if ages.has_plus(text)}, found)
    return found


def _unaged_in_note(text: str) -> str | None:
    is_fault = re.search("(?i)regen|re(ab)?sor[bp]|invert|missing|damag|unread|illeg|not (aged|read)", text)
    return "unknown" if is_fault or not values.is_known(text) else None


def _ask_for_notation(table: Table, tally: dict[str, int]) -> InputError:
    two_digits = {text: n for text, n in tally.items() if re.match(r"\d\d", ages.bare(text))}
    fitting = sum(n for text, n in two_digits.items() if ages.fits_notation(text, "gilbert-rich"))
    choices = {
        "european": "a European age (13 for 1.3)",
        "gilbert-rich": "a Gilbert-Rich age (52)",
        "total": "years",
    }
    if fitting < 0.9 * sum(two_digits.values()):
        del choices["gilbert-rich"]
    return table.error_at(
        "age",
        table.parse("age", two_digits.__contains__, bool),
        f"may be {' or '.join(choices.values())}. Say which with "
        f"{' or '.join(f'`--age-notation {name}`' for name in choices)}.",
    )


def _check_european(table: Table, found: pd.DataFrame, length_mm: pd.Series) -> None:
    """A salmon grows at sea. If its first digit adds more to its length than its second, the age is no European one."""
    fish = found.assign(first=found["age"] - found["sea_age"] - 1, size=np.log(length_mm)).dropna()[:50_000]
    is_like_coho = (fish["sea_age"] == 1).all() and fish["first"].max() <= 4 and fish["first"].min() <= 1
    if len(fish) < 20 or fish["first"].nunique() < 2 or is_like_coho:
        return
    centred = fish[["first", "sea_age", "size"]] - fish[["first", "sea_age", "size"]].mean()
    (per_first, per_second), *_ = np.linalg.lstsq(centred[["first", "sea_age"]], centred["size"])
    explained = centred["first"] * per_first + centred["sea_age"] * per_second
    if (
        per_first > 0.05
        and per_first > per_second
        and explained.var() > max(0.25, 20 / len(fish)) * centred["size"].var()
    ):
        is_gilbert_rich = fish["sea_age"].between(1, fish["first"].clip(upper=3)).all()
        remedy = (
            "If 5.2 is a fish of age 5 that went to sea in its second year, give `--age-notation gilbert-rich`."
            if is_gilbert_rich
            else "If they are years with a fraction, give `--age-notation decimal`."
        )
        raise InputError(
            f"In {table.path}, `{table.header('age')}` looks like European ages, but length rises with the digit "
            f"before the point, which would be the winters in fresh water. {remedy} If they are European all the "
            "same, give `--age-notation european`."
        )


def _remark_on_plus(table: Table, with_plus: dict[str, int], found: pd.DataFrame) -> None:
    oldest = found["age"].max()
    grouped = 0
    if "plus_group" in table:
        marks = table.tally("plus_group")
        grouped = sum(n for text, n in marks.items() if text.casefold() in ("+", "1", "y", "yes", "true"))
    elif len(with_plus) == 1 and oldest > 1 and ages.bare(next(iter(with_plus))) == f"{oldest:.0f}":
        grouped = sum(with_plus.values())
    if grouped:
        table.remarks.append(
            f"{grouped:,} fish are in a plus group. They are counted at its youngest age, so their cohort is not "
            "known."
        )
    elif with_plus:
        table.remarks.append(
            f"Took the plus of {listing((f'`{text}`' for text in with_plus), 3)} for growth since the last winter."
        )
