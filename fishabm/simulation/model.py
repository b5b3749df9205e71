"""The simulation as a Mesa model."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import mesa
import pandas as pd
from mesa.agent import AgentSet

from fishabm.errors import warn_of
from fishabm.loading.cautions import cautions
from fishabm.loading.reading import load_scenario
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.simulation.checkpoint.contents import write_checkpoint
from fishabm.simulation.checkpoint.resuming import Attributes, Resumed, resume
from fishabm.simulation.engine import Simulation
from fishabm.simulation.observers.tagged import FishId
from fishabm.simulation.observers.tagging import Wanted
from fishabm.simulation.output.cohorts import cohort_columns
from fishabm.simulation.output.observed import observed_tables
from fishabm.simulation.output.reviews import review_columns
from fishabm.simulation.output.tables import Columns, labelled
from fishabm.simulation.output.years import year_columns
from fishabm.simulation.python_parts import Gear, Process, Rule, python_parts
from fishabm.simulation.roster import Roster
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.state import State


class FisheryModel(mesa.Model):
    """One replicate simulation of a scenario, as a Mesa model that advances one year per step.

    Between steps the model stands at the start of `year`, and that year's recruits have already entered the stock.

    :param scenario: A preset's name, a TOML file or a `Scenario`.
    :param arm: `"main"` for the fished stock, or the name of a control (a paired simulation with the same random
        environment), such as `"unfished"`.
    :param replicate: The number of the replicate, counted from 1, which selects its random numbers.
    :param rule: A harvest rule written in Python, which replaces the scenario's rule.
    :param gear: Gear written in Python, by the name of the fleet whose gear it replaces.
    :param processes: Processes written in Python, which are added to the yearly cycle.
    :ivar year: The next year to be simulated.
    :ivar settings: The scenario, with the values that this replicate drew in place.
    :ivar stopped: The reason why the model stopped before its last year, or None.
    """

    def __init__(
        self,
        scenario: Scenario | str | Resumed = "chinook",
        *,
        arm: str = MAIN,
        replicate: int = 1,
        rule: Rule | None = None,
        gear: Mapping[str, Gear] | None = None,
        processes: Iterable[Process] | None = None,
    ) -> None:
        if isinstance(scenario, Resumed):
            simulation, tagged, found = scenario
        else:
            scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
            parts = python_parts(rule, gear, processes)
            simulation = Simulation.start(scenario, arm, int(replicate), parts)
            tagged = []
            found = cautions(scenario, parts.names())
        warn_of(found)
        super().__init__(rng=simulation.state.streams.key("mesa"))
        self._simulation = simulation
        self._attributes = Attributes(simulation.setup.parts)
        self._agents_made = 0
        self.settings = simulation.setup.settings  # later versions of Mesa take the name `scenario`
        self.arm = simulation.setup.arm
        self.replicate = simulation.setup.replicate
        self.year = simulation.state.year
        self.stopped = simulation.state.stopped
        self.running: bool = simulation.is_running

        self._roster = Roster(self, simulation)
        self._roster.fish_agents(tagged)
        self.manager = self._roster.manager
        self.fleets = self._roster.fleets
        self.hatchery = self._roster.hatchery
        while self.running and self.year < self.settings.first_year:
            self.step()

    def register_agent(self, agent: mesa.Agent) -> None:
        """Give a new agent the next `unique_id`. Mesa calls this for every agent, including a user's own."""
        super().register_agent(agent)
        # Mesa 3.3 counts agents in a class-wide table, which would keep every model alive for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made

    def step(self) -> None:
        """Simulate one year. After the last year it does nothing, unless `running` is set to true again."""
        if not self.running or self.stopped:
            reason = self.stopped or f"Year {self.settings.last_year} was the last. Raise `years` to go on."
            warn_of([f"The model takes no more steps. {reason}"])
            self.running = False
            return
        self._roster.read_rule_and_gear()
        # A rule written in Python may look at the agents, so for it they are kept up within the year too.
        after_each_stage = None if self.manager.rule is None else self._roster.show_fishery
        try:
            found = self._simulation.step(after_each_stage)
        finally:
            self._roster.show_fishery()
            self._roster.show_fish()
            self.year = self._simulation.state.year
            self.stopped = self._simulation.state.stopped
        self.running = self.stopped is None and self.year <= self.settings.last_year
        warn_of(found)

    @property
    def fish_at_sea(self) -> int:
        """The number of living fish in the stock."""
        return self._simulation.fish_at_sea

    @property
    def years(self) -> pd.DataFrame:
        """The true (simulated) history so far, with a row for each population and year."""
        return self._table(year_columns)

    @property
    def cohorts(self) -> pd.DataFrame:
        """The numbers and fates of all fish so far, with a row for each population, year, sex and age."""
        return self._table(cohort_columns)

    @property
    def observed(self) -> dict[str, pd.DataFrame]:
        """The tables that the simulated monitoring programme has collected so far."""
        return observed_tables(self._simulation.setup, self._simulation.state)

    @property
    def reviews(self) -> pd.DataFrame:
        """A table with a row for each of the manager's reviews of the goal or harvest rate so far."""
        return self._table(review_columns)

    def tag(
        self,
        n: int | None = None,
        *,
        population: str | None = None,
        sex: str | None = None,
        age: int | None = None,
        identities: Iterable[FishId] | None = None,
    ) -> AgentSet:
        """Tag living fish so that they can be followed as individuals.

        :param n: The number of fish to choose at random among those that match. By default, all of them.
        :param population: Tag only fish of this population.
        :param sex: Tag only `"female"` or only `"male"` fish.
        :param age: Tag only fish that reach this age in `year`. The entry age gives fish to follow for life.
        :param identities: Tag only the fish with these identities.
        :returns: A Mesa `AgentSet` of `Fish`.
        """
        tagged = self._simulation.tag(Wanted(n, population, sex, age, identities))
        return AgentSet(self._roster.fish_agents(tagged), random=self.random)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint: one file from which `load_model` resumes the simulation.

        :param path: The file to write. It may replace an earlier checkpoint.
        """
        self._roster.read_rule_and_gear()
        write_checkpoint(Path(path), self._simulation, self._roster.tagged())
        warn_of(self._attributes.cautions())

    def _table(self, columns_of: Callable[[Setup, State], Columns]) -> pd.DataFrame:
        return pd.DataFrame(
            labelled(columns_of(self._simulation.setup, self._simulation.state), self.arm, self.replicate)
        )


def load_model(
    path: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    rule: Rule | None = None,
    gear: Mapping[str, Gear] | None = None,
    processes: Iterable[Process] | None = None,
) -> FisheryModel:
    """Resume a simulation from a checkpoint.

    A checkpoint holds no Python code, so pass any `rule`, `gear` and `processes` again.

    :param path: A file that `FisheryModel.save` wrote.
    :param overrides: Changes to the scenario, as values by dotted key, which hold from the checkpoint's year on. A
        new `seed` gives a different future after the same past.
    :param rule: A harvest rule written in Python, which replaces the scenario's rule.
    :param gear: Gear written in Python, by the name of the fleet whose gear it replaces.
    :param processes: Processes written in Python, which are added to the yearly cycle.
    """
    return FisheryModel(resume(Path(path), overrides or {}, python_parts(rule, gear, processes)))
