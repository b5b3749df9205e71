"""Sexes, as words, letters or numbers."""

import re
from functools import partial

import numpy as np
import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import legend, values
from fishabm.tables.headers import Roles, fits, phrase, words
from fishabm.tables.reader import Table, recode_flag, with_counts
from fishabm.tables.reading import NOT_UNDERSTOOD

ROLES: Roles = {
    "sex": (
        "sex", "gender", "sexcode", "sexid",
        phrase("sex gender", "code cd id name description desc fish individual field final visual observed sampled"),
    ),
}  # fmt: skip
#: What `read_sexes` gives for each row is a place in this list. "either" is shared evenly between the sexes.
MEANINGS = ["unknown", "female", "male", "juvenile", "either", NOT_UNDERSTOOD]
UNKNOWN, FEMALE, MALE, JUVENILE, EITHER, STRANGE = range(len(MEANINGS))
_WORDS = {
    **dict.fromkeys(("female", "females", "fem", "hen", "doe", "jill", "jenny", "dam"), "female"),
    **dict.fromkeys(("male", "males", "jack", "jacks", "minijack", "buck", "cock", "sire"), "male"),
    **dict.fromkeys(("juvenile", "juveniles", "juv", "immature", "imm"), "juvenile"),
    "either": "either",
}
_SIGNS = {"f": "female", "♀": "female", "m": "male", "♂": "male", "i": "unknown"}  # I is for indeterminate
_BY_CUSTOM = {"1": "male", "2": "female"}
_UNKNOWN_BY_CUSTOM = ("0", "-1", "9", "99")
_MARKS = ("y", "yes", "1", "true", "x", "j", "jack")
_MOST_STRANGE = 0.25  # of the fish


def meaning_of(text: str) -> str | None:
    """Of a word or a phrase. A number has none."""
    if not values.is_known(text):
        return "unknown"
    named = {_WORDS[word] for word in words(text) if word in _WORDS}
    if named != {"juvenile"}:
        named -= {"juvenile"}  # an immature female is a female
    if len(named) == 1 and "?" not in text:
        return named.pop()
    return _SIGNS.get(values.fold(text))


def read_sexes(table: Table, fish: pd.DataFrame, is_needed: bool = True) -> pd.Series:
    """Places in MEANINGS. The `sea_age` and `mature` of `fish` tell jacks from juveniles."""
    _prefer_words(table)
    table.settle("sex", partial(_looks_like_sexes, table))
    stated = legend.apply_legend(table, "sex", meaning_of, ("female", "male"))
    for value, meaning in table.options.recode.get("sex", {}).items():
        if meaning_of(meaning) is None:
            raise InputError(
                f"`--recode sex:{value}={meaning}`: give female, male, juvenile, either or unknown."
            )
        stated |= {
            code: str(meaning_of(meaning)) for code in ("0", "1", "2") if values.is_listed(code, value)
        }
    tally = table.tally("sex")
    meanings = {text: meaning_of(text) for text in tally}
    meanings |= _numbers(table, [text for text in tally if meanings[text] is None], stated)
    for text in tally:
        if values.fold(text) == "j":
            meanings[text] = _jack_or_juvenile(table, text, fish)
    _refuse_lost_sex(table, tally, meanings, is_needed)
    table.account_for("sex", lambda text: meanings[text] or NOT_UNDERSTOOD)
    sexes = table.parse("sex", lambda text: MEANINGS.index(meanings[text] or NOT_UNDERSTOOD), np.int8)
    return _with_marked_jacks(table, sexes)


def _looks_like_sexes(table: Table, position: int) -> bool:
    is_named_so = "sex" in words(table.headers[position])
    return is_named_so and {"female", "male"} <= set(map(meaning_of, table.first_values(position)))


def _with_marked_jacks(table: Table, sexes: pd.Series) -> pd.Series:
    """A column may mark the jacks, whose sex is then left blank."""
    for position in table.unused():
        if fits(table.headers[position], "(?:is)?jacks?"):
            is_jack = table.parse(table.role_at(position, "jack"), lambda text: text.lower() in _MARKS, bool)
            return sexes.mask(is_jack & (sexes == UNKNOWN), MALE)
    return sexes


def as_words(sexes: pd.Series) -> pd.Series:
    """Female, male, or empty."""
    names = np.array([meaning if meaning in ("female", "male") else "" for meaning in MEANINGS], object)
    return pd.Series(names[sexes], sexes.index, dtype=object)


def is_by_custom(table: Table) -> bool:
    """Whether the sexes rest on the custom that 1 is male and 2 female."""
    return "sex" in table and set(_BY_CUSTOM) <= set(map(values.code, table.tally("sex")))


