"""Values that differ between replicates: doubt about a parameter, or a posterior's draws."""

import math
from copy import deepcopy
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from fishabm.errors import InputError, suggest
from fishabm.scenario.base import LogSd, Settings
from fishabm.scenario.layers import Raw, is_table, merge, nest, split_key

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
    """Multiply its value, in every year, age and sex, by one lognormal factor with median 1."""
    values: Annotated[tuple[Any, ...], Field(min_length=1)] | None = None
    """Or replace it. Replicate i takes the i-th value of every such list, starting over when they run out."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.log_sd is None) == (self.values is None):
            raise ValueError(f"The draw of `{self.key}` needs one of `log_sd` and `values`.")
        if split_key(self.key)[0] not in DRAWN_TABLES:
            raise ValueError(f"`{self.key}` cannot be drawn. Draw a key under {', '.join(DRAWN_TABLES)}.")
        return self


def drawn(raw: Raw, draws: tuple[Draw, ...], replicate: int, deviates: list[float]) -> Raw:
    """A raw scenario with one replicate's values in place."""
    for draw, deviate in zip(draws, deviates, strict=True):
        key = split_key(draw.key)
        if draw.values is not None:
            value = deepcopy(draw.values[(replicate - 1) % len(draw.values)])
        else:
            value = _scaled(_value_at(raw, key), math.exp((draw.log_sd or 0.0) * deviate), draw.key)
        raw = merge(raw, nest(key, value))
    return raw


def _value_at(raw: Any, key: tuple[str, ...]) -> Any:
    for depth, part in enumerate(key):
        if is_table(raw, key[:depth]):
            if part not in raw:
                raise InputError(f"There is no `{'.'.join(key)}` to draw. {suggest(part, raw)}")
            raw = raw[part]
    return raw  # one number may stand for both sexes


def _scaled(value: Any, factor: float, key: str) -> Any:
    if isinstance(value, dict):
        return {name: _scaled(item, factor, key) for name, item in value.items()}
    if isinstance(value, list):
        return [_scaled(item, factor, key) for item in value]
    if isinstance(value, bool | str):
        raise InputError(f"`{key}` is not a number, so it has no `log_sd`. Give `values`.")
    return int(np.rint(value * factor)) if isinstance(value, int) else value * factor
