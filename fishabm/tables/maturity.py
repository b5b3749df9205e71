"""Maturity, as a yes or no, a word, or a stage on a scale. A fish is mature once it has started to ripen."""

import math
import re

import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import datras, legend, values
from fishabm.tables.headers import Roles, phrase, simplify, words
from fishabm.tables.reader import Table, recode_flag, with_counts
from fishabm.tables.reading import NOT_UNDERSTOOD
from fishabm.tables.sense import FEW

ROLES: Roles = {
    "mature": (
        "mature", "maturity", "mat", "ismature", "maturing", "maturitystatus",
        phrase(
            "maturity mature maturation mat",
            "stage code cd id status state class phase name description desc is sexual sexually gonad fish "
            "individual macro macroscopic histological functional functionally biological biologically "
            "final n no number count of",
        ),
        "(?:gonad|gonadal|ovary|reproductive|repro|spawning)(?:stage|state|status|phase|condition)|(?:life)?stage",
    ),
}  # fmt: skip
MATURE = "mature"
IMMATURE = "immature"
UNKNOWN = "unknown"
# Some programmes count such fish as mature, and others give the name to young fish that will not spawn yet.
DISPUTED = "disputed"
_WORDS = {
    IMMATURE: "immature imm immat juvenile juv fry smolt virgin undeveloped",
    MATURE: "mature mat maturing adult ripe ripening running spawning spawner spawned spent gravid hydrated "
    "prespawn prespawning postspawn postspawning regressing regenerating recovering kelt",
    DISPUTED: "developing resting inactive transitional green",
}
_BY_WORD = {word: meaning for meaning, listed in _WORDS.items() for word in listed.split()}
_SIGNS = dict.fromkeys(("m", "y", "yes", "t", "true"), MATURE) | dict.fromkeys(
    ("i", "n", "no", "false"), IMMATURE
)
# ICES's six stages, and its scale of 2018 (SMSF). Stages 66 and F are abnormal fish.
_ICES_SIX = {"61": IMMATURE, **dict.fromkeys(("62", "63", "64", "65"), MATURE), "66": UNKNOWN}
_ICES_LETTERS = {"a": IMMATURE, "ba": IMMATURE, "b": DISPUTED, "f": UNKNOWN}
_ICES_LETTERS |= dict.fromkeys(("bb", "c", "ca", "cb", "d", "da", "db", "e"), MATURE)
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii")

Meanings = dict[str, str | None]


def meaning_of(text: str) -> str | None:
    """Of a word or a phrase. A stage's number or letter has none."""
    if re.fullmatch(r"(not|non)[ _-]?(yet )?matur(e|ing)", values.fold(text)):
        return IMMATURE
    if not values.is_known(text) or values.fold(text) == "abnormal":
        return UNKNOWN
    spelt = words(text)
    named = {_BY_WORD[word] for word in spelt if word in _BY_WORD}
    if "virgin" in spelt and len(named) > 1:  # a developing virgin is ripening for the first time, or will be
        return DISPUTED
    if len(named) > 1:
        named -= {DISPUTED}
    if len(named) == 1 and "?" not in text and not {"not", "never", "or"} & set(spelt):
        return named.pop()
    return _SIGNS.get(values.fold(text))


def is_surely_maturity(table: Table) -> bool:
    """A `Stage` of 0 or a `Spawning status` of N does not make a returning salmon immature. The word smolt does."""
    if "mature" in table.options.columns or "mat" in simplify(table.header("mature")):
        return True
    return any(
        len(text) > 2 and meaning_of(text) == IMMATURE
        for text in table.first_values(table.positions["mature"], len(table))
    )


def read_maturity(table: Table, length_mm: pd.Series, is_needed: bool) -> pd.Series:
    """1, 0 or NaN. Where maturity is not needed, only the codes that leave no doubt are read."""
    if is_needed:
        table.settle("mature")
    legend.apply_legend(table, "mature", _meaning_in_note, (MATURE, IMMATURE, "developing"))
    for value, meaning in table.options.recode.get("mature", {}).items():
        if meaning_of(meaning) not in (MATURE, IMMATURE, UNKNOWN):
            raise InputError(f"`--recode mature:{value}={meaning}`: give mature, immature or unknown.")
    tally = table.tally("mature")
    meanings: Meanings = {text: meaning_of(text) for text in tally}
    codes = {values.code(text) for text in tally}
    scales = [_ICES_SIX]
    if ("a" in codes and codes & {"b", "ba", "bb", "c", "ca", "cb"}) or datras.is_datras(table.headers):
        scales.append(_ICES_LETTERS)
    elif "t" in codes:
        scales.append({"f": IMMATURE})
    for scale in scales:
        meanings |= {text: scale[values.code(text)] for text in tally if values.code(text) in scale}
    # Among other initials, U may be a stage too, and not unknown.
    initials = [text for text in tally if meanings[text] is None]
    initials += [code for listed in table.options.recode.get("mature", {}) for code in listed.split(",")]
    if sum(len(code) == 1 and code.isalpha() for code in initials) >= 3:
        meanings |= {text: None for text in tally if values.code(text) in ("u", "x")}
    sizes = _Sizes(table, length_mm)
    meanings |= _numbers(table, tally, meanings, sizes, is_needed)
    meanings |= _disputed(table, tally, meanings, sizes, is_needed)
    strange = {text: n for text, n in tally.items() if meanings[text] is None}
    if is_needed and sum(strange.values()) > FEW * len(table):
        raise InputError(
            f"In {table.path}, `{table.header('mature')}` has stages or codes of maturity that are not understood: "
            f"{sizes.describe(strange)}. Leaving those fish out could move the midpoint. Say what each is, as in "
            f"`{recode_flag('mature', list(strange)[:1], 'MEANING')}`, with mature, immature or unknown."
        )
    if is_needed and IMMATURE not in meanings.values() and tally.get("", 0) > 0.1 * len(table):
        raise InputError(
            f"In {table.path}, `{table.header('mature')}` marks no fish as immature, and is blank for "
            f"{tally['']:,}. If those are the immature ones, give `--recode mature:blank=immature`."
        )
    table.account_for("mature", lambda text: meanings[text] or (NOT_UNDERSTOOD if is_needed else UNKNOWN))
    return table.parse(
        "mature", lambda text: {MATURE: 1, IMMATURE: 0}.get(meanings[text] or "", math.nan), float
    )