def _prefer_words(table: Table) -> None:
    """Beside a column of numbers, one of words leaves nothing to guess."""
    candidates = table.candidates.get("sex", [])
    if len(candidates) > 1:
        named = {
            i: table.peek(i, lambda text: meaning_of(text) in ("female", "male"), bool).sum()
            for i in candidates
        }
        in_words = [i for i in candidates if named[i]]
        if in_words and not named[candidates[0]]:
            table.assign("sex", in_words[0])
            table.candidates["sex"] = in_words


def _numbers(table: Table, texts: list[str], stated: dict[str, str]) -> dict[str, str]:
    """By the custom that 1 is male and 2 female, unless the file or the user departs from it."""
    codes = {text: values.code(text) for text in texts}
    meanings = {text: "unknown" for text, code in codes.items() if code in _UNKNOWN_BY_CUSTOM}
    sexed = {text: _BY_CUSTOM[code] for text, code in codes.items() if code in _BY_CUSTOM}
    if not sexed:
        return meanings
    departs = any(
        sex in ("female", "male") and _BY_CUSTOM.get(code, "") != sex
        for code, sex in stated.items()
        if code.isdecimal()
    )
    if departs:
        return {}
    header = table.header("sex")
    if set(sexed.values()) == {"male"} and "0" in codes.values() and not {"0", "2"} & set(stated):
        raise InputError(
            f"In {table.path}, `{header}` holds 0 and 1, and nothing says which is female and which male. Give "
            "`--recode sex:1=female --recode sex:0=male`, or the other way round."
        )
    if not stated:
        _refuse_unread_key(table)
    table.remarks.append(
        f"Took 1 for male and 2 for female in `{header}`, as most agencies do. If yours does not, give "
        "`--recode sex:1=female --recode sex:2=male`."
    )
    return meanings | sexed


def _refuse_unread_key(table: Table) -> None:
    for subject, passage in legend.passages(table, "sex"):
        names_a_sex = re.search(r"(?i)\b(fe)?males?\b", passage)
        has_a_code = re.search(r"(?<![\w.,])0?[12](?!\w|[.,]\d)", passage)
        if names_a_sex and has_a_code and (subject == "sex" or re.search(r"(?i)=|\bcode", passage)):
            raise InputError(
                f"A note in {table.path} seems to define the codes of `{table.header('sex')}`: `{passage[:120]}`. "
                "Say which is which, as in `--recode sex:1=female --recode sex:2=male`."
            )


def _jack_or_juvenile(table: Table, code: str, fish: pd.DataFrame) -> str:
    coded = table.parse("sex", code.__eq__, bool)
    known = fish.loc[coded.index[coded]]
    if "mature" in known and known["mature"].notna().any():
        is_jack = known["mature"].mean() > 0.5
    elif "sea_age" in known and (known["sea_age"] >= 1).mean() > 0.5:
        is_jack = True
    elif "mature" in known and (fish["mature"] == 0).any():
        is_jack = False
    else:
        raise InputError(
            f"In {table.path}, the sex `{code}` ({coded.sum():,} fish) may be for jacks or for juveniles. Give "
            f"`{recode_flag('sex', [code], 'male')}` if they are jacks, or `{recode_flag('sex', [code], 'juvenile')}`."
        )
    table.remarks.append(f"Took the sex `{code}` for {'jacks, which are males' if is_jack else 'juveniles'}.")
    return "male" if is_jack else "juvenile"


def _refuse_lost_sex(
    table: Table, tally: dict[str, int], meanings: dict[str, str | None], is_needed: bool
) -> None:
    """A code that is not understood may be a whole sex."""
    strange = {text: n for text, n in tally.items() if meanings[text] is None}
    lacking = [sex for sex in ("female", "male") if sex not in meanings.values()]
    if len(lacking) == 2 and is_needed and "either" not in meanings.values():
        raise table.error_at(
            "sex",
            table.text("sex") != "",
            "is not a sex. Say what its codes are with `--recode sex:VALUE=female` and `=male`.",
        )
    if not strange:
        return
    share = sum(strange.values()) / len(table)
    if share > _MOST_STRANGE or (lacking and share > 0.02):
        no_sex = f", and no fish is {listing(lacking).replace(' and ', ' or ')}" if lacking else ""
        raise InputError(
            f"In {table.path}, `{table.header('sex')}` has codes that are not understood: {with_counts(strange)}"
            f"{no_sex}. Say what each is, as in `{recode_flag('sex', list(strange)[:1], 'MEANING')}`, with female, "
            "male, juvenile or unknown."
        )
