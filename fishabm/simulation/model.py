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
    """One replicate of one arm of a scenario.

    Between steps the model stands at the start of `year`, with that year's entrants at sea. `rule` replaces the
    scenario's harvest rule, `gear` the gear of the fleets that it names, and `processes` are added to the year.
    `settings` is the scenario with this replicate's draws in place, and `stopped` says why the model stopped
    before its last year, if it did.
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
        """Mesa calls this for each new agent, a user's own too, and it gets the next `unique_id`."""
        super().register_agent(agent)
        # Mesa 3.3 counts agents in a class-wide table, which would keep every model alive for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made

    def step(self) -> None:
        """One year. After the last it does nothing, unless `running` is set to true again."""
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
        return self._simulation.fish_at_sea

    @property
    def years(self) -> pd.DataFrame:
        """The true history so far, a row for each population and year."""
        return self._table(year_columns)

    @property
    def cohorts(self) -> pd.DataFrame:
        """Every fish accounted for, a row for each population, year, sex and age."""
        return self._table(cohort_columns)

    @property
    def observed(self) -> dict[str, pd.DataFrame]:
        """The agency's tables so far."""
        return observed_tables(self._simulation.setup, self._simulation.state)

    @property
    def reviews(self) -> pd.DataFrame:
        """A row for each of the manager's reviews so far."""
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
        """Tag `n` fish at sea, at random among those that match, or all of them. Returns them as `Fish`.

        `age` is the age that they reach in `year`, so the entry age gives fish to follow for life.
        """
        tagged = self._simulation.tag(Wanted(n, population, sex, age, identities))
        return AgentSet(self._roster.fish_agents(tagged), random=self.random)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, one file that `load_model` goes on from. It may replace an earlier checkpoint."""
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
    """Go on from a checkpoint. `overrides` are dotted keys, which hold from the checkpoint's year on.

    A new `seed` gives another future of the same past. A file holds no Python, so pass those objects again.
    """
    return FisheryModel(resume(Path(path), overrides or {}, python_parts(rule, gear, processes)))
