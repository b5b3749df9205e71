"""The state as plain values and arrays, and back.

What is built on the way back is decided by the state's own type annotations. A file names no class.
"""

import dataclasses
import math
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.state.saving import NOT_SAVED


class Packer:
    """Arrays of one type are laid end to end, since a long history has many thousands of small ones."""

    def __init__(self) -> None:
        self._pools: dict[np.dtype[Any], list[Array]] = {}
        self._sizes: dict[np.dtype[Any], int] = {}
        self._packed: dict[int, dict[str, Any]] = {}  # by identity: a brood's two cohorts share its parents

    def pools(self) -> list[Array]:
        return [np.concatenate(arrays) for arrays in self._pools.values()]

    def pack(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return self._pack_array(value)
        if isinstance(value, np.random.Generator):
            return _generator_as_text(value)
        kind: Any = type(value)
        if _is_record(kind):
            members = {name: getattr(value, name) for name in _saved_fields(kind)}
            return {name: self.pack(member) for name, member in members.items() if member is not None}
        if isinstance(value, dict):
            return {str(key): self.pack(member) for key, member in value.items()}
        if isinstance(value, list):
            return [self.pack(member) for member in value]
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, bool | int | float | str):
            raise TypeError(f"A checkpoint cannot hold a {type(value).__name__}.")
        return value

    def _pack_array(self, array: Array) -> dict[str, Any]:
        if id(array) not in self._packed:
            self._pools.setdefault(array.dtype, []).append(array.reshape(-1))
            pool_size = self._sizes.get(array.dtype, 0)
            self._sizes[array.dtype] = pool_size + array.size
            start = pool_size if array.size else 0
            pool = list(self._pools).index(array.dtype)
            self._packed[id(array)] = {"pool": pool, "start": start, "shape": list(array.shape)}
        return self._packed[id(array)]


class Unpacker:
    """Raises ValueError, TypeError or LookupError for whatever does not fit."""

    def __init__(self, pools: list[Array]) -> None:
        self._pools = pools
        self._arrays: dict[str, Array] = {}  # so that those that were shared are shared again

    def unpack(self, raw: Any, kind: Any) -> Any:
        if kind == Array:
            return self._unpack_array(raw)
        if kind is np.random.Generator:
            return _generator_from_text(raw)
        if get_origin(kind) in (Union, UnionType):  # None is left out, and comes back as the default
            (present,) = set(get_args(kind)) - {NoneType}
            return self.unpack(raw, present)
        if get_origin(kind) is list:
            return [self.unpack(member, get_args(kind)[0]) for member in _checked(raw, list)]
        if get_origin(kind) is dict:
            key_kind, member_kind = get_args(kind)
            return {
                key_kind(key): self.unpack(member, member_kind) for key, member in _checked(raw, dict).items()
            }
        if _is_record(kind):
            fields = _saved_fields(kind)
            return kind(
                **{name: self.unpack(member, fields[name]) for name, member in _checked(raw, dict).items()}
            )
        return _checked(raw, int | float if kind is float else kind)

    def _unpack_array(self, raw: dict[str, Any]) -> Array:
        start = raw["start"]
        size = math.prod(raw["shape"])
        if str(raw) not in self._arrays:
            self._arrays[str(raw)] = (
                self._pools[raw["pool"]][start : start + size].reshape(raw["shape"]).copy()
            )
        return self._arrays[str(raw)]


def _checked(raw: Any, kind: Any) -> Any:
    if not isinstance(raw, kind):
        raise TypeError(f"{raw!r:.40} is no {getattr(kind, '__name__', 'number')}")
    return raw


def _is_record(kind: Any) -> bool:
    """A dataclass or a named tuple."""
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


@cache
def _saved_fields(kind: Any) -> dict[str, Any]:
    """Each with its type."""
    types = get_type_hints(kind)
    if dataclasses.is_dataclass(kind):
        return {
            field.name: types[field.name] for field in dataclasses.fields(kind) if field.metadata != NOT_SAVED
        }
    return types


def _generator_as_text(generator: np.random.Generator) -> dict[str, Any]:
    """Its two words have 128 bits, and TOML's integers 64."""
    state = dict(generator.bit_generator.state)
    state["state"] = {name: hex(word) for name, word in state["state"].items()}
    return state


def _generator_from_text(raw: Any) -> np.random.Generator:
    bit_generator = np.random.PCG64(0)
    words = {name: int(word, 16) for name, word in _checked(raw["state"], dict).items()}
    bit_generator.state = raw | {"state": words}
    return np.random.Generator(bit_generator)
