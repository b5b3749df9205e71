"""Codes for a scale that could not be read, which stand among the ages or in a column of their own."""

import math
import re

import pandas as pd

from fishabm.errors import InputError
from fishabm.tables import ages, values
from fishabm.tables.reader import Table, recode_flag, with_counts
from fishabm.tables.sense import FEW, NEGLIGIBLE

#: The age and the sea age of each cell that does not mean what its notation would make of it.
Exceptions = dict[str, ages.Age]
_NO_ERROR = ("", "0", "n", "no", "false", "ok", "good", "readable", "no error")


def codes_among_ages(table: Table, notation: str, length_mm: pd.Series) -> Exceptions:
    tally = table.tally("age")
    if notation == "gilbert-rich":
        partly_read = [text for text in tally if re.fullmatch(r"\d0?", text)]
        are_few = sum(tally[text] for text in partly_read) < len(table) / 2
        return dict.fromkeys(partly_read, ages.UNREADABLE) if are_few else {}
    digits = {text: n for text, n in tally.items() if re.fullmatch(r"[1-9]([.,]0)?", ages.bare(text))}
    whole = [text for text in tally if text not in digits and ages.fits_notation(text, notation)]
    if notation != "european" or not digits or not whole:
        return {}
    fish = pd.DataFrame({"text": table.text("age"), "length_mm": length_mm})
    parsed = {text: ages.parse_age(text, notation) for text in whole}
    fish["age"] = fish["text"].map({text: age.total for text, age in parsed.items()})
    fish["sea_age"] = fish["text"].map({text: age.at_sea for text, age in parsed.items()})
    if any(re.search("[.,_]", text) for text in whole):
        return _among_points(table, digits, fish)
    return _among_two_digits(table, digits, whole, fish)


def _among_points(table: Table, digits: dict[str, int], fish: pd.DataFrame) -> Exceptions:
    """Beside 1.3, a `1` is an error code, or 1.0 as a spreadsheet writes it, or a total age."""
    shortest_at_sea = fish.groupby("sea_age")["length_mm"].median().min()
    medians = fish.groupby("text")["length_mm"].median()
    found = dict.fromkeys(digits, ages.UNREADABLE)
    for text in digits:
        is_written_so = len(text) > 1 and math.isnan(medians[text])
        if medians[text] < 0.8 * shortest_at_sea or is_written_so:
            found[text] = ages.Age(total=int(ages.bare(text)[0]) + 1.0, at_sea=0.0)
    are_all_codes = all(age is ages.UNREADABLE for age in found.values())
    if are_all_codes and sum(digits.values()) > FEW * len(table) and _are_like(digits, fish, "age"):
        raise InputError(
            f"In {table.path}, `{table.header('age')}` has bare digits among European ages: {with_counts(digits)}. "
            "They may be error codes or total ages. If they are codes, give "
            f"`{recode_flag('age', digits, 'unknown')}`. "
            "If they are ages, write all in one notation."
        )
    return found


def _among_two_digits(
    table: Table, digits: dict[str, int], whole: list[str], fish: pd.DataFrame
) -> Exceptions:
    """Beside 13, a `3` is an error code, or 03 as a spreadsheet writes it."""
    could_be_ages = all(ages.bare(text)[0] <= "6" for text in digits) and not any(
        text[0] == "0" for text in whole
    )
    are_most = sum(digits.values()) > len(table) / 2  # as in chum
    if not (are_most or (could_be_ages and _are_like(digits, fish, "sea_age"))):
        return dict.fromkeys(digits, ages.UNREADABLE)
    table.remarks.append(
        f"Took {with_counts(digits)} for ages whose zero was lost, as 3 is for 0.3. If they are error codes, give "
        f"`{recode_flag('age', digits, 'unknown')}`."
    )
    return {}


def _are_like(digits: dict[str, int], fish: pd.DataFrame, scale: str) -> bool:
    """Whether the fish with each digit have the lengths of that age. Those of an error code are of all ages."""
    theirs = fish.groupby("text")["length_mm"].agg(["median", "std", "count"])
    of_age = fish.groupby(scale)["length_mm"].agg(["median", "std", "count"])
    alike = 0
    unlike = 0
    for text in digits:
        age = int(ages.bare(text)[0])
        if age in of_age.index and of_age.at[age, "count"] and theirs.at[text, "count"]:
            is_off = abs(theirs.at[text, "median"] / of_age.at[age, "median"] - 1) > 0.12
            is_wide = theirs.at[text, "count"] >= 10 and theirs.at[text, "std"] > 1.6 * of_age.at[age, "std"]
            if is_off or is_wide:
                unlike += digits[text]
            else:
                alike += digits[text]
    return unlike <= 0.1 * (alike + unlike) and (alike > 0 or scale == "sea_age")


def without_flagged(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """An error code marks a scale that was not read in full. What was not read may be written as 0."""
    header = table.header("age_error")
    for value, meaning in table.options.recode.get("age_error", {}).items():
        if meaning not in ("readable", "unreadable"):
            raise InputError(f"`--recode age_error:{value}={meaning}`: give readable or unreadable.")
    flagged = table.parse("age_error", _is_error, bool)
    unread = table.parse("age_error", lambda text: text == "unreadable", bool)
    for part in (found["age"], found["sea_age"], found["age"] - found["sea_age"] - 1):
        # Chum and ocean-type Chinook do go to sea with no winter in fresh water.
        if (part[~flagged] == 0).mean() < 0.5:
            unread |= flagged & (part == 0)
    aged = flagged & ~unread & found["age"].notna()
    if aged.sum() > max(FEW * len(table), 1):
        codes = table.text("age_error")[aged].value_counts().to_dict()
        raise InputError(
            f"In {table.path}, {aged.sum():,} fish have an age and also an error code in `{header}`: "
            f"{with_counts(codes)}. To leave them out, give `{recode_flag('age_error', codes, 'unreadable')}`; to keep "
            f"their ages, `{recode_flag('age_error', codes, 'readable')}`."
        )
    table.account_for("age_error", lambda text: "an error" if _is_error(text) else "no error")
    lost = int((unread & found["age"].notna()).sum())
    if lost:
        table.remarks.append(f"Took {lost:,} fish with an error code in `{header}` for not aged.")
    if aged.sum() > NEGLIGIBLE * len(table):
        table.remarks.append(f"Kept the ages of {aged.sum():,} fish that have an error code in `{header}`.")
    return found.mask(unread, axis=0)


def _is_error(text: str) -> bool:
    return values.code(text) not in _NO_ERROR and not text.startswith("-")
