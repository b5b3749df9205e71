"""A model's agents, kept in step with its simulation."""

from dataclasses import replace

import mesa

from fishabm.simulation.agents import Fish, Fleet, Hatchery, Manager
from fishabm.simulation.engine import Simulation
from fishabm.simulation.observers.tagged import TaggedFish
from fishabm.simulation.python_parts import Gear


class Roster:
    def __init__(self, model: mesa.Model, simulation: Simulation) -> None:
        setup = simulation.setup
        self._model = model
        self._simulation = simulation
        self.manager = Manager(model, setup.parts.rule)
        self.fleets = {
            name: Fleet(model, name, setup.settings.fleets[name], setup.parts.gear.get(name))
            for name in simulation.manager.fleets
        }
        home = setup.hatchery_population
        self.hatchery = None if home is None else Hatchery(model, home)
        # By fleet, each form of the scenario's gear that it has shown. A user may put any of them back.
        self._scenario_gear: dict[str, list[Gear]] = {
            name: [setup.settings.fleets[name]] for name in self.fleets
        }
        self._living: dict[TaggedFish, Fish] = {}
        self._records: dict[Fish, TaggedFish] = {}
        self.show_fishery()

    def fish_agents(self, tagged: list[TaggedFish]) -> list[Fish]:
        """A fish that has an agent already keeps it."""
        self._forget_removed()
        agents = []
        for record in tagged:
            agent = self._living.get(record)
            if agent is None:
                agent = Fish(self._model, record)
                self._records[agent] = record
            if record.alive:
                self._living[record] = agent
            agents.append(agent)
        return agents

    def tagged(self) -> list[TaggedFish]:
        """Those whose agents are in the model."""
        self._forget_removed()
        return list(self._records.values())

    def read_rule_and_gear(self) -> None:
        """A user may have set them since the last step."""
        parts = self._simulation.setup.parts
        gear = dict(parts.gear)
        for name, fleet in self.fleets.items():
            if any(fleet.gear is known for known in self._scenario_gear[name]):
                gear.pop(name, None)
            else:
                gear[name] = fleet.gear
        is_same_gear = gear.keys() == parts.gear.keys() and all(
            gear[name] is parts.gear[name] for name in gear
        )
        if self.manager.rule is not parts.rule or not is_same_gear:
            self._simulation.use_parts(replace(parts, rule=self.manager.rule, gear=gear))

    def show_fishery(self) -> None:
        simulation = self._simulation
        state = simulation.state
        season = state.management.season
        self.manager.forecast = season.forecast
        self.manager.goal = season.goal
        self.manager.effort = season.effort
        self.manager.ocean_effort = season.ocean_effort
        self.manager.allowed_rate = season.allowed_rate
        self.manager.tier = season.tier
        if self.hatchery is not None:
            self.hatchery.broodstock = state.management.hatchery.broodstock
            self.hatchery.releases = state.management.hatchery.releases
            self.hatchery.trucked_km = state.management.hatchery.trucked_km

        for name, agent in self.fleets.items():
            fleet = simulation.manager.fleets[name]
            if state.management.seasons:  # the burn-in's catches are not on record
                agent.effort = fleet.state.effort
                agent.harvest = fleet.state.harvest
            known = self._scenario_gear[name]
            if fleet.state.chosen_mesh is not None and any(agent.gear is gear for gear in known):
                if fleet.settings_in(state.year) != known[-1]:
                    known.append(fleet.settings_in(state.year))
                agent.gear = known[-1]

    def show_fish(self) -> None:
        for record, agent in list(self._living.items()):
            agent.age = record.age
            agent.length_mm = record.length_mm
            agent.fate = record.fate
            agent.fleet = record.fleet
            agent.cause = record.cause
            agent.spawnings = record.spawnings
            agent.spawned_in = record.spawned_in
            if not record.alive:
                del self._living[record]

    def _forget_removed(self) -> None:
        in_model = self._model.agents
        self._records = {agent: record for agent, record in self._records.items() if agent in in_model}
