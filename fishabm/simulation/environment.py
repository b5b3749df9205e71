"""The luck of each year, which all populations and all arms of a replicate share."""

import math
from collections.abc import Iterator
from itertools import count, repeat
from typing import Generic, TypeVar

import numpy as np
from scipy.special import gammaln, ndtr, softmax

from fishabm.scenario.environment import Drought, EnvironmentSettings
from fishabm.scenario.quantities.schedule import Schedule, value_at
from fishabm.scenario.quantities.spread import Distribution, Listed, Varying
from fishabm.simulation.streams import Streams

T = TypeVar("T")


class Yearly(Generic[T]):
    """A series that is drawn as far as it is asked for. A brood needs next year's flow before it comes."""

    def __init__(self, values: Iterator[T], start_year: int) -> None:
        self._values, self._start_year = values, start_year
        self._known: list[T] = []

    def __getitem__(self, year: int) -> T:
        while len(self._known) <= year - self._start_year:
            self._known.append(next(self._values))
        return self._known[year - self._start_year]


class Environment:
    """Each series has its own stream, so it is the same whatever else is drawn."""

    def __init__(self, settings: EnvironmentSettings, luck: Streams, start_year: int) -> None:
        self._luck, self._start_year = luck, start_year
        self._recruitment_rng, self._growth_rng = luck.generator("recruitment"), luck.generator("growth")
        self._regime_rng = luck.generator("regime")
        self.recruitment = self.growth = 0.0  # this year's standard normal deviates
        self.regime = 0.0  # uniform
        self.starts_good = self._regime_rng.random() < 0.5

        self.ocean_index = self.series("ocean index", settings.ocean_index)
        self.growth_index = self.series("growth index", settings.growth_index)
        self.river_luck, self.ocean_luck = self.deviates("river survival"), self.deviates("ocean survival")
        self.drought: Yearly[bool] = Yearly(repeat(False), start_year)
        self.flow_cfs = self.series("flow", math.nan if settings.flow_cfs is None else settings.flow_cfs)
        if settings.drought is not None:
            assert isinstance(settings.flow_cfs, Listed | Distribution)
            self.drought = Yearly(_droughts(settings.drought, luck.generator("droughts")), start_year)
            chances = _chances(luck, "flow", settings.flow_cfs.autocorrelation)
            self.flow_cfs = Yearly(
                _flows(settings.flow_cfs, settings.drought, self.drought, chances, start_year), start_year
            )

    def advance(self) -> None:
        self.recruitment = self._recruitment_rng.standard_normal()
        self.growth = self._growth_rng.standard_normal()
        self.regime = self._regime_rng.random()

    def deviates(self, name: str) -> Yearly[float]:
        return Yearly(_normals(self._luck, name, 0.0), self._start_year)

    def series(self, name: str, quantity: Varying) -> Yearly[float]:
        chances, start = (
            _chances(self._luck, name, getattr(quantity, "autocorrelation", 0.0)),
            self._start_year,
        )
        return Yearly((_value(quantity, start + done, done, chances) for done in count()), start)


def _normals(luck: Streams, name: str, autocorrelation: float) -> Iterator[float]:
    rng = luck.generator(name)
    deviate = rng.standard_normal()
    while True:
        yield deviate
        deviate = autocorrelation * deviate + math.sqrt(1 - autocorrelation**2) * rng.standard_normal()


def _chances(luck: Streams, name: str, autocorrelation: float) -> Iterator[float]:
    return (float(ndtr(deviate)) for deviate in _normals(luck, name, autocorrelation))


def _value(quantity: Varying, year: int, years_done: int, chances: Iterator[float]) -> float:
    if isinstance(quantity, float | Schedule):
        return value_at(quantity, year)
    if isinstance(quantity, Listed) and quantity.way == "cycle":
        return quantity.values[years_done % len(quantity.values)]
    return quantity.quantile(next(chances))


def _droughts(drought: Drought, rng: np.random.Generator) -> Iterator[bool]:
    """Carvalho et al. 2023. The first starts in any year of the first interval, so that replicates are out of step."""
    (shortest, longest), mean = drought.duration_years, drought.interval_years
    yield from [False] * int(rng.integers(round(mean)))
    while True:
        duration = int(rng.integers(shortest, longest + 1))
        gaps = duration + 1 + np.arange(int(mean + 10 * math.sqrt(mean)) + 20)
        gap = int(
            gaps[
                np.searchsorted(
                    softmax(gaps * math.log(mean) - gammaln(gaps + 1)).cumsum()[:-1], rng.random()
                )
            ]
        )
        yield from [True] * duration + [False] * (gap - duration)


def _flows(
    normal: Listed | Distribution,
    drought: Drought,
    is_dry: Yearly[bool],
    chances: Iterator[float],
    start_year: int,
) -> Iterator[float]:
    low, driest, low_years = normal.chance_below(drought.low_flow_cfs), drought.driest_share, 0
    for year, chance in enumerate(chances, start_year):
        if is_dry[year]:
            chance = float(np.interp(chance, [0, driest * drought.intensity, 1], [0, driest, 1]))
            flow = _value(drought.flow_cfs, year, year - start_year, iter([chance]))
        elif low_years >= 2 or is_dry[year + 1] or (year > start_year and is_dry[year - 1]):
            flow = max(normal.quantile(low + (1 - low) * chance), drought.low_flow_cfs)
        else:
            flow = normal.quantile(chance)
        low_years = low_years + 1 if flow < drought.low_flow_cfs else 0
        yield flow
