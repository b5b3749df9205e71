"""The true history, which `years` and `cohorts` are made from."""

from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.state import State


class Accounts:
    def watch_sea(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        """The cohorts count their own deaths."""

    def watch_river(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        state.management.seasons.append(state.management.season.copy())
        for population in state.populations:
            population.records.append(population.this_year)
