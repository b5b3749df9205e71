"""The good and bad years, which all populations and all arms of a replicate share."""

import math

import numpy as np
from scipy.special import gammaln, ndtr, softmax

from fishabm.scenario.environment import Drought
from fishabm.scenario.quantities.schedule import Schedule, value_at
from fishabm.scenario.quantities.spread import Distribution, Listed, Varying, is_random
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.state.environment import Series
from fishabm.simulation.state.state import State

#: The series that hold the values of the scenario's keys.
SERIES_OF_KEYS = {"flow_cfs": "flow", "ocean_index": "ocean index", "growth_index": "growth index"}


class Environment:
    """Each series is drawn as far as it is asked for, since a brood needs next year's flow before it comes.

    Each has its own stream, so it is the same whatever else is drawn.
    """

    def __init__(self, scenario: Scenario, state: State) -> None:
        self._settings = scenario.environment
        self._start_year = scenario.start_year
        self._state = state

    def ocean_index(self, year: int) -> float:
        return self.value("ocean index", self._settings.ocean_index, year)

    def growth_index(self, year: int) -> float:
        return self.value("growth index", self._settings.growth_index, year)

    def flow_cfs(self, year: int) -> float:
        normal = self._settings.flow_cfs
        drought = self._settings.drought
        if drought is None:
            return self.value("flow", math.nan if normal is None else normal, year)
        assert isinstance(normal, Listed | Distribution)
        flows = self._series("flow").values
        while len(flows) <= year - self._start_year:
            flows.append(self._next_flow_cfs(flows, normal, drought))
        return flows[year - self._start_year]

    def is_dry(self, year: int) -> bool:
        """Carvalho et al. 2023. The first drought starts at any time, so that replicates are out of step."""
        drought = self._settings.drought
        is_dry = self._state.environment.is_dry
        while len(is_dry) <= year - self._start_year:
            if drought is None:
                is_dry.append(False)
                continue
            rng = self._state.streams.generator("droughts")
            if not is_dry:
                is_dry += [False] * int(rng.integers(round(drought.interval_years)))
            shortest, longest = drought.duration_years
            duration = int(rng.integers(shortest, longest + 1))
            gap = _years_between_starts(drought, duration + 1, rng)
            is_dry += [True] * duration + [False] * (gap - duration)
        return is_dry[year - self._start_year]

    def deviate(self, name: str, year: int) -> float:
        """A standard normal number for each year."""
        deviates = self._series(name).values
        while len(deviates) <= year - self._start_year:
            deviates.append(self._next_deviate(name, 0.0))
        return deviates[year - self._start_year]

    def value(self, name: str, quantity: Varying, year: int) -> float:
        values = self._series(name).values
        while len(values) <= year - self._start_year:
            chance = self._next_chance(name, quantity) if is_random(quantity) else math.nan
            values.append(self._value_in(len(values), quantity, chance))
        return values[year - self._start_year]

    def fix_the_past(self) -> None:
        """Draw the years so far, which a change of settings or of seed must leave alone."""
        last = self._state.year - 1
        if last >= self._start_year:
            self.flow_cfs(last)
            self.is_dry(last)
            self.ocean_index(last)
            self.growth_index(last)

    def redraw_droughts(self) -> None:
        """For new settings or a new seed. What is left of the current cycle is drawn given the part that is past."""
        drought = self._settings.drought
        is_dry = self._state.environment.is_dry
        n_flows = len(self._series("flow").values)
        if drought is None or n_flows == 0:
            del is_dry[n_flows:]
            return
        del is_dry[n_flows + 1 :]  # a year's flow depends on whether the next is dry
        rng = self._state.streams.generator("droughts")
        # A cycle is one drought and the normal years up to the next.
        starts = [i for i, dry in enumerate(is_dry) if dry and (i == 0 or not is_dry[i - 1])]
        if not starts:  # the first drought is still to come
            interval = round(drought.interval_years)
            most = interval - len(is_dry) if len(is_dry) < interval else interval
            is_dry += [False] * int(rng.integers(most))
            return
        years_past = len(is_dry) - starts[-1]
        duration = sum(is_dry[starts[-1] :])
        if is_dry[-1]:  # the drought may go on
            shortest, longest = drought.duration_years
            duration = int(rng.integers(max(shortest, duration), max(longest, duration) + 1))
        gap = _years_between_starts(drought, max(duration + 1, years_past), rng)
        is_dry[starts[-1] :] = [True] * duration + [False] * (gap - duration)

    def _next_flow_cfs(self, flows: list[float], normal: Listed | Distribution, drought: Drought) -> float:
        year = self._start_year + len(flows)
        chance = self._next_chance("flow", normal)
        if self.is_dry(year):
            # The driest flows take up `intensity` times their share of the draws.
            driest = drought.driest_share
            chance = float(np.interp(chance, [0, driest * drought.intensity, 1], [0, driest, 1]))
            return self._value_in(len(flows), drought.flow_cfs, chance)
        follows_two_low_years = len(flows) >= 2 and max(flows[-2:]) < drought.low_flow_cfs
        follows_drought = len(flows) >= 1 and self.is_dry(year - 1)
        if self.is_dry(year + 1) or follows_drought or follows_two_low_years:
            low = normal.chance_below(drought.low_flow_cfs)
            return max(normal.quantile(low + (1 - low) * chance), drought.low_flow_cfs)
        return normal.quantile(chance)

    def _value_in(self, years_done: int, quantity: Varying, chance: float) -> float:
        if isinstance(quantity, float | Schedule):
            return value_at(quantity, self._start_year + years_done)
        if isinstance(quantity, Listed) and not is_random(quantity):
            return quantity.values[years_done % len(quantity.values)]
        return quantity.quantile(chance)

    def _next_chance(self, name: str, quantity: Varying) -> float:
        assert isinstance(quantity, Listed | Distribution)
        return float(ndtr(self._next_deviate(name, quantity.autocorrelation)))

    def _next_deviate(self, name: str, autocorrelation: float) -> float:
        series = self._series(name)
        deviate = self._state.streams.generator(name).standard_normal()
        if series.deviate is not None:
            deviate = autocorrelation * series.deviate + math.sqrt(1 - autocorrelation**2) * deviate
        series.deviate = deviate
        return deviate

    def _series(self, name: str) -> Series:
        series = self._state.environment.series
        if name not in series:
            series[name] = Series()
        return series[name]


def _years_between_starts(drought: Drought, fewest: int, rng: np.random.Generator) -> int:
    """Poisson, given that it is at least `fewest`."""
    mean = drought.interval_years
    gaps = fewest + np.arange(int(mean + 10 * math.sqrt(mean)) + 20)
    chances = softmax(gaps * math.log(mean) - gammaln(gaps + 1))
    return int(gaps[np.searchsorted(chances.cumsum()[:-1], rng.random())])
