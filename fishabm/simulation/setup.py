"""All that a replicate depends on and that no stage changes: its scenario, its arm and the user's Python."""

from typing import NamedTuple

from fishabm.biology.conventions import Array
from fishabm.biology.life_history import LifeHistory
from fishabm.loading.replicates import with_draws
from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.genetics import Genetics
from fishabm.simulation.kernels.lengths import milligrams
from fishabm.simulation.python_parts import PythonParts
from fishabm.simulation.state.streams import Streams


class Era(NamedTuple):
    """The years under one scenario. A model that goes on from a checkpoint with overrides starts a new era."""

    from_year: int
    settings: Scenario  # with the replicate's draws in place


def replicate_settings(scenario: Scenario, replicate: int) -> Scenario:
    streams = Streams([scenario.seed, replicate])
    deviates = [streams.new_generator("draw", draw.key).standard_normal() for draw in scenario.draws]
    return with_draws(scenario, replicate, deviates)


class Setup:
    def __init__(self, eras: list[Era], arm: str, replicate: int, parts: PythonParts) -> None:
        self.eras = eras
        self.arm = arm
        self.replicate = replicate
        self.parts = parts
        #: The scenario in force.
        self.settings = eras[-1].settings
        #: The scenario that it began with. Whatever is said of the founders comes from this one.
        self.founding = eras[0].settings
        self.fish_per_agent = self.settings.fish_per_agent
        self.stocks = self.settings.stocks
        self.hatchery_population = self.settings.hatchery_population
        self.has_had_hatchery = any(era.settings.hatchery for era in eras)
        self.reads_marks = self.settings.reads_marks
        #: Of each population, in the scenario's order.
        self.place_of = {name: place for place, name in enumerate(self.stocks)}
        self.genetics = {name: Genetics(self.founding, name) for name in self.stocks}
        n_markers = {genetics.n_markers for genetics in self.genetics.values()}
        #: Whether there are several populations, and F_ST can be worked out among them.
        self.shares_markers = len(self.stocks) > 1 and len(n_markers) == 1 and 0 not in n_markers
        self._life_histories = {name: stock.life_histories() for name, stock in self.stocks.items()}
        self._changing = {name for name, stock in self.stocks.items() if stock.life_history_changes}
        self._weights: dict[
            str, tuple[Array, Array]
        ] = {}  # by population: the last in grams, and in milligrams

    def life_history(self, population: str, year: int) -> LifeHistory:
        """The founder broods live as in the first year that is simulated."""
        if population not in self._changing or year < self.settings.start_year:
            year = self.settings.start_year
        return self._life_histories[population](year)

    def weight_mg(self, population: str, year: int) -> Array:
        """By length, as the kernels add it up."""
        weight_g = self.life_history(population, year).weight_g
        known = self._weights.get(population)
        if known is None or known[0] is not weight_g:
            known = (weight_g, milligrams(weight_g))
            self._weights[population] = known
        return known[1]

    def fleets_in(self, zone: str) -> dict[str, FleetSettings]:
        """Those that fish in this arm."""
        if self.arm == "unfished":
            return {}
        return self.settings.fleets_in(zone)
