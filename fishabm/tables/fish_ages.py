"""Each fish's age: from one column in any notation, or from its winters in fresh water and at sea."""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import ages, legend, values
from fishabm.tables.headers import Roles, phrase, simplify, words
from fishabm.tables.reader import Table, recode_flag, with_counts
from fishabm.tables.reading import NOT_UNDERSTOOD
from fishabm.tables.sense import NEGLIGIBLE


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
_NO_ERROR = ("", "0", "n", "no", "false", "ok", "good", "readable", "no error")
_FEW = 0.02  # of the fish


def read_ages(table: Table, sea_age_will_do: bool, length_mm: pd.Series | None = None) -> pd.DataFrame:
    """`age` and `sea_age`, NaN where they are not known. The fish's lengths tell codes from ages."""
    _find_bare_winters(table)
    length_mm = pd.Series(math.nan, table.index) if length_mm is None else length_mm.loc[table.index]
    winters = {role: _winters(table, role) for role in ("freshwater_age", "sea_age") if _counts(table, role)}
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
    return _without_flagged(table, found) if "age_error" in table else found


def _find_bare_winters(table: Table) -> None:
    """Alone, `SW` may be a stomach's weight. Beside `FW` it is the winters at sea."""
    found = {}
    for role, names in _BARE_WINTERS.items():
        for position in table.unused() if role not in table else ():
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
        if other == chosen or not re.search(
            "total|final|consensus|best|resolved", simplify(table.headers[other])
        ):
            continue
        if all(
            ages.infer_notation(table.peek(i).value_counts().to_dict()) == "total" for i in (chosen, other)
        ):
            one, two = (table.peek(i, partial(_age_or_nan, notation="total"), float) for i in (chosen, other))
            if ((one - two).abs() > 0).mean() > _FEW:
                raise table.choice_error("age", {chosen: one.count(), other: two.count()})


def _counts(table: Table, role: str) -> bool:
    """Winters in fresh water give no age without those at sea."""
    return role in table and "sea_age" in table


def _winters(table: Table, role: str) -> pd.Series:
    def winters(text: str) -> float:
        match = re.fullmatch(r"(?i)0?(\d)([.,]0+)?[ -]?(sw|salt|ocean)?", ages.bare(text))
        return float(match[1]) if match and match[1] != "9" else math.nan

    table.account_for(role, lambda text: _in_words(text, winters(text), math.nan, "{age:.0f} winters"))
    return table.parse(role, winters, float)


def _in_words(text: str, age: float, sea_age: float, form: str = "age {age:.0f}") -> str:
    if math.isnan(age):
        return NOT_UNDERSTOOD if values.is_known(text) and text not in ("9", "99", "999") else "not aged"
    return form.format(age=age) + ("" if math.isnan(sea_age) else f", sea age {sea_age:.0f}")


def _beside_whole_ages(table: Table, found: pd.DataFrame, length_mm: pd.Series) -> pd.DataFrame:
    """A column of whole ages must agree with the winters, and fills their gaps."""
    header, position = table.header("age"), table.positions["age"]
    agreement = {}
    named = ages.named_notation(simplify(header))
    shown = named or ages.infer_notation(table.peek(position).value_counts().to_dict())
    for notation in [shown] if shown else ["european", "gilbert-rich"]:
        whole = table.peek(position, partial(_age_or_nan, notation=notation), float)
        agreement[notation] = (whole == found["age"]).sum() / max(
            (whole.notna() & found["age"].notna()).sum(), 1
        )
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


def _age_or_nan(text: str, notation: str) -> float:
    return ages.parse_age(text, notation)[0] if ages.fits_notation(text, notation) else math.nan


def _parse_both(table: Table, parser: Callable[[str], tuple[float, float]]) -> pd.DataFrame:
    age = table.parse("age", lambda text: parser(text)[0], float)
    return pd.DataFrame({"age": age, "sea_age": table.parse("age", lambda text: parser(text)[1], float)})


def _from_one_column(table: Table, notation: str | None, length_mm: pd.Series) -> pd.DataFrame:
    header, is_given = table.header("age"), notation is not None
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
    digits = _bare_digits(table, tally, notation, length_mm)
    if notation == "gilbert-rich":  # a partly read scale may be written as 3 or 30
        partial_ages = [text for text in tally if re.fullmatch(r"\d0?", text)]
        if sum(tally[text] for text in partial_ages) < len(table) / 2:
            digits = dict.fromkeys(partial_ages, (math.nan, math.nan))

    def parsed(text: str) -> tuple[float, float]:
        return digits[text] if text in digits else ages.parse_age(text, notation)

    found = _parse_both(table, parsed)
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


