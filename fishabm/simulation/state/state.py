"""The whole state of one replicate of one arm."""

from dataclasses import dataclass, field

from fishabm.simulation.state.environment import EnvironmentState
from fishabm.simulation.state.management import ManagementState
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.saving import NOT_SAVED
from fishabm.simulation.state.streams import Streams


@dataclass(slots=True, eq=False)
class State:
    """Between two steps it stands at the start of `year`, with that year's entrants at sea."""

    year: int
    streams: Streams
    environment: EnvironmentState
    populations: list[Population] = field(default_factory=list)
    management: ManagementState = field(default_factory=ManagementState)
    #: Why it cannot go on, if it cannot.
    stopped: str | None = field(default=None, metadata=NOT_SAVED)
    #: What could mislead and only shows as it runs. Each is a sentence without its capital.
    cautions: list[str] = field(default_factory=list, metadata=NOT_SAVED)

    @property
    def individuals_at_sea(self) -> int:
        return sum([population.individuals_at_sea for population in self.populations])

    def stop(self, reason: str) -> None:
        self.stopped = f"In year {self.year} {reason}."

    def caution(self, sentence: str) -> None:
        if sentence not in self.cautions:
            self.cautions.append(sentence)
