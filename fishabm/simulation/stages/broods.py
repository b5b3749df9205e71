"""From parents, and the fish that they can expect, to a brood."""

from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.scenario.stock.maturation import Prescribed
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.brood import Brood, Origin, Pair
from fishabm.simulation.state.streams import Streams

_MOST_EXPECTED = 1e15  # past this NumPy's Poisson gives up. The model stops such a brood before it enters


class Source(NamedTuple):
    """One origin's parents, and the fish that it expects: as returning adults, or as entrants.

    The adults are those of a stock like the founders. One that matures earlier has a larger run.
    """

    parents: Pair | None = None  # None for founders, and where none bred
    adults: float = 0.0
    entrants: float = 0.0
    is_exact: bool = False  # or else the number of an origin with parents is Poisson


class Breeding:
    """Makes one population's broods."""

    def __init__(self, setup: Setup, population: str) -> None:
        founding_stock = setup.founding.stocks[population]
        self._setup = setup
        self._population = population
        self._founders = founding_stock.life_table(setup.founding.first_year)
        self._genetics = setup.genetics[population]
        has_genes = any(era.settings.passes_on_genes(era.settings.stocks[population]) for era in setup.eras)
        self.inherits = setup.arm != "no_evolution" and has_genes

    def brood(self, year: int, sources: list[Source], streams: Streams) -> Brood:
        maturation = self._setup.stocks[self._population].maturation
        intercept = None
        entrants_per_adult = 1 / self._founders.survival
        female_share = 0.5
        if isinstance(maturation, Prescribed):
            # With the founders' mortality, so that deaths that come later do thin the run.
            history = self._founders.history
            plan = maturation.plan(
                history.ages, history.mortality, year, streams.generator("returns", self._population)
            )
            intercept = plan.intercept.tolist()
            entrants_per_adult = plan.entrants_per_adult
            female_share = plan.female_share

        rng = streams.generator("entrants", self._population)
        origins = []
        pairs = []
        weights = []
        for source in sources:
            entrants = source.adults * entrants_per_adult + source.entrants
            expected = min(entrants / self._setup.fish_per_agent, _MOST_EXPECTED)
            is_exact = source.parents is None or source.is_exact
            born = round(expected) if is_exact else int(rng.poisson(expected))
            if source.parents is not None:
                pairs.append(source.parents)
                weights.append(expected + 1e-300)
            females = int(rng.binomial(born, female_share))
            origins.append(Origin([females, born - females], source.parents))

        means, variances = self._genes(year, pairs, weights)
        key = brood_key(streams, self._population, year - self._setup.settings.start_year)
        return Brood(year, key, origins, self.inherits, means, np.sqrt(variances), intercept)

    def _genes(self, year: int, pairs: list[Pair], weights: list[float]) -> tuple[Array, Array]:
        """The expected mean and variance of the brood's breeding values, over its origins."""
        n_traits = len(self._genetics.traits)
        is_founder = year < self._setup.settings.start_year
        if not pairs and not is_founder:
            return np.full(n_traits, np.nan), np.full(n_traits, np.nan)
        if is_founder or not self.inherits:
            return np.zeros(n_traits), self._genetics.founders_variance
        # Between families lies half of the parents' variance, and within them half of what is left of the founders'.
        means = [(mothers.gene_means + fathers.gene_means) / 2 for mothers, fathers in pairs]
        variances = [
            ((pair.mothers.gene_variances + pair.fathers.gene_variances) / 2 + self._variance_left(pair)) / 2
            for pair in pairs
        ]
        if len(pairs) == 1:
            return means[0], variances[0]
        shares = np.array(weights) / sum(weights)
        mean = shares @ np.array(means)
        return mean, shares @ (np.array(variances) + (np.array(means) - mean) ** 2)

    def _variance_left(self, pair: Pair) -> Array:
        if pair.variance_left is None:
            return self._genetics.founders_variance
        return self._genetics.root**2 @ pair.variance_left


def brood_key(streams: Streams, population: str, years_since_start: int) -> int:
    return streams.key("fish", population, years_since_start)