def _bare_digits(
    table: Table, tally: dict[str, int], notation: str, length_mm: pd.Series
) -> dict[str, tuple[float, float]]:
    """A lone digit among ages such as 1.3 or 13 is an error code, or an age that a spreadsheet cut: 1.0 or 03."""
    digits = {text: n for text, n in tally.items() if re.fullmatch(r"[1-9]([.,]0)?", ages.bare(text))}
    if notation != "european" or not digits:
        return {}
    unreadable = dict.fromkeys(digits, (math.nan, math.nan))
    others = [text for text in tally if text not in digits and ages.fits_notation(text, notation)]
    if not others:
        return {}
    aged = _parse_both(table, lambda text: ages.parse_age(text if text in others else "", notation))
    by_age, by_sea_age = (length_mm.groupby(aged[scale]).median() for scale in aged)
    medians = {text: length_mm[table.parse("age", text.__eq__, bool)].dropna().median() for text in digits}

    def are_like(reference: pd.Series) -> bool:
        """Whether nearly all of these fish are as long as those with that digit in `reference`."""
        gaps = {text: abs(medians[text] / reference.get(int(text[0]), math.nan) - 1) for text in digits}
        return sum(n for text, n in digits.items() if gaps[text] < 0.12) > 0.9 * sum(digits.values())

    if not any(re.search("[.,_]", text) for text in others):
        is_padded = any(text.startswith("0") for text in others)
        could_be_ages = max(int(text[0]) for text in digits) <= 6 and not is_padded
        known = [text for text in digits if int(text[0]) in by_sea_age.dropna().index]
        if could_be_ages and (are_like(by_sea_age) or not known):
            example = next(iter(digits))
            table.remarks.append(
                f"Took {with_counts(digits)} for ages whose zero was lost, as 0.{example[0]} for `{example}`."
            )
            return {}
        return unreadable
    never_at_sea = {
        text
        for text in digits
        if medians[text] < 0.8 * by_sea_age.min() or (text[1:] and math.isnan(medians[text]))
    }
    if not never_at_sea and sum(digits.values()) > _FEW * len(table) and are_like(by_age):
        raise InputError(
            f"In {table.path}, `{table.header('age')}` has bare digits among European ages: "
            f"{with_counts(digits)}. They "
            "may be error codes or total ages. If they are codes, give "
            f"`{recode_flag('age', digits, 'unknown')}`. If they "
            "are ages, write all in one notation."
        )
    return unreadable | {text: (int(text[0]) + 1.0, 0.0) for text in never_at_sea}


def _check_european(table: Table, found: pd.DataFrame, length_mm: pd.Series) -> None:
    """A salmon grows at sea. If its first digit adds more to its length than its second, the age is no European one."""
    fish = found.assign(first=found["age"] - found["sea_age"] - 1, size=np.log(length_mm)).dropna()[:50_000]
    if len(fish) < 20 or fish["first"].nunique() < 2:
        return
    centred = fish[["first", "sea_age", "size"]] - fish[["first", "sea_age", "size"]].mean()
    (per_first, per_second), *_ = np.linalg.lstsq(centred[["first", "sea_age"]], centred["size"])
    explained = centred["first"] * per_first + centred["sea_age"] * per_second
    if per_first > 0.05 and per_first > per_second and explained.var() > 0.25 * centred["size"].var():
        is_gilbert_rich = fish["sea_age"].between(1, fish["first"].clip(upper=3)).all()
        remedy = (
            "If 5.2 is a fish of age 5 that went to sea in its second year, give `--age-notation gilbert-rich`."
            if is_gilbert_rich
            else "If they are years with a fraction, give `--age-notation decimal`."
        )
        raise InputError(
            f"In {table.path}, `{table.header('age')}` looks like European ages, but length rises with the digit "
            f"before the point, which would be the winters in fresh water. {remedy}"
        )


def _remark_on_plus(table: Table, with_plus: dict[str, int], found: pd.DataFrame) -> None:
    oldest = found["age"].max()
    grouped = 0
    if "plus_group" in table:
        grouped = int(
            table.parse(
                "plus_group", lambda text: text.casefold() in ("+", "1", "y", "yes", "true"), bool
            ).sum()
        )
    elif len(with_plus) == 1 and oldest > 1 and ages.bare(next(iter(with_plus))) == f"{oldest:.0f}":
        grouped = sum(with_plus.values())
    if grouped:
        table.remarks.append(
            f"{grouped:,} fish are in a plus group. They count at its youngest age, so their cohort is not known."
        )
    elif with_plus:
        table.remarks.append(
            f"Took the plus of {listing((f'`{text}`' for text in with_plus), 3)} for growth since the last winter."
        )


def _without_flagged(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """An error code marks a scale that was not read in full. What was not read may be written as 0."""
    header = table.header("age_error")
    for value, meaning in table.options.recode.get("age_error", {}).items():
        if meaning not in ("readable", "unreadable"):
            raise InputError(f"`--recode age_error:{value}={meaning}`: give readable or unreadable.")
    flagged = table.parse(
        "age_error", lambda text: values.code(text) not in _NO_ERROR and not text.startswith("-"), bool
    )
    unread = table.parse("age_error", "unreadable".__eq__, bool)
    for part in (found["age"], found["sea_age"], found["age"] - found["sea_age"] - 1):
        # Chum and ocean-type Chinook do go to sea with no winter in fresh water.
        if (part[~flagged] == 0).mean() < 0.5:
            unread |= flagged & (part == 0)
    aged = flagged & ~unread & found["age"].notna()
    if aged.sum() > max(_FEW * len(table), 1):
        codes = table.text("age_error")[aged].value_counts().to_dict()
        raise InputError(
            f"In {table.path}, {aged.sum():,} fish have an age and also an error code in `{header}`: "
            f"{with_counts(codes)}. To leave them out, give `{recode_flag('age_error', codes, 'unreadable')}`; to keep "
            f"their ages, `{recode_flag('age_error', codes, 'readable')}`."
        )
    table.account_for("age_error", lambda text: "no error" if values.code(text) in _NO_ERROR else "an error")
    if lost := int((unread & found["age"].notna()).sum()):
        table.remarks.append(f"Took {lost:,} fish with an error code in `{header}` for not aged.")
    if aged.sum() > NEGLIGIBLE * len(table):
        table.remarks.append(f"Kept the ages of {aged.sum():,} fish that have an error code in `{header}`.")
    return found.mask(unread, axis=0)
