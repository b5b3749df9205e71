"""One reason why some keys can have no effect."""

from typing import NamedTuple

from fishabm.scenario.merging import Key


class Idle(NamedTuple):
    keys: list[Key]
    reason: str  # it follows "has no effect, because", and ends with the remedy
    even_a_presets: bool = False  # otherwise only a value that the user chose is worth a warning


def idle(table: Key, names: str, reason: str) -> Idle:
    """`names` are keys of one table, with spaces between them."""
    return Idle([(*table, name) for name in names.split()], reason)
