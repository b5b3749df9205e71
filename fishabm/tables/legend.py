"""Codes that a file defines for itself, in a note, a header or a sheet of its own: `Sex: 1 = female, 2 = male`."""

import re
from collections.abc import Callable, Collection, Iterator

from fishabm.errors import listing
from fishabm.tables import values
from fishabm.tables.reader import Table

# The words that say which role a note speaks of. Any other word before a colon is some other subject.
_SUBJECTS = {
    "sex": r"sex\w*|gender",
    "mature": r"maturity\w*|mat|stages?|gonads?",
    "age": r"ages?|scales?",
    "length_mm": r"lengths?",
}
_OTHER = "other"
_SUBJECT = re.compile(
    "|".join(rf"\b(?P<{role}>{words})\b" for role, words in _SUBJECTS.items())
    + rf"|\b(?!codes?\b|key\b|notes?\b|(?:fe)?males?\b|(?:im)?mature\b)(?P<{_OTHER}>[a-z_]{{3,}})(?=:)",
    re.IGNORECASE,
)
_LABEL = re.compile(r"\b(table|figure|fig|appendix|sheet|page|part)\.? ?\w?\d+", re.IGNORECASE)
_PHRASE = r"([^\W\d][^=:,;()\d]{0,50})"
_MEANS = r"(?: ?(?:=|->|→) ?| (?:is|are|means|for|denotes|indicates)(?: coded| written| recorded)?(?: as)? )"
_BESIDE = r"(?: ?[-–—:,.()] ?| )"
_OF_A_KEY = re.compile("|".join([*_SUBJECTS.values(), "codes?|coded|key|and|or|as|is|are|of|where|scale"]))
_MOST_CODES = 60

Vocabulary = Callable[[str], str | None]  # the meaning of a phrase, if it has one for the role


def apply_legend(table: Table, role: str, meaning_of: Vocabulary, telling: Collection[str]) -> dict[str, str]:
    """Give the role's codes the meanings that the file states, and return them.

    A meaning that is not `telling`, such as "unknown", counts only where the note names the role.
    """
    codes = {values.code(text) for text in table.tally(role) if 0 < len(text) <= 5}
    if len(codes) > _MOST_CODES:
        return {}
    found: dict[str, set[str]] = {}
    for subject, passage in passages(table, role):
        if subject in (role, _OTHER, None):
            for code, meaning in _pairs(passage, codes, meaning_of).items():
                if subject == role or meaning in telling:
                    found.setdefault(code, set()).add(meaning)
    legend = {code: meanings.pop() for code, meanings in sorted(found.items()) if len(meanings) == 1}
    news = {code: meaning for code, meaning in legend.items() if meaning_of(code) != meaning}
    if news:
        table.define(role, {code: "" if meaning == "unknown" else meaning for code, meaning in news.items()})
        pairs = listing(f"{code} = {meaning}" for code, meaning in news.items())
        table.remarks.append(f"Took the file's own key to `{table.header(role)}`: {pairs}.")
    return legend


def passages(table: Table, role: str) -> Iterator[tuple[str | None, str]]:
    """The notes and the role's header, in pieces that each have one subject. A line keeps the last one's."""
    subject = None
    for note in table.notes_in_file:
        line = _LABEL.sub("", note[:2000])
        start = 0
        for match in _SUBJECT.finditer(line):
            # In `9 = sex not seen`, the word belongs to a meaning.
            if not re.search(r"=[^,;\d]*$", line[: match.start()]) or line[match.end() :].startswith(":"):
                yield subject, line[start : match.start()]
                subject = match.lastgroup
                start = match.start()
        yield subject, line[start:]
    if "=" in table.header(role):
        yield role, table.header(role)


def unit_in_notes(table: Table, units: dict[str, str]) -> tuple[str | None, str]:
    """The unit of a note such as `Lengths are in cm`, and that note. `units` has each unit's spellings.

    A note that gives some length, such as `Length classes of 1 cm`, says nothing of the column's unit.
    """
    named = {}
    for note in table.notes_in_file:
        if re.search(r"(?i)limit|legal|minimum", note):
            continue
        for clause in re.findall(r"(?i)\blengths?\b[^.;\d]{0,60}", note[:2000]):
            about_length = re.split(r"(?i)weight|mesh|depth|width|girth|mass", clause)[0]
            for unit, spellings in units.items():
                if re.search(rf"(?i)(\bin |\(|[=:,] ?)({spellings})\b", about_length):
                    named[unit] = note
    return named.popitem() if len(named) == 1 else (None, "")


def _pairs(passage: str, codes: set[str], meaning_of: Vocabulary) -> dict[str, str]:
    """A list is read with its codes first or last, whichever explains more of them."""
    best: dict[str, str] = {}
    for link in (_MEANS, _BESIDE):
        for code_first in (True, False):
            found = {}
            for code in codes:
                token = rf"(?<![\w.-])[\"']?0?{re.escape(code)}[\"']?(?!\w|[.,]\d)"
                pattern = f"{token}{link}{_PHRASE}" if code_first else f"{_PHRASE}{link}{token}"
                match = re.search(pattern, passage, re.IGNORECASE)
                if not match or (code_first and _numbers_a_thing(passage[: match.start()], meaning_of)):
                    continue
                meaning = meaning_of(match[1].strip(" .\"'"))
                if meaning:
                    found[code] = meaning
            if len(found) > len(best) and (link == _MEANS or _is_only_a_key(passage, found, meaning_of)):
                best = found
    return best


def _numbers_a_thing(before: str, meaning_of: Vocabulary) -> bool:
    """In `Pond 1 = females`, the 1 is the pond's."""
    word = re.search(r"([^\W\d]+) $", before.lower())
    return word is not None and not _OF_A_KEY.fullmatch(word[1]) and not meaning_of(word[1])


def _is_only_a_key(passage: str, found: dict[str, str], meaning_of: Vocabulary) -> bool:
    """`1 female, 2 male` is a key. With any other words, as in `Lost: 1 female, 2 males`, it may be a count."""
    if re.fullmatch(r"(\w+, )?\w{1,2}(, | ?[:–-] ?)\D+", passage):  # a row of a sheet of codes
        return True
    spelt = [word for word in re.findall(r"[^\W\d]+", passage.lower()) if not _OF_A_KEY.fullmatch(word)]
    are_meanings = all(meaning_of(word) and not word.endswith("males") for word in spelt)
    return are_meanings and len(set(found.values())) > 1
