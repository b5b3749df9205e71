"""The luck of each year, which all populations and all arms of a replicate share."""

from fishabm.simulation.streams import Streams


class Environment:
    """Deviates, drawn every year whether or not anything uses them."""

    def __init__(self, luck: Streams) -> None:
        self._recruitment_rng, self._growth_rng = luck.generator("recruitment"), luck.generator("growth")
        self._regime_rng = luck.generator("regime")
        self.recruitment = self.growth = 0.0  # standard normal
        self.regime = 0.0  # uniform
        self.starts_good = self._regime_rng.random() < 0.5

    def advance(self) -> None:
        self.recruitment = self._recruitment_rng.standard_normal()
        self.growth = self._growth_rng.standard_normal()
        self.regime = self._regime_rng.random()
