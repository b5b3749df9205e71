"""A scenario as TOML, in full, with each value's source beside it."""

from typing import Any

import tomlkit

from fishabm.scenario.base import is_by_sex
from fishabm.scenario.merging import NAMED, Key, Raw, is_table
from fishabm.scenario.scenario import Scenario

# It changes no value. It lets warnings tell a user's edits from what the preset had.
COPY_NOTE = "written out from the preset "
_SELECTORS = ("kind", "gear", "rule")
_COMMENT_COLUMN = 42


def to_toml(scenario: Scenario, heading: list[str] | None = None) -> str:
    """TOML that loads to an equal scenario, under the comment lines of `heading`."""
    settings = raw_to_toml(scenario.to_dict(), scenario.notes(), scenario.authorship().preset)
    return as_comments("\n".join(heading)) + "\n" + settings if heading else settings


def as_comments(text: str) -> str:
    return "".join(f"# {line}".rstrip() + "\n" for line in _printable(text).removesuffix("\n").split("\n"))


def raw_to_toml(raw: Raw, notes: dict[Key, str], preset: str | None = None) -> str:
    if preset is not None:
        notes = notes | {("format_version",): COPY_NOTE + preset}
    return "".join(f"{line}\n" for line in _table(raw, (), notes))


def _table(raw: Raw, path: Key, notes: dict[Key, str]) -> list[str]:
    holds_names = len(path) == 1 and path[0] in NAMED
    tables = {
        key: value
        for key, value in raw.items()
        if is_table(value, (*path, key)) and (key in NAMED or holds_names or not is_by_sex(value))
    }
    # A table's kind comes first, then the values with a source, in the order of their files, then defaults.
    noted = {key: place for place, key in enumerate(notes)}
    values = [key for key in raw if key not in tables]
    if path:
        values.sort(key=lambda key: (key not in _SELECTORS, noted.get((*path, key), len(noted))))
    is_named = len(path) == 2 and path[0] in NAMED
    lines = []
    if path and (values or is_named):
        lines += ["", f"[{'.'.join(map(key_text, path))}]"]
    for key in values:
        line = f"{key_text(key)} = {value_text(raw[key])}"
        if len(line) > 110 and isinstance(raw[key], list) and isinstance(raw[key][0], dict):
            lines += [f"{key_text(key)} = [", *(f"    {value_text(item)}," for item in raw[key])]
            line = "]"
        note = _printable(notes.get((*path, key), "")).replace("\n", " ")
        lines.append(f"{line:<{_COMMENT_COLUMN}}  # {note}" if note else line)
    for key, table in tables.items():
        lines += _table(table, (*path, key), notes)
    return lines


def value_text(value: Any) -> str:
    if value is None:
        return "false"  # TOML has no None, and this too removes a key
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key_text(key)} = {value_text(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(value_text, value)) + "]"
    # tomlkit writes the escape character as \e, which TOML 1.0 does not have.
    if isinstance(value, str):
        return '"' + "".join(c if c.isprintable() and c not in '"\\' else _escaped(c) for c in value) + '"'
    return tomlkit.item(value).as_string()


def _escaped(character: str) -> str:
    return f"\\{character}" if character in '"\\' else f"\\U{ord(character):08x}"


def key_text(key: str) -> str:
    return tomlkit.key(key).as_string()


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
