"""Values that differ between replicates: doubt about a parameter, or a posterior's draws."""

import math
from copy import deepcopy
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from fishabm.errors import InputError, suggest
from fishabm.scenario.base import LogSd, Positive, Settings
from fishabm.scenario.merging import (
    ANY_NAME,
    SINGLE_POPULATION,
    Key,
    Raw,
    is_table,
    merge,
    nest,
    split_key,
    value_in,
)

DRAWN_TABLES = (
    "stock",
    "populations",
    "fleets",
    "hatchery",
    "environment",
    "management",
    "ocean_management",
    "monitoring",
)


class Draw(Settings):
    key: str
    """The dotted key to draw, such as "stock.recruitment.alpha"."""
    log_sd: LogSd | None = None
    """Multiply its value, in every year, age, sex and population, by one lognormal factor with median 1."""
    values: Annotated[tuple[Any, ...], Field(min_length=1)] | None = None
    """Or replace it. Replicate i takes the i-th value of every such list, starting over when they run out."""
    s_msy_spawner_g: Positive | None = None
    """Or scale `management.goal` as the drawn α and β scale a Ricker S_MSY, with so many grams of eggs a spawner."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        ways = [way for way in (self.log_sd, self.values, self.s_msy_spawner_g) if way is not None]
        if len(ways) != 1:
            raise ValueError(f"The draw of `{self.key}` needs one of `log_sd` and `values`.")
        if self.s_msy_spawner_g is not None and split_key(self.key) != ("management", "goal"):
            raise ValueError('`s_msy_spawner_g` is for `key = "management.goal"`. Give `log_sd` or `values`.')
        if split_key(self.key)[0] not in DRAWN_TABLES:
            raise ValueError(f"`{self.key}` cannot be drawn. Draw a key under {', '.join(DRAWN_TABLES)}.")
        return self


def drawn(raw: Raw, draws: tuple[Draw, ...], replicate: int, deviates: list[float]) -> Raw:
    """A raw scenario with one replicate's values in place."""
    for draw, deviate in zip(draws, deviates, strict=True):
        key = split_key(draw.key)
        if names_no_population(raw, key):
            continue  # it would add one
        if draw.values is not None:
            for place in _named_by(raw, key):
                value = deepcopy(draw.values[(replicate - 1) % len(draw.values)])
                raw = merge(raw, nest(place, value))
        elif draw.log_sd is not None:
            factor = math.exp(draw.log_sd * deviate)
            for place in _scaled_by(raw, key):
                raw = merge(raw, nest(place, scaled(_value_at(raw, place), factor, draw.key)))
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
        return {name: scaled(item, factor, key) for name, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, factor, key) for item in value]
    if isinstance(value, bool | str):
        raise InputError(f"`{key}` is not a number, so it has no `log_sd`. Give `values`.")
    return int(np.rint(value * factor)) if isinstance(value, int) else value * factor
