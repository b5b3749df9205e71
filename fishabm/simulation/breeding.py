"""From one population's spawners, in the river and the hatchery, to its next brood."""

import math

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, Array
from fishabm.biology.noise import lognormal_factor
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.maturation import Prescribed
from fishabm.simulation.brood import Brood, Origin, Pair
from fishabm.simulation.environment import Environment
from fishabm.simulation.streams import Streams


class Breeding:
    def __init__(self, name: str, scenario: Scenario, luck: Streams, evolves: bool) -> None:
        self._name, self._luck, self._fish_per_agent = name, luck, scenario.fish_per_agent
        self._stock = stock = scenario.stocks[name]
        self._founders, self._start_year = stock.life_table(scenario.first_year), scenario.start_year
        self._founder_entrants = stock.founder_brood(scenario.first_year)
        self._founders_variance: Array = (self._founders.history.genetic_root**2).sum(axis=1)
        self._inherits = evolves and stock.is_heritable
        self._entrants_rng, self._returns_rng = (
            luck.generator("entrants", name),
            luck.generator("returns", name),
        )
        last = stock.recruitment.last_residual
        self._residual = None if last is None else last / (stock.recruitment.sigma or math.inf)  # in SDs
        self._regime_changes = 0

    def founder_broods(self) -> dict[int, Brood]:
        stock = self._stock
        adults = (
            stock.founder_recruits or [self._founder_entrants * self._founders.survival] * stock.oldest_age
        )
        return {
            year: self.brood(year, [(None, fish, 0.0)])
            for year, fish in enumerate(adults, self._start_year - stock.oldest_age)
        }

    def fry_survival(self, year: int, environment: Environment) -> tuple[float, float]:
        """Of this year's brood, or NaN for a stock whose curve gives adults; and the flow that its smolts meet."""
        juveniles = self._stock.juveniles
        if juveniles is None:
            return math.nan, environment.flow_cfs[year + 1]
        in_river, at_sea = year + juveniles.flow_lag_years, year + juveniles.index_lag_years
        flow_cfs, index = environment.flow_cfs[in_river], environment.ocean_index[at_sea]
        return juveniles.survival_at(
            flow_cfs, index, environment.river_luck[in_river], environment.ocean_luck[at_sea]
        ), flow_cfs

    def recruits(self, egg_mass_g: float, spawners: int, year: int, environment: Environment) -> float:
        """What the curve and the year's luck give: fry if the stock has `juveniles`, or else returning adults."""
        recruitment, innovation = self._stock.recruitment, environment.recruitment
        if self._residual is None:
            self._residual = innovation
        else:
            self._residual = recruitment.phi * self._residual + math.sqrt(1 - recruitment.phi**2) * innovation
        self._regime_changes += environment.regime * recruitment.regime_years < 1
        regime = recruitment.regime_factor(environment.starts_good == (self._regime_changes % 2 == 0))
        stock = self._stock.in_units(egg_mass_g, spawners)
        return (
            recruitment.recruits(stock, year) * regime * lognormal_factor(recruitment.sigma, self._residual)
        )

    def brood(self, year: int, sources: list[tuple[Pair | None, float, float]]) -> Brood:
        """Each origin's parents (None for founders), and the fish that it expects: as adults, or as entrants.

        The adults are those of a stock like the founders. One that matures earlier has a larger run.
        """
        intercept, per_adult, female_share = None, 1 / self._founders.survival, 0.5
        if isinstance(self._stock.maturation, Prescribed):
            # With the founders' mortality, so that deaths that come later do thin the run.
            history = self._founders.history
            plan = self._stock.maturation.plan(history.ages, history.mortality, year, self._returns_rng)
            intercept, per_adult, female_share = (
                plan.intercept.tolist(),
                plan.entrants_per_adult,
                plan.female_share,
            )
        origins, pairs, weights = [], [], []
        for parents, adults, entrants in sources:
            # Past 1e15 NumPy's Poisson gives up. The model stops such a brood before it enters.
            expected = min((adults * per_adult + entrants) / self._fish_per_agent, 1e15)
            born = round(expected) if parents is None else int(self._entrants_rng.poisson(expected))
            females = int(self._entrants_rng.binomial(born, female_share))
            origins.append(Origin((females, born - females), parents))
            if parents is not None:
                pairs.append(parents)
                weights.append(expected + 1e-300)
        mean, variance = (
            self._genes(pairs, weights)
            if pairs or year < self._start_year
            else 2 * [self._founders_variance * np.nan]
        )
        key = self._luck.key("fish", self._name, year - self._start_year)
        return Brood(year, key, tuple(origins), self._inherits, mean, np.sqrt(variance), intercept)

    def _genes(self, pairs: list[Pair], weights: list[float]) -> tuple[Array, Array]:
        """The expected mean and variance of the brood's breeding values, over its origins."""
        if not (pairs and self._inherits):
            return 0 * self._founders_variance, self._founders_variance
        means, variances = np.array(
            [(pair[FEMALE].moments + pair[MALE].moments) / 2 for pair in pairs]
        ).swapaxes(0, 1)
        shares = np.array(weights) / sum(weights)
        mean = shares @ means
        return mean, shares @ ((variances + self._founders_variance) / 2 + (means - mean) ** 2)
