"""Which role a header names. Headers are known by their words, so that no agency's spelling is special."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

# For each role, the patterns of the headers that can hold it, the most telling first. A pattern is a regular
# expression for the whole of a simplified header, and most are plain words.
Roles = Mapping[str, Sequence[str]]
LONGEST = 120  # a longer cell is a note


def simplify(header: str) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", header.casefold()) if c.isalnum())


def words(header: str) -> list[str]:
    """`totalAge_2` has the words `total`, `age` and `2`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", _with_signs_spelt(header))
    return [simplify(word) for word in re.findall(r"[^\W\d_]+|\d+", spaced)]


def phrase(nouns: str, qualifiers: str) -> str:
    """The pattern for one of the nouns among a few of the qualifiers. Both are lists of words, with spaces."""
    around = f"(?:{'|'.join(qualifiers.split())}){{0,5}}"
    return f"{around}(?:{'|'.join(nouns.split())}){around}"


def fits(header: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, spelling) for spelling in _spellings(header))


def any_of(roles: Roles) -> str:
    """One pattern for every header that has a role."""
    return "|".join(pattern for patterns in roles.values() for pattern in patterns)


@lru_cache(maxsize=4096)
def _spellings(header: str) -> frozenset[str]:
    if len(header) > LONGEST:
        return frozenset()
    without_codes = re.sub(r"[(\[][^)\]]*[=/][^)\]]*[)\]]", "", header)  # as in `Sex (1 = F, 2 = M)`
    return frozenset(map(simplify, (header, _with_signs_spelt(header), without_codes))) - {""}


def _with_signs_spelt(header: str) -> str:
    return header.replace("#", " number ").replace("%", " percent ")
