"""Quantities that vary from year to year by chance: resampled from history, or from a stated distribution."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import GetPydanticSchema
from scipy.special import betainc, betaincinv, ndtr, ndtri

from fishabm.errors import suggest
from fishabm.scenario.quantities.schedule import (
    Schedule,
    as_raw,
    checked_number,
    checked_quantity,
    plain_schema,
)

DISTRIBUTIONS = ("normal", "lognormal", "beta")
_TAIL = 1e-12


@dataclass(frozen=True)
class Listed:
    """Past values: drawn with replacement under `resample`, or taken in turn under `cycle`."""

    order: str
    values: tuple[float, ...]
    autocorrelation = 0.0

    def quantile(self, chance: float) -> float:
        return sorted(self.values)[min(int(chance * len(self.values)), len(self.values) - 1)]

    def chance_below(self, value: float) -> float:
        return sum(listed < value for listed in self.values) / len(self.values)

    def as_raw(self) -> dict[str, Any]:
        return {self.order: list(self.values)}


@dataclass(frozen=True)
class Distribution:
    """`mean` and `sd` are of the quantity itself. Draws beyond the key's own limits are moved to them."""

    distribution: str
    mean: float
    sd: float
    autocorrelation: float  # of the normal deviates behind it
    limits: tuple[float, float]

    def quantile(self, chance: float) -> float:
        chance = min(max(chance, _TAIL), 1 - _TAIL)
        if self.distribution == "beta":
            return float(betaincinv(*self._shapes(), chance))
        centre, spread = self._centre_and_spread()
        value = centre + spread * float(ndtri(chance))
        if self.distribution == "lognormal":
            value = math.exp(value)
        low, high = self.limits
        return min(max(value, low), high)

    def chance_below(self, value: float) -> float:
        if self.distribution == "beta":
            return float(betainc(*self._shapes(), np.clip(value, 0, 1)))
        centre, spread = self._centre_and_spread()
        if self.distribution == "lognormal":
            value = math.log(max(value, 1e-300))
        return float(ndtr((value - centre) / spread))

    def as_raw(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "limits"}

    def _centre_and_spread(self) -> tuple[float, float]:
        if self.distribution == "normal":
            return self.mean, self.sd
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def _shapes(self) -> tuple[float, float]:
        size = self.mean * (1 - self.mean) / self.sd**2 - 1
        return size * self.mean, size * (1 - self.mean)


Varying = float | Schedule | Listed | Distribution


def is_random(quantity: Varying) -> bool:
    return isinstance(quantity, Distribution) or (
        isinstance(quantity, Listed) and quantity.order == "resample"
    )


def value_range(quantity: Varying) -> tuple[float, float]:
    """The lowest and the highest value that it can take."""
    if isinstance(quantity, Distribution):
        return quantity.quantile(0), quantity.quantile(1)
    values = quantity.values if isinstance(quantity, Schedule | Listed) else [quantity]
    return min(values), max(values)


def is_steady(quantity: Varying) -> bool:
    lowest, highest = value_range(quantity)
    return lowest == highest


def varying(low: float = -math.inf, high: float = math.inf) -> GetPydanticSchema:
    """Validation for a quantity from `low` to `high` that may also be left to chance."""

    def validate(raw: Any) -> Varying:
        if isinstance(raw, dict) and "distribution" in raw:
            return _distribution(raw, low, high)
        if isinstance(raw, dict) and set(raw) in ({"resample"}, {"cycle"}):
            ((order, values),) = raw.items()
            if not isinstance(values, list) or not values:
                raise ValueError(
                    f'`{order}` needs a list of values, or `{{ file = "table.csv", column = "name" }}`.'
                )
            return Listed(order, tuple(checked_number(value, low, high) for value in values))
        return checked_quantity(raw, low, high)

    def dump(quantity: Varying) -> Any:
        return quantity.as_raw() if isinstance(quantity, Listed | Distribution) else as_raw(quantity)

    return plain_schema(validate, dump)


def _distribution(raw: dict[str, Any], low: float, high: float) -> Distribution:
    name = str(raw["distribution"])
    if name not in DISTRIBUTIONS:
        raise ValueError(f"There is no distribution `{name}`. {suggest(name, DISTRIBUTIONS)}")
    if set(raw) - {"autocorrelation"} != {"distribution", "mean", "sd"}:
        raise ValueError(
            'Give all of it, as in `{ distribution = "normal", mean = 0, sd = 1 }`, with `autocorrelation` if any.'
        )
    mean = checked_number(raw["mean"], low, high)
    sd = checked_number(raw["sd"], 0, above=True)
    if name != "normal" and not (mean > 0 and (name == "lognormal" or sd**2 < mean * (1 - mean))):
        raise ValueError(
            f"No {name} distribution has a mean of {mean:g} and an SD of {sd:g}. Change one of them."
        )
    return Distribution(
        name, mean, sd, checked_number(raw.get("autocorrelation", 0), -0.98, 0.98), (low, high)
    )


VaryingNumber = Annotated[Varying, varying()]
VaryingAmount = Annotated[Varying, varying(0, 1e15)]
VaryingShare = Annotated[Varying, varying(0, 1)]
