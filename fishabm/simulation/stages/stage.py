"""What every stage of the year has."""

from typing import Protocol

from fishabm.simulation.state.state import State


class Stage(Protocol):
    @property
    def name(self) -> str: ...

    def apply(self, state: State) -> None:
        """Do this stage's part of `state.year`, for every population."""
