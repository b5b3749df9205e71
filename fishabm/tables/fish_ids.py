"""The names of fish in a pedigree: which columns hold them, which fish each means, and which mean no fish."""

import re

import pandas as pd

from fishabm.errors import count
from fishabm.tables import values
from fishabm.tables.headers import Roles, phrase
from fishabm.tables.reader import Table, with_counts

PARENTS = ("mother", "father")
_LABEL = "id name code no num number"
_OF_A_PARENT = f"{_LABEL} sample fish tag inferred assigned best genetic candidate final"
_OF_OFFSPRING = phrase("offspring progeny child kid off", f"{_LABEL} sample fish")
_OF_A_FISH = (
    "id",
    phrase("sample fish individual indiv ind animal specimen", f"{_LABEL} sample genetic dna unique"),
    phrase("id", "genetic genetics genotype dna lab tissue unique"),
    phrase("pit pittag tag vial barcode name", _LABEL),
)
PARENT_ROLES: Roles = {
    "mother": (phrase("mother dam mom mum ma maternal femaleparent", _OF_A_PARENT), "parent(?:1|a)(?:id)?"),
    "father": (phrase("father sire dad pa paternal maleparent", _OF_A_PARENT), "parent(?:2|b)(?:id)?"),
}
ID_ROLES: Roles = {"id": (*_OF_A_FISH, _OF_OFFSPRING)}
OFFSPRING_ROLES: Roles = {"offspring": (_OF_OFFSPRING, *_OF_A_FISH)}
# COLONY numbers the parents that it infers but that nobody sampled, anew in each of its runs.
_NO_PARENT = re.compile(
    r"0+([.,]0+)?|[-−]1([.,]0+)?|[*#] ?\d*|(unk|unknown|unsampled|dummy)[ _-]?\d+", re.IGNORECASE
)
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d", re.IGNORECASE)


def read_ids(table: Table, role: str) -> pd.Series:
    ids = table.text(role)
    rounded = [text for text, rows in table.tally(role).items() if rows > 1 and _ROUNDED.fullmatch(text)]
    if rounded and role not in PARENTS:
        remedy = "is a long id that a spreadsheet has rounded. Export the ids again, as text."
        raise table.error_at(role, ids.isin(rounded), remedy)
    return ids


def as_spelt_in(names: pd.Series, ids: pd.Series, table: Table, role: str) -> pd.Series:
    """The names, with those that differ from one id only in case, punctuation or leading zeros spelt as it is."""
    strangers = pd.Series(names[~names.isin(ids) & (names != "")].unique(), dtype=object)
    strangers = strangers[strangers.map(_may_be_a_fish).astype(bool)]
    if strangers.empty:
        return names
    distinct = pd.Series(ids.unique(), dtype=object)
    by_key = distinct.set_axis(distinct.map(_loose_key))
    by_key = by_key[~by_key.index.duplicated(keep=False)]
    matches = strangers.map(_loose_key).map(by_key).set_axis(strangers).dropna()
    if matches.empty:
        return names
    table.remarks.append(
        f"Matched {count(len(matches), 'id')} in `{table.header(role)}` in spite of their spelling, such as "
        f"`{matches.index[0]}` to `{matches.iloc[0]}`."
    )
    return names.map(matches).fillna(names).astype(object)


def read_parents(table: Table, ids: pd.Series) -> pd.DataFrame:
    """`mother` and `father` for each row, empty where the parent is not known."""
    named = pd.DataFrame(dict.fromkeys(PARENTS, ""), table.index, dtype=object)
    for role in PARENTS:
        if role in table:
            named[role] = as_spelt_in(read_ids(table, role), ids, table, role)
    in_both = set(named["mother"]) & set(named["father"])
    fish = set(ids)
    # Fish may be numbered from 0. If so, 0 is a mother or a father, and has no more young than others.
    zeros = (named == "0").sum().sum()
    others = pd.concat([named["mother"], named["father"]]).value_counts().drop(["0", ""], errors="ignore")
    if "0" in in_both or zeros > 2 * others.max():
        fish.discard("0")
    for role in PARENTS:
        strangers = named[role][~named[role].isin(fish) & (named[role] != "")].value_counts()
        # What is in both columns, or has no digit, is a word such as `wild`. Its young are not sibs.
        codes = {
            str(text): rows
            for text, rows in strangers.items()
            if not _may_be_a_fish(str(text)) or text in in_both or not re.search(r"\d", str(text))
        }
        if codes:
            table.remarks.append(
                f"Took {with_counts(codes, 4)} in `{table.header(role)}` for no known parent."
            )
            named[role] = named[role].mask(named[role].isin(codes), "")
    return named


def _may_be_a_fish(text: str) -> bool:
    return values.is_known(text) and not _NO_PARENT.fullmatch(text)


def _loose_key(text: str) -> str:
    """`OTS-012` and `ots_12` have one key, and so have `12` and `12.0`."""
    parts = re.findall(r"[^\W\d_]+|\d+", re.sub(r"^(\d+)[.,]0+$", r"\1", text.casefold()))
    return " ".join(part.lstrip("0") or "0" for part in parts)
