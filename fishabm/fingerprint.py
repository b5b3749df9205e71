"""A digest of a user's functions and objects, so that studies and checkpoints notice when they change.

Studies on disk hold the digests of their settings, so those of plain data must never change.
"""

import copyreg
import hashlib
import random
import sys
import types
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishabm.errors import ScenarioWarning, listing

_PLAIN = (types.NoneType, bool, int, float, complex, str, bytes)
_DEEPEST = 60
# Their code is known by name alone, since it keeps caches and locks that differ from one process to the next.
_LIBRARIES = {
    *sys.stdlib_module_names,
    "fishabm",
    "mesa",
    "numba",
    "numpy",
    "pandas",
    "pydantic",
    "scipy",
    "statsmodels",
}
_LIBRARIES -= {"abc", "builtins", "types"}  # a user's class that is made on the fly claims one of these
# Every process seeds these afresh, and each of SciPy's distributions holds the first.
_SHARED_GENERATORS = (np.random.mtrand._rand, random._inst)  # noqa: SLF001 (neither has a public name)


def fingerprint(thing: Any, warn: bool = True) -> str:
    unread: set[str] = set()
    essence = _essence(thing, (), unread)
    if unread and warn:
        warnings.warn(
            f"Your rule, gear, process or metric holds something that cannot be read ({listing(sorted(unread), 5)}), "
            "so a study that resumes will not notice a change in it. If you change it, name a new folder.",
            ScenarioWarning,
            stacklevel=2,
        )
    return hashlib.sha256(ascii(essence).encode()).hexdigest()


def _essence(thing: Any, within: tuple[int, ...], unread: set[str]) -> Any:
    """What decides how it behaves, free of addresses, line numbers and comments."""
    kind = type(thing)
    if kind in _PLAIN or isinstance(thing, np.generic):
        return thing
    if id(thing) in within:
        return "…"
    if len(within) > _DEEPEST:
        unread.add("parts nested too deeply")
        return "…"

    def inner(part: Any) -> Any:
        return _essence(part, (*within, id(thing)), unread)

    # Not their subclasses: a named tuple can be a rule, with code of its own.
    if kind in (dict, types.MappingProxyType):
        return [(inner(key), inner(value)) for key, value in thing.items()]
    if kind in (list, tuple):
        return list(map(inner, thing))
    if isinstance(thing, set | frozenset):
        members = sorted(ascii(inner(member)) for member in thing)
        if kind in (set, frozenset):
            return members
        return members, inner(kind), inner(thing.__getstate__())
    if isinstance(thing, np.ndarray):
        return inner(thing.tolist())
    if isinstance(thing, pd.DataFrame | pd.Series):
        return thing.to_csv()
    if isinstance(thing, types.ModuleType | types.GetSetDescriptorType | types.ClassMethodDescriptorType):
        return thing.__name__
    if isinstance(thing, types.CodeType):
        return thing.co_code, thing.co_names, inner(thing.co_consts)
    if isinstance(thing, types.MethodType):
        return inner((thing.__self__, thing.__func__))
    if isinstance(thing, types.FunctionType):
        return inner(_function_parts(thing))
    if isinstance(thing, type):
        return inner(_class_parts(thing))
    return kind.__qualname__, inner(kind), inner(_state(thing, unread))


def _function_parts(function: types.FunctionType) -> tuple[Any, ...]:
    cells = [_contents(cell) for cell in function.__closure__ or ()]
    if is_library(function.__globals__.get("__name__")):
        return function.__module__, function.__qualname__, cells
    # Into the helpers and constants of its own file, but not into libraries.
    used = {}
    for name in names_in(function.__code__):
        if name in function.__globals__ and not _is_foreign(function.__globals__[name], function.__module__):
            used[name] = function.__globals__[name]
    return function.__code__, function.__defaults__, function.__kwdefaults__, cells, used


def _contents(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # the variable that it stands for has no value yet
        return None


def _class_parts(kind: type) -> list[Any]:
    if is_library(kind.__module__):
        return [kind.__module__.partition(".")[0], kind.__qualname__]
    users_classes = [base for base in kind.__mro__ if not is_library(base.__module__) and base is not object]
    return list(map(_class_body, users_classes))


def _class_body(kind: type) -> Any:
    file = Path(getattr(sys.modules.get(kind.__module__), "__file__", None) or "")
    if is_installed(file) and file.is_file() and "<locals>" not in kind.__qualname__:
        # Following a large package from class to class takes far longer than reading the file.
        return kind.__qualname__, hashlib.sha256(file.read_bytes()).hexdigest()
    return {name: value for name, value in vars(kind).items() if not _is_bookkeeping(name)}


def _state(thing: Any, unread: set[str]) -> Any:
    """What pickle would keep of it, which covers slots and the insides of compiled classes."""
    kind = type(thing)
    if any(thing is generator for generator in _SHARED_GENERATORS):
        return None
    if isinstance(thing, property):
        return thing.fget
    if isinstance(thing, cached_property):
        return thing.func
    if isinstance(thing, staticmethod | classmethod):
        return thing.__func__
    if callable(thing) and is_library(kind.__module__) and hasattr(thing, "__wrapped__"):
        return thing.__wrapped__  # without what a cache or a compiler has gathered so far
    if is_library(kind.__module__) and kind.__name__.endswith("UnivariateSpline"):
        return thing.get_knots(), thing.get_coeffs(), thing.ext  # the rest is scratch space, never cleared
    reduce: Callable[[Any], Any] | None = copyreg.dispatch_table.get(kind)
    try:
        recipe = reduce(thing) if reduce else thing.__reduce_ex__(4)
    except Exception:  # a class may refuse with any error
        unread.add(f"a `{kind.__qualname__}`")
        return getattr(thing, "__dict__", None)
    if isinstance(recipe, str):  # pickle would keep only its name
        return recipe, None if is_library(kind.__module__) else getattr(thing, "__dict__", None)
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def names_in(code: types.CodeType) -> list[str]:
    nested = [
        name for const in code.co_consts if isinstance(const, types.CodeType) for name in names_in(const)
    ]
    return [*code.co_names, *nested]


def is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


def is_installed(file: Path) -> bool:
    return "site-packages" in file.parts or "dist-packages" in file.parts


def _is_foreign(value: Any, module: str) -> bool:
    return isinstance(value, type | types.FunctionType) and value.__module__ != module


def _is_bookkeeping(name: str) -> bool:
    return name.startswith(("__", "_abc")) and name not in ("__init__", "__call__")
