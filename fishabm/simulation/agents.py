"""The Mesa agents, as users see them. Their attributes are copied from the simulation after each step."""

import math
from typing import Any

import pandas as pd
from mesa import Agent

from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.simulation.observers.tagged import AT_SEA, TaggedFish
from fishabm.simulation.python_parts import Gear, Rule


class Manager(Agent):
    """The management agency, as a Mesa agent. Its attributes describe the last simulated year.

    :ivar effort: The fishing effort, F, set for the river fleets.
    :ivar ocean_effort: The fishing effort set for the ocean fleets.
    :ivar forecast: The latest forecast that the manager made.
    :ivar goal: The escapement goal, or NaN if the target was not an escapement.
    :ivar allowed_rate: The harvest rate that a harvest control rule allowed.
    :ivar tier: The tier of the harvest control rule that applied.
    :ivar rule: The harvest rule written in Python, if there is one. You can replace it between steps.
    """

    def __init__(self, model: Any, rule: Rule | None) -> None:
        super().__init__(model)
        self.rule = rule
        self.forecast = math.nan
        self.goal = math.nan
        self.effort = 0.0
        self.ocean_effort = 0.0
        self.allowed_rate = math.nan
        self.tier = math.nan


class Fleet(Agent):
    """A fishing fleet, as a Mesa agent.

    :ivar effort: The fishing effort, F, in the last simulated year.
    :ivar harvest: The number of fish landed in the last simulated year.
    :ivar gear: The gear written in Python, or else the scenario's gear. You can replace it between steps.
    """

    def __init__(self, model: Any, name: str, settings: FleetSettings, python_gear: Gear | None) -> None:
        super().__init__(model)
        self.name = name
        self.zone = settings.zone
        self.gear: Gear = settings if python_gear is None else python_gear
        self.effort = 0.0
        self.harvest = 0


class Hatchery(Agent):
    """The hatchery, as a Mesa agent.

    :ivar broodstock: The number of adults taken for spawning in the last simulated year.
    :ivar releases: The number of smolts released from that broodstock.
    :ivar trucked_km: The distance that those smolts are trucked.
    """

    def __init__(self, model: Any, population: str) -> None:
        super().__init__(model)
        self.population = population
        self.broodstock = 0
        self.releases = 0.0
        self.trucked_km = math.nan


class Fish(Agent):
    """One tagged fish, as a Mesa agent, as of the last year in which it was alive.

    `FisheryModel.tag` returns these agents.

    :ivar fate: `"at_sea"`, `"natural_death"`, `"caught"`, `"incidental_death"`, `"broodstock"` or `"spawned"`. A
        fish that survives spawning is `"at_sea"` again, and `"spawned"` means that it died after spawning.
    :ivar fleet: The name of the fleet that killed the fish.
    :ivar cause: The cause of death that a user's process gave, or else the name of that process.
    :ivar origin: `"natural"` or `"hatchery"`.
    :ivar mother: The mother's identity, or None for a fish of the founding (initial) population.
    :ivar father: The father's identity, or None for a fish of the founding population.
    :ivar spawnings: The number of times that the fish has spawned.
    :ivar spawned_in: The population in whose river or hatchery it last spawned. For a stray, this is not its own.
    """

    def __init__(self, model: Any, tagged: TaggedFish) -> None:
        super().__init__(model)
        self.identity = tagged.identity
        self.population = tagged.population
        self.brood_year = tagged.brood_year
        self.mother = tagged.mother
        self.father = tagged.father
        self.sex = tagged.sex
        self.origin = tagged.origin
        self.age = tagged.age
        self.length_mm = tagged.length_mm
        self.size_factor = tagged.size_factor
        #: Breeding values by trait, as deviations from the mean of the initial population.
        self.breeding_values = tagged.breeding_values
        #: Its copies of the counted allele, 0, 1 or 2, by major locus.
        self.genotypes = tagged.genotypes
        self.marked = tagged.marked
        self.spawned_in = tagged.spawned_in
        self.fate = tagged.fate
        self.fleet = tagged.fleet
        self.cause = tagged.cause
        self.spawnings = tagged.spawnings
        self._tagged = tagged

    @property
    def alive(self) -> bool:
        """Whether the fish is still alive."""
        return self.fate == AT_SEA

    @property
    def life_history(self) -> pd.DataFrame:
        """A table with a row for each year since tagging, including the midpoint of the fish's own reaction norm."""
        return self._tagged.life_history

    def __repr__(self) -> str:
        return f"Fish({self.identity}, {self.sex}, age {self.age}, {self.length_mm:.0f} mm, {self.fate})"
