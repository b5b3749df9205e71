"""The scenario's keys, as its tables declare them."""

from collections.abc import Iterator
from functools import cache

from pydantic.fields import FieldInfo

from fishabm.scenario.base import BySex, Settings, bare_type, is_subclass, kinds_of, type_under
from fishabm.scenario.merging import ANY_NAME, LOCI, NAMED, Key
from fishabm.scenario.scenario import Scenario


@cache
def declared_keys() -> dict[Key, FieldInfo]:
    """Every key that holds a value, under any kind of its table. The name of a fleet or a locus is `*`."""
    return {key: field for key, field in _keys_of(Scenario, ()) if key[0] != "populations"}


def is_whole(key: Key) -> bool:
    """Whether the key takes only whole numbers."""
    if key[0] == "populations":
        key = ("stock", *key[2:])
    elif key[0] == "fleets":
        key = ("fleets", ANY_NAME, *key[2:])
    field = declared_keys().get(key)
    return field is not None and bare_type(field.annotation) is int


def _keys_of(table: type[Settings], path: Key) -> Iterator[tuple[Key, FieldInfo]]:
    for kind in kinds_of(table):
        for name, field in kind.model_fields.items():
            key = (*path, name)
            inner = bare_type(field.annotation)
            if name in (*NAMED, LOCI):
                key = (*key, ANY_NAME)
                inner = type_under(inner, ANY_NAME)
            if is_subclass(inner, Settings) and not is_subclass(inner, BySex):
                yield from _keys_of(inner, key)
            else:
                yield key, field
