"""Putting one replicate's drawn values into a raw scenario."""

import math
from copy import deepcopy
from typing import Any

import numpy as np

from fishabm.errors import InputError, suggest
from fishabm.scenario.draws import Draw
from fishabm.scenario.merging import ANY_NAME, Key, Raw, is_table, merge, nest, split_key, value_in
from fishabm.scenario.scenario import SINGLE_POPULATION, Scenario


def drawn(raw: Raw, draws: tuple[Draw, ...], replicate: int, deviates: list[float]) -> Raw:
    """A raw scenario with one replicate's values in place."""
    for draw, deviate in zip(draws, deviates, strict=True):
        key = split_key(draw.key)
        if names_no_population(raw, key):
            continue  # it would add one
        if draw.values is not None:
            for place in _named_by(raw, key):
                value = deepcopy(draw.values[(replicate - 1) % len(draw.values)])
                raw = merge(raw, nest(place, value), Scenario)
        elif draw.log_sd is not None:
            factor = math.exp(draw.log_sd * deviate)
            for place in _scaled_by(raw, key):
                value = scaled(_value_at(raw, place), factor, draw.key)
                raw = merge(raw, nest(place, value), Scenario)
    return raw


def names_no_population(raw: Raw, key: Key) -> bool:
    known = raw["populations"] or [SINGLE_POPULATION]
    return key[0] == "populations" and len(key) > 2 and key[1] not in (*known, ANY_NAME)


def is_zero_at(raw: Raw, key: Key) -> bool:
    return all(value_in(raw, _source_of(raw, place)) == 0 for place in _scaled_by(raw, key))


def _named_by(raw: Raw, key: Key) -> list[Key]:
    if key[:2] != ("populations", ANY_NAME):
        return [key]
    return [("populations", name, *key[2:]) for name in raw["populations"]] or [("stock", *key[2:])]


def _scaled_by(raw: Raw, key: Key) -> list[Key]:
    """A factor on a key of `[stock]` is on the populations' own values of it too."""
    if key[0] != "stock":
        return _named_by(raw, key)
    places = [("populations", name, *key[1:]) for name in raw["populations"]]
    return [key, *(place for place in places if value_in(raw, place) not in (None, False))]


def _source_of(raw: Raw, key: Key) -> Key:
    """A population with no value of its own has that of `[stock]`."""
    return ("stock", *key[2:]) if key[0] == "populations" and value_in(raw, key) is None else key


def _value_at(raw: Any, key: Key) -> Any:
    key = _source_of(raw, key)
    for depth, part in enumerate(key):
        if is_table(raw, key[:depth]):
            if part not in raw:
                raise InputError(f"There is no `{'.'.join(key)}` to draw. {suggest(part, raw)}")
            raw = raw[part]
    return raw  # one number may stand for both sexes


def scaled(value: Any, factor: float, key: str) -> Any:
    if isinstance(value, dict):
        return {name: scaled(part, factor, key) for name, part in value.items()}
    if isinstance(value, list):
        return [scaled(part, factor, key) for part in value]
    if isinstance(value, bool | str):
        raise InputError(f"`{key}` is not a number, so it has no `log_sd`. Give `values`.")
    return int(np.rint(value * factor)) if isinstance(value, int) else value * factor
