"""Dividing a stock's variation in maturation and growth between genes and chance, with the totals kept."""

import math
from typing import Any, NamedTuple

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.life_table import LifeTable
from fishabm.biology.maturation import chance_sd_mm
from fishabm.calibration.fitting import by_sex
from fishabm.scenario.merging import Key, merge, nest
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.scenario.stock.stock import Stock

#: By key under the stock's table.
Values = dict[Key, Any]

MIDPOINT_SD: Key = ("inheritance", "midpoint_sd_mm")
WIDTH: Key = ("maturation", "width_mm")
GENETIC_SIZE_SD: Key = ("inheritance", "size_sd")
OTHER_SIZE_SD: Key = ("growth", "size_sd")
NOISE_SD: Key = ("growth", "noise_sd")
MOST_SIZE_SD = 0.25  # the key's own limit


class Shares(NamedTuple):
    """The genetic shares of the variance."""

    maturation: float  # of the length at which a fish would mature
    growth: float  # of length at an age


# A norm with no width is a step, on which the life table cannot find the selection.
MOST_SHARES = Shares(maturation=0.95, growth=1.0)


def with_values(stock: Stock, values: Values) -> Stock:
    raw = stock.model_dump(mode="json", exclude_none=True)
    for key, value in values.items():
        raw = merge(raw, nest(key, value))
    return Stock.model_validate(raw)


def table_of(stock: Stock, year: int) -> LifeTable:
    """Past the stock's own cache, which trial values would only fill."""
    return LifeTable(stock.life_history(year))


class Variances:
    """What varies in a stock, genes and chance together."""

    def __init__(self, stock: Stock, year: int) -> None:
        assert isinstance(stock.maturation, ReactionNorm)
        chance = chance_sd_mm(stock.maturation.width_mm) ** 2
        self._thresholds = np.square(stock.inheritance.midpoint_sd_mm.pair) + chance
        self._size = stock.growth.size_sd**2 + stock.inheritance.size_sd**2
        self._noise_sd = stock.growth.noise_sd
        self._noise = _noise_as_size_variance(stock, year)
        self._growth = min(self._size + self._noise, MOST_SIZE_SD**2)
        self.shares = Shares(
            maturation=float(1 - chance / self._thresholds.min()),
            growth=stock.inheritance.size_sd**2 / self._growth if self._growth else 0.0,
        )

    @property
    def growth_varies(self) -> bool:
        return self._growth > 0

    def divided(self, shares: Shares) -> Values:
        """Genes for growth take the place of the lifelong size factor's other part first, and then of yearly noise."""
        # The sexes share one width, so the less variable sex sets it.
        chance = (1 - shares.maturation) * self._thresholds.min()
        sds_mm = np.sqrt(np.maximum(self._thresholds - chance, 0.0))
        genetic = shares.growth * self._growth
        from_noise = max(genetic - self._size, 0.0)
        noise_left = max(1 - from_noise / self._noise, 0.0) if self._noise else 1.0
        return {
            MIDPOINT_SD: for_both_or_by_sex(sds_mm, 1),
            WIDTH: max(round(math.sqrt(chance) / chance_sd_mm(1.0), 1), 0.01),
            GENETIC_SIZE_SD: round(math.sqrt(genetic), 4),
            OTHER_SIZE_SD: round(min(math.sqrt(max(self._size - genetic, 0.0)), MOST_SIZE_SD), 4),
            NOISE_SD: round(self._noise_sd * math.sqrt(noise_left), 4) if from_noise else self._noise_sd,
        }


def for_both_or_by_sex(values: Array, decimals: int) -> Any:
    female, male = values.round(decimals).tolist()
    return female if female == male else by_sex(values, decimals)


def _noise_as_size_variance(stock: Stock, year: int) -> float:
    """The variance of the size factor that would spread returning fish of an age as much as the yearly noise does."""
    if not stock.growth.noise_sd:
        return 0.0

    def spread(noise_sd: float, size_sd: float) -> float:
        values = {NOISE_SD: noise_sd, OTHER_SIZE_SD: size_sd, GENETIC_SIZE_SD: 0.0}
        shares, mean_mm, sd_mm = table_of(with_values(stock, values), year).composition()
        return float((shares * (sd_mm / np.maximum(mean_mm, 1.0)) ** 2).sum())

    size_sd = min(math.hypot(stock.growth.size_sd, stock.inheritance.size_sd), MOST_SIZE_SD - 0.02)
    wider_sd = size_sd + 0.02
    without = spread(0.0, size_sd)
    per_size_variance = (spread(0.0, wider_sd) - without) / (wider_sd**2 - size_sd**2)
    return max((spread(stock.growth.noise_sd, size_sd) - without) / per_size_variance, 0.0)
