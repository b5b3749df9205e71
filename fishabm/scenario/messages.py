"""Validation errors in plain words, each with its file and key."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from fishabm.biology.conventions import SEXES
from fishabm.errors import suggest
from fishabm.scenario.base import BadKey
from fishabm.scenario.merging import Key, Raw, leaves

_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number, with no decimal point",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list in square brackets",
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
}


def explain(error: ValidationError, raw: Raw, origins: dict[Key, str], name: str) -> str:
    """One line for each fault."""
    written = [key for key, _ in leaves(raw)]
    faults: dict[tuple[Key, str], str] = {}
    missing = []
    for fault in error.errors():
        key = tuple(part for part in fault["loc"] if isinstance(part, str))
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, BadKey):
            key = (*key, *cause.key.split("."))
        if fault["type"] != "missing" and key and key[-1] in SEXES and key not in origins:
            key = key[:-1]  # one value stood for both sexes
        text = _reason(fault) + _belongs_elsewhere(key, cause, written)
        # A fault in [stock] comes up again in every population. Once is enough.
        identity = (("stock", *key[2:]) if key[:1] == ("populations",) else key, text)
        sources = [source for given, source in origins.items() if given[: len(key)] == key]
        origin = sources[-1] if sources else name
        faults.setdefault(identity, f"In {origin}, `{'.'.join(key)}`: {text}")
        if fault["type"] == "missing":
            missing.append(key)
    lines = list(faults.values())[:8]
    if any(key[0] in ("stock", "management") and len(key) <= 2 for key in missing):
        lines.append('To change only a few values of a preset, start the file with `base = "chinook"`.')
    return "\n".join(lines)


def _reason(fault: Mapping[str, Any]) -> str:
    kind = fault["type"]
    value = fault["input"]
    context = fault.get("ctx", {})
    if "error" in context:
        return str(context["error"])
    if kind == "missing":
        return "It is missing. Give it a value."
    if kind in _EXPECTED:
        if isinstance(value, dict):
            return f"It must be {_EXPECTED[kind]}, the same in every year and for both sexes."
        return f"It must be {_EXPECTED[kind]}, not {value!r}."
    if kind == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"It cannot be {value!r}. {suggest(str(value), choices)}"
    limit = context.get("le", context.get("lt"))
    if limit is not None and limit <= 3 and limit < value <= 100 * limit and value > 1.5:
        return f"{value:g} looks like a percentage. Give it as a share: {value / 100:g}."
    return f"{fault['msg'].replace('Input should', 'It must')}, not {value!r}."


def _belongs_elsewhere(key: Key, cause: object, written: list[Key]) -> str:
    """For a right key in the wrong table, such as `mesh_in` at the top."""
    if not isinstance(cause, BadKey) or "no such key" not in str(cause):
        return ""
    homes = [other[: other.index(key[-1]) + 1] for other in written if key[-1] in other]
    homes = [home for home in homes if home != key]
    return f" There is a `{'.'.join(homes[0])}`." if homes else ""
