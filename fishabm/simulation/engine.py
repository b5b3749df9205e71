"""One replicate of one arm, a year at a step. Runs, studies and the dashboard drive it, and `FisheryModel` too."""

from collections.abc import Callable
from typing import Self

from fishabm.errors import check_choice
from fishabm.scenario.scenario import CONTROLS, MAIN, Scenario
from fishabm.simulation import memory
from fishabm.simulation.branching import branch
from fishabm.simulation.declarations import user_columns
from fishabm.simulation.first_run import start_compiling_aloud
from fishabm.simulation.founding import founding_state
from fishabm.simulation.management.manager import FisheryManager
from fishabm.simulation.observers.accounts import Accounts
from fishabm.simulation.observers.sampling import Agency
from fishabm.simulation.observers.tagged import TaggedFish
from fishabm.simulation.observers.tagging import Wanted
from fishabm.simulation.observers.tags import Tags
from fishabm.simulation.observers.watching import Observer
from fishabm.simulation.past import Change
from fishabm.simulation.processes.user_columns import set_user_columns
from fishabm.simulation.python_parts import PythonParts
from fishabm.simulation.setup import Era, Setup, replicate_settings
from fishabm.simulation.state.state import State
from fishabm.simulation.year import stages_of_the_year


class Simulation:
    def __init__(self, setup: Setup, state: State) -> None:
        self.state = state
        self.agency = Agency()
        self.tags = Tags()
        #: More may be added between two steps.
        self.observers: list[Observer] = [self.agency, Accounts(), self.tags]
        self.is_in_mid_year = False
        self._use(setup)

    @classmethod
    def start(
        cls, scenario: Scenario, arm: str = MAIN, replicate: int = 1, parts: PythonParts | None = None
    ) -> Self:
        """At the start of the burn-in, or of the first year if there is none."""
        check_choice("arm", arm, (MAIN, *CONTROLS))
        settings = replicate_settings(scenario, replicate)
        memory.check_size(settings)
        start_compiling_aloud()
        setup = Setup([Era(settings.start_year, settings)], arm, replicate, parts or PythonParts())
        simulation = cls(setup, founding_state(setup))
        simulation.enter()
        return simulation

    @property
    def is_running(self) -> bool:
        return self.state.stopped is None and self.state.year <= self.setup.settings.last_year

    @property
    def fish_at_sea(self) -> int:
        return self.state.individuals_at_sea * self.setup.fish_per_agent

    def enter(self) -> None:
        """The first stage of the year. `start` and `step` end with it, so that the entrants can be seen and tagged."""
        self._entry.apply(self.state)

    def step(self, after_each_stage: Callable[[], None] | None = None) -> list[str]:
        """One year. Returns any new warnings."""
        state = self.state
        n_known = len(state.cautions)
        self.is_in_mid_year = True
        try:
            self._go_through_stages(after_each_stage)
        except BaseException:
            # Another step would take some of the fish through this year twice.
            state.stop("a step was cut short, by an error or an interruption")
            raise
        finally:
            self.is_in_mid_year = False
        return [f"In year {state.year - 1}, {caution}" for caution in state.cautions[n_known:]]

    def burn_in(self) -> None:
        while self.is_running and self.state.year < self.setup.settings.first_year:
            self.step()

    def tag(self, wanted: Wanted) -> list[TaggedFish]:
        return self.tags.tag(self.state, self.setup, wanted)

    def go_on_with(self, change: Change) -> None:
        """Under other settings from this year on. Those that would rewrite the past are refused."""
        self._use(branch(self.setup, self.state, change))

    def use_parts(self, parts: PythonParts) -> None:
        self._use(Setup(self.setup.eras, self.setup.arm, self.setup.replicate, parts))

    def _go_through_stages(self, after_each_stage: Callable[[], None] | None) -> None:
        """The rest of this year, and the next one's entry."""
        for stage in self._rest_of_year:
            stage.apply(self.state)
            if self.state.stopped:
                return
            if after_each_stage is not None:
                after_each_stage()
        self.state.year += 1
        self.enter()

    def _use(self, setup: Setup) -> None:
        for name in setup.parts.gear:
            check_choice("fleet", name, setup.settings.fleets)
        for population in self.state.populations:
            set_user_columns(population, user_columns(setup.parts.processes))
        self.setup = setup
        self.manager = FisheryManager(setup, self.state)
        self._entry, *self._rest_of_year = stages_of_the_year(setup, self.state, self.manager, self.observers)
