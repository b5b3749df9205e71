"""The two moments of the year at which the observers look."""

from typing import Protocol

from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.state import State


class Observer(Protocol):
    def watch_sea(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        """After the ocean fishery, while the dead and the maturing are still in their cohorts."""

    def watch_river(self, state: State, setup: Setup, manager: FisheryManager) -> None:
        """After spawning."""


class Watch:
    """A stage for one of those moments. Nobody looks during the burn-in."""

    def __init__(self, zone: str, observers: list[Observer], setup: Setup, manager: FisheryManager) -> None:
        self.name = f"watch_{zone}"
        self._zone = zone
        self._observers = observers
        self._setup = setup
        self._manager = manager

    def apply(self, state: State) -> None:
        if state.year < self._setup.settings.first_year:
            return
        for observer in self._observers:
            if self._zone == "sea":
                observer.watch_sea(state, self._setup, self._manager)
            else:
                observer.watch_river(state, self._setup, self._manager)
