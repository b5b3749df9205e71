"""A digest of a user's functions and objects, so that a study notices when they change."""

import hashlib
import types
from typing import Any

import numpy as np
import pandas as pd


def fingerprint(thing: Any) -> str:
    return hashlib.sha256(ascii(_essence(thing, ())).encode()).hexdigest()


def _essence(thing: Any, within: tuple[int, ...]) -> Any:
    """What decides how it behaves, free of addresses, line numbers and comments."""
    if thing is None or isinstance(thing, bool | int | float | complex | str | bytes | np.generic):
        return thing
    if id(thing) in within or len(within) > 30:
        return "…"

    def inner(part: Any) -> Any:
        return _essence(part, (*within, id(thing)))

    if isinstance(thing, dict):
        return [(inner(key), inner(value)) for key, value in thing.items()]
    if isinstance(thing, list | tuple):
        return list(map(inner, thing))
    if isinstance(thing, set | frozenset):
        return sorted(ascii(inner(item)) for item in thing)
    if isinstance(thing, np.ndarray):
        return inner(thing.tolist())
    if isinstance(thing, pd.DataFrame | pd.Series):
        return thing.to_csv()
    if isinstance(thing, types.ModuleType):
        return thing.__name__
    if isinstance(thing, types.CodeType):
        return thing.co_code, thing.co_names, inner(thing.co_consts)
    if isinstance(thing, types.MethodType):
        return inner((thing.__self__, thing.__func__))
    if isinstance(thing, types.FunctionType):
        # Into the helpers and constants of its own file, but not into libraries.
        used = {name: thing.__globals__[name] for name in _names(thing.__code__) if name in thing.__globals__}
        used = {name: value for name, value in used.items() if not _is_foreign(value, thing.__module__)}
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        return inner((thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used))
    if isinstance(thing, type):
        own = [base for base in thing.__mro__ if base.__module__ == thing.__module__]
        return inner(
            [{name: value for name, value in vars(base).items() if not _is_bookkeeping(name)} for base in own]
        )
    held = [
        getattr(thing, name, None) for name in ("func", "args", "keywords", "__func__", "fget", "__dict__")
    ]
    return type(thing).__qualname__, inner(held), inner(type(thing)) if hasattr(thing, "__dict__") else None


def _names(code: types.CodeType) -> list[str]:
    nested = [name for const in code.co_consts if isinstance(const, types.CodeType) for name in _names(const)]
    return [*code.co_names, *nested]


def _is_foreign(value: Any, module: str) -> bool:
    return isinstance(value, type | types.FunctionType) and value.__module__ != module


def _is_bookkeeping(name: str) -> bool:
    return name.startswith(("__", "_abc")) and name not in ("__init__", "__call__")