def _meaning_in_note(text: str) -> str | None:
    """The same, but as a word that can stand in a cell."""
    meaning = meaning_of(text)
    return "developing" if meaning == DISPUTED else meaning


class _Sizes:
    """The lengths of the fish that have each code, which show what it may mean."""

    def __init__(self, table: Table, length_mm: pd.Series) -> None:
        self._table = table
        self._length_mm = length_mm

    def median(self, codes: list[str]) -> float:
        lengths = self._length_mm[self._table.parse("mature", codes.__contains__, bool)].dropna()
        return float(lengths.median()) if len(lengths) else math.nan

    def describe(self, tally: dict[str, int]) -> str:
        codes = sorted(list(tally)[:12], key=values.natural_order)
        return listing(
            f"`{code[:30]}` ({tally[code]:,} fish, median length {self.median([code]):g})" for code in codes
        )


def _numbers(
    table: Table, tally: dict[str, int], meanings: Meanings, sizes: _Sizes, is_needed: bool
) -> Meanings:
    """0 and 1 are no and yes. Stages are read on ICES's scales, where only the first is immature."""
    stages = {text: _stage(text) for text in tally if meanings[text] is None and _stage(text) is not None}
    if any(values.code(text) in _ROMAN for text in stages):
        stages |= {text: 1 for text in tally if values.code(text) == "i"}
    unknown: Meanings = {text: UNKNOWN for text, stage in stages.items() if stage in (9, 99)}
    found = {text: int(stage or 0) for text, stage in stages.items() if text not in unknown}
    higher = sum(tally[text] for text, stage in found.items() if stage > 1)
    if not higher or (0 in found.values() and higher < FEW * len(table)):
        # A user who recodes the higher stages has not thereby made stage 1 a yes.
        if any(table.is_recoded("mature", str(stage)) for stage in range(2, 9)) and 0 not in found.values():
            return unknown
        return unknown | {
            text: MATURE if stage == 1 else IMMATURE for text, stage in found.items() if stage <= 1
        }
    if not is_needed:
        return {}
    on_scale = set(found.values())
    is_datras = datras.is_datras(table.headers)
    is_ices = on_scale <= {1, 2, 3, 4, 5, 6} if is_datras else on_scale == {1, 2, 3, 4}
    first, *later = (sizes.median([t for t in found if found[t] == stage]) for stage in sorted(on_scale))
    if is_ices and (1 not in on_scale or not any(length <= first for length in later)):
        scale = {1: IMMATURE, 2: DISPUTED, 3: MATURE, 4: MATURE, 5: MATURE, 6: UNKNOWN}
        table.remarks.append(
            f"Read the numbers in `{table.header('mature')}` as ICES's stages of maturity, of which only 1 is immature."
        )
        return unknown | {text: scale[stage] for text, stage in found.items()}
    if sum(tally[text] for text in found) <= FEW * len(table):
        return unknown
    raise InputError(
        f"In {table.path}, `{table.header('mature')}` holds stages, and their scale is not known: "
        f"{sizes.describe({text: tally[text] for text in found})}. Say which are which, with "
        "`--recode mature:STAGES=immature --recode mature:STAGES=mature`. STAGES is a list such as 1,2 or 3..6."
    )


def _stage(text: str) -> int | None:
    code = values.code(text).removeprefix("stage").strip()
    if code in _ROMAN:
        return _ROMAN.index(code) + 1
    return int(code) if code.isdecimal() and len(code) < 4 else None


def _disputed(
    table: Table, tally: dict[str, int], meanings: Meanings, sizes: _Sizes, is_needed: bool
) -> Meanings:
    """Such fish count as mature, if in length they are more like the mature than the immature."""
    codes = {text: n for text, n in tally.items() if meanings[text] == DISPUTED}
    if not codes:
        return {}
    if not is_needed:
        return dict.fromkeys(codes, UNKNOWN)
    small = sizes.median([text for text in tally if meanings[text] == IMMATURE])
    large = sizes.median([text for text in tally if meanings[text] == MATURE])
    young = {text: n for text, n in codes.items() if not sizes.median([text]) > (small + large) / 2}
    if sum(young.values()) > FEW * len(table):
        raise InputError(
            f"In {table.path}, the stage {sizes.describe(young)} of `{table.header('mature')}` is mature on some "
            f"scales and immature on others, and those fish are small: the immature have a median length of {small:g} "
            f"and the mature of {large:g}. Give `{recode_flag('mature', young, 'mature')}` if they will spawn or have "
            f"spawned, or else `{recode_flag('mature', young, 'immature')}`."
        )
    table.remarks.append(
        f"Counted {with_counts(codes)} as mature. If they are not on your scale, give "
        f"`{recode_flag('mature', codes, 'immature')}`."
    )
    return dict.fromkeys(codes, MATURE)
