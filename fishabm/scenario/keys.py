"""The scenario's keys, as its tables declare them."""

from collections.abc import Iterator
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from fishabm.scenario.base import BySex, Part, Settings
from fishabm.scenario.merging import ANY_NAME, NAMED, Key
from fishabm.scenario.scenario import Scenario


@cache
def declared_keys() -> dict[Key, FieldInfo]:
    """Every key that holds a value, under any kind of its table. A fleet's name is `*`."""
    return {key: field for key, field in _keys_of(Scenario, ()) if key[0] != "populations"}


def is_whole(key: Key) -> bool:
    """Whether the key takes only whole numbers."""
    if key[0] == "populations":
        key = ("stock", *key[2:])
    elif key[0] == "fleets":
        key = ("fleets", ANY_NAME, *key[2:])
    field = declared_keys().get(key)
    return field is not None and _bare(field.annotation) is int


def _keys_of(table: type[Settings], path: Key) -> Iterator[tuple[Key, FieldInfo]]:
    kinds = table.kinds().values() if issubclass(table, Part) else [table]
    for kind in kinds:
        for name, field in kind.model_fields.items():
            inner, key = _bare(field.annotation), (*path, name)
            if name in NAMED:
                inner, key = _bare(get_args(inner)[1]), (*key, ANY_NAME)
            if _is_table(inner):
                yield from _keys_of(inner, key)
            else:
                yield key, field


def _is_table(annotation: Any) -> bool:
    is_class = isinstance(annotation, type) and get_origin(annotation) is None
    return is_class and issubclass(annotation, Settings) and not issubclass(annotation, BySex)


def _bare(annotation: Any) -> Any:
    """The type itself, without its limits and without `| None`."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        choices = [choice for choice in get_args(annotation) if choice is not NoneType]
        return _bare(choices[0]) if len(choices) == 1 else annotation
    return annotation
