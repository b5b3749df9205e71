"""Bytes as text, in whatever encoding they were saved."""

import codecs
import re
from pathlib import Path

from fishabm.errors import InputError
from fishabm.files import read_bytes

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Commonest first, each with the letters that its languages often use.
_WESTERN = "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþß"
_CODE_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": "áâäăąćčçďđéěęëíîĺľłńňóôöőŕřśšşťţúůüűýźżžß",
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp1251": "абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґ",
}
_SIGNS = "°µ±×²³½¼¾‰€£§©®·–—‘’“”…\u00a0"
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")


def read_text(path: Path, max_bytes: int) -> str:
    return decode(read_bytes(path, max_bytes), path)[0]


def decode(data: bytes, path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding. A byte-order mark outranks a given `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    used = marked or encoding or _unmarked_encoding(data)
    try:
        text = data.decode(used, errors="strict" if used == encoding else "replace")
    except LookupError:
        raise InputError(
            f"`--encoding {used}` is not known. Give one such as utf-8, cp1252 or mac_roman."
        ) from None
    except UnicodeError:
        raise InputError(f"{path} is not in {used}. Give another `--encoding`, or leave it out.") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not text. Save it again as UTF-8 text, CSV or an Excel workbook.")
    return text.lstrip("\ufeff").rstrip("\0\x1a"), used.removesuffix("-sig")


def doubt_about(text: str, encoding: str) -> list[str]:
    """A code page can only be guessed, so the user is shown a word to judge it by."""
    letter = None if encoding.startswith("utf") else re.search(r"[^\x00-\x7f]", text)
    if letter is None:
        return []
    word = _WORD.findall(text[max(letter.start() - 20, 0) : letter.end() + 20])[0]
    return [f"The encoding is a guess. If `{word}` is misspelt, give the right one with `--encoding`."]


def _unmarked_encoding(data: bytes) -> str:
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if data.isascii():
        return "utf-8"
    as_utf8 = data.decode("utf-8", errors="replace")
    faults = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) > 4 * faults:  # a stray byte at most
        return "utf-8"
    start = max(as_utf8.find("\ufffd") - 100, 0)
    lines = data[start : start + 2_000_000].splitlines()
    accented = b"\n".join([line for line in dict.fromkeys(lines) if not line.isascii()][:200])
    # charset-normalizer needs prose, and rejects a few names that are rich in accents.
    sensible = {page: _share_of_words(accented.decode(page, "replace"), page) for page in _CODE_PAGES}
    best = max(sensible, key=lambda page: sensible[page])
    if sensible[best] > 0.8:
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(accented, cp_isolation=["cp1252"]).best() or from_bytes(accented).best()
    return guess.encoding if guess and not guess.encoding.startswith("utf") else "latin-1"


def _share_of_words(text: str, page: str) -> float:
    """Of the runs of letters that are not all ASCII, the share that could be words in this code page."""

    def is_word(run: str) -> bool:
        word = run.strip(_SIGNS).replace("’", "").replace("\u00a0", "")
        foreign = [letter for letter in word.lower() if not letter.isascii()]
        if not foreign:
            return True
        if not set(foreign) <= set(_CODE_PAGES[page]) or not (word[1:] == word[1:].lower() or word.isupper()):
            return False
        # Cyrillic words have no Latin letters, and Latin words are never accents alone.
        return len(foreign) == len(word) if page == "cp1251" else len(foreign) <= max(0.7 * len(word), 2)

    runs = set(_WORD.findall(text))
    return sum(map(is_word, runs)) / max(len(runs), 1)
