"""The founders of all populations together, in expectation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.biology.life_table import LifeTable
from fishabm.scenario.scenario import Scenario


class Founders(NamedTuple):
    """Of one population."""

    table: LifeTable
    entrants: int


def founders(scenario: Scenario) -> Iterator[Founders]:
    for stock in scenario.stocks.values():
        yield Founders(stock.life_table(scenario.first_year), stock.founder_brood(scenario.first_year))


def founders_run(scenario: Scenario) -> Array:
    """Fish at each whole millimetre."""
    return np.sum(
        [table.run_at_length() * table.run * entrants for table, entrants in founders(scenario)], axis=0
    )


def founders_run_kg(scenario: Scenario) -> Array:
    """That run's weight at each whole millimetre."""
    weights_g = [
        table.run_at_length() * table.run * entrants * table.history.weight_g
        for table, entrants in founders(scenario)
    ]
    return np.sum(weights_g, axis=0) / 1000


def founders_eggs_kg(scenario: Scenario) -> Array:
    """And its egg mass."""
    return (
        np.sum([table.egg_mass_at_length_g() * entrants for table, entrants in founders(scenario)], axis=0)
        / 1000
    )


def founders_biomass_kg(scenario: Scenario) -> float:
    """Their spawning biomass, unfished."""
    return sum(table.per_entrant.spawning_biomass_kg * entrants for table, entrants in founders(scenario))


def founders_at_sea(scenario: Scenario) -> float:
    """At the start of the first year."""
    return sum(entrants * table.at_sea for table, entrants in founders(scenario))


def founders_before_ocean_fleets(scenario: Scenario, in_kg: bool = False) -> Array:
    """By age from 0, and length."""
    by_age = np.zeros((scenario.oldest_age + 1, len(LENGTHS_MM)))
    for table, entrants in founders(scenario):
        fish = table.at_sea_by_age_and_length() * entrants
        by_age[table.ages] += fish * table.history.weight_g / 1000 if in_kg else fish
    return by_age
