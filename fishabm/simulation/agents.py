"""The Mesa agents, as users see them. Their attributes are copied from the simulation after each step."""

import math
from typing import Any

import pandas as pd
from mesa import Agent

from fishabm.scenario.fishery.fleets import FleetSettings
from fishabm.simulation.observers.tagged import AT_SEA, TaggedFish
from fishabm.simulation.python_parts import Gear, Rule


class Manager(Agent):
    """Its attributes are last year's. `effort` is the river's F and `ocean_effort` the ocean's.

    `forecast` is the last that it made, and `goal` NaN unless the target was an escapement. `allowed_rate` and
    `tier` are a control rule's. `rule` is the harvest rule written in Python, if there is one, and can be set.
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
    """`effort` is the F that it fished at last year, and `harvest` the fish that it landed.

    `gear` is the gear written in Python, or else the scenario's, and can be set.
    """

    def __init__(self, model: Any, name: str, settings: FleetSettings, python_gear: Gear | None) -> None:
        super().__init__(model)
        self.name = name
        self.zone = settings.zone
        self.gear: Gear = settings if python_gear is None else python_gear
        self.effort = 0.0
        self.harvest = 0


class Hatchery(Agent):
    """`broodstock` is the fish that it took last year, `releases` their smolts, and `trucked_km` how far those go."""

    def __init__(self, model: Any, population: str) -> None:
        super().__init__(model)
        self.population = population
        self.broodstock = 0
        self.releases = 0.0
        self.trucked_km = math.nan


class Fish(Agent):
    """One fish, as of the last year that it lived. Get some from `FisheryModel.tag`.

    `fate` is "at_sea", "natural_death", "caught", "incidental_death", "broodstock" or "spawned". `fleet` names the
    fleet that killed it, and `cause` the cause that a user's process gave, or else that process. `origin` is
    "natural" or "hatchery". `mother` and `father` are None for founders. `spawnings` counts the times that it has
    spawned. One that survives them is "at_sea" again, and "spawned" is for one that died of it. `spawned_in` is the
    population in whose river or hatchery it last spawned, which for a stray is not its own.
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
        #: Deviations from the founders' mean, by trait.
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
        return self.fate == AT_SEA

    @property
    def life_history(self) -> pd.DataFrame:
        """A row for each year since tagging, with the midpoint of the fish's own reaction norm."""
        return self._tagged.life_history

    def __repr__(self) -> str:
        return f"Fish({self.identity}, {self.sex}, age {self.age}, {self.length_mm:.0f} mm, {self.fate})"
