"""The data that a user's object keeps outside itself, in its class and its modules. No copy of it holds them."""

import types
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishabm.fingerprint import fingerprint, is_installed, is_library, names_in

_SINGLE = (types.NoneType, bool, int, float, str, np.number, np.bool_, range, pd.DataFrame, pd.Series)


def shared_values(part: object) -> dict[str, str]:
    """A digest of each, by name. Only plain data counts, since only that is sure to look alike on a worker."""
    found: dict[str, Any] = {}
    followed: set[types.FunctionType] = set()
    for kind in type(part).__mro__:
        if kind is object or is_library(kind.__module__):
            continue
        for name, value in vars(kind).items():
            if name in ("__init__", "__call__") or not name.startswith("__"):
                _note(f"{kind.__name__}.{name}", value, found, followed)
    return {name: fingerprint(value, warn=False) for name, value in found.items()}


def _note(name: str, value: Any, found: dict[str, Any], followed: set[types.FunctionType]) -> None:
    if _is_plain(value):
        found[name] = value
    elif isinstance(value, types.FunctionType) and value not in followed:
        followed.add(value)
        if _is_users(value.__module__, value.__code__.co_filename):
            _note_globals(value, found, followed)


def _note_globals(
    function: types.FunctionType, found: dict[str, Any], followed: set[types.FunctionType]
) -> None:
    names = names_in(function.__code__)
    for name in names:
        if name not in function.__globals__:
            continue
        value = function.__globals__[name]
        if not isinstance(value, types.ModuleType):
            _note(f"{function.__module__}.{name}".removeprefix("__main__."), value, found, followed)
        elif _is_users(value.__name__, getattr(value, "__file__", None)):
            for member in names:  # as in `settings.RATE`
                if member in vars(value):
                    _note(f"{value.__name__}.{member}", vars(value)[member], found, followed)


def _is_plain(value: Any, depth: int = 0) -> bool:
    if depth > 10:  # a list may hold itself
        return False
    if type(value) is dict:
        return _is_plain(list(value.items()), depth + 1)
    if type(value) in (list, tuple, set, frozenset):
        return all(_is_plain(member, depth + 1) for member in value)
    if isinstance(value, np.ndarray):
        return value.dtype != object
    return isinstance(value, _SINGLE) and not isinstance(value, Enum)


def _is_users(module: str, file: str | None) -> bool:
    if module == "__main__":  # a notebook's code has a made-up file
        return True
    return file is not None and not is_library(module) and not is_installed(Path(file))
