"""The Mesa agents. Each shows a part of the simulation to users, and holds nothing itself."""

from dataclasses import replace
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

import pandas as pd
from mesa import Agent

from fishabm.simulation.engine import Simulation
from fishabm.simulation.observers.tagged import FishId, TaggedFish
from fishabm.simulation.python_parts import Gear, Rule

T = TypeVar("T")


class Shown(Generic[T]):
    """An attribute that stands for the one of the same name in what its owner shows."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, shower: Any, owner: type) -> T:
        if shower is None:
            return self  # type: ignore[return-value]
        return getattr(vars(shower)["_shown"], self._name)

    def __set__(self, shower: Any, value: T) -> None:
        setattr(vars(shower)["_shown"], self._name, value)


class Manager(Agent):
    """Its attributes are last year's. `effort` is the river's F and `ocean_effort` the ocean's.

    `forecast` is the last that it made, and `goal` NaN unless the target was an escapement. `allowed_rate` and
    `tier` are a control rule's. `rule` is the harvest rule written in Python, if there is one.
    """

    forecast = Shown[float]()
    goal = Shown[float]()
    effort = Shown[float]()
    ocean_effort = Shown[float]()
    allowed_rate = Shown[float]()
    tier = Shown[float]()

    def __init__(self, model: Any, simulation: Simulation) -> None:
        super().__init__(model)
        self._simulation = simulation
        self._shown = simulation.state.management.season

    @property
    def rule(self) -> Rule | None:
        return self._simulation.setup.parts.rule

    @rule.setter
    def rule(self, rule: Rule | None) -> None:
        self._simulation.use_parts(replace(self._simulation.setup.parts, rule=rule))


class Fleet(Agent):
    """`effort` is the F that it fished at last year, and `harvest` the fish that it landed."""

    effort = Shown[float]()
    harvest = Shown[int]()

    def __init__(self, model: Any, simulation: Simulation, name: str) -> None:
        super().__init__(model)
        self.name = name
        self.zone = simulation.setup.settings.fleets[name].zone
        self._simulation = simulation
        self._shown = simulation.state.management.fleets[name]

    @property
    def gear(self) -> Gear:
        """The gear written in Python, or else the scenario's."""
        fleet = self._simulation.manager.fleets[self.name]
        if fleet.python_gear is not None:
            return fleet.python_gear
        return fleet.settings_in(self._simulation.state.year)

    @gear.setter
    def gear(self, gear: Gear) -> None:
        parts = self._simulation.setup.parts
        by_fleet = {**parts.gear, self.name: gear}
        if gear is self._simulation.setup.settings.fleets[self.name]:
            del by_fleet[self.name]
        self._simulation.use_parts(replace(parts, gear=by_fleet))


class Hatchery(Agent):
    """`broodstock` is the fish that it took last year, `releases` their smolts, and `trucked_km` how far those go."""

    broodstock = Shown[int]()
    releases = Shown[float]()
    trucked_km = Shown[float]()

    def __init__(self, model: Any, simulation: Simulation) -> None:
        super().__init__(model)
        self.population = simulation.setup.hatchery_population
        self._shown = simulation.state.management.hatchery


class Fish(Agent):
    """One fish, as of the last year that it lived. Get some from `FisheryModel.tag`.

    `fate` is "at_sea", "natural_death", "caught", "incidental_death", "broodstock" or "spawned". `fleet` names the
    fleet that killed it, and `cause` the cause that a user's process gave, or else that process. `origin` is
    "natural" or "hatchery". `mother` and `father` are None for founders. `breeding_values` are deviations from
    the founders' mean, by trait.
    """

    identity = Shown[FishId]()
    mother = Shown[FishId | None]()
    father = Shown[FishId | None]()
    sex = Shown[str]()
    origin = Shown[str]()
    age = Shown[int]()
    length_mm = Shown[float]()
    size_factor = Shown[float]()
    breeding_values = Shown[dict[str, float]]()
    fate = Shown[str]()
    fleet = Shown[str | None]()
    cause = Shown[str | None]()

    def __init__(self, model: Any, tagged: TaggedFish) -> None:
        super().__init__(model)
        self.population = tagged.population
        self.brood_year = tagged.brood_year
        self._shown = tagged

    @property
    def alive(self) -> bool:
        return self._shown.alive

    @property
    def life_history(self) -> pd.DataFrame:
        """A row for each year since tagging, with the midpoint of the fish's own reaction norm."""
        return self._shown.life_history

    def __repr__(self) -> str:
        return f"Fish({self.identity}, {self.sex}, age {self.age}, {self.length_mm:.0f} mm, {self.fate})"


class TaggedAgents:
    """The agent of each tagged fish. One that is removed from the model is forgotten here too."""

    def __init__(self) -> None:
        self._agents: WeakValueDictionary[TaggedFish, Fish] = WeakValueDictionary()

    def agent_of(self, model: Any, tagged: TaggedFish) -> Fish:
        agent = self._agents.get(tagged)
        if agent is None:
            agent = Fish(model, tagged)
            self._agents[tagged] = agent
        return agent

    def tagged(self) -> list[TaggedFish]:
        return list(self._agents)
