"""At the end of some years the manager reviews the goal or the rate."""

from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.state.state import State


class Reviewing:
    name = "review"

    def __init__(self, manager: FisheryManager) -> None:
        self._manager = manager

    def apply(self, state: State) -> None:
        if self._manager.is_review_due(state.year):
            self._manager.review(state.year)
