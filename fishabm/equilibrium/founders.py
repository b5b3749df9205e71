"""The founders' run, and what the first year's fishery does to it."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.equilibrium.reference_points import with_goal_in_fish
from fishabm.harvest.rules import target_of
from fishabm.harvest.targets import Exposure, effort_for
from fishabm.scenario.scenario import Scenario


def founders_run(scenario: Scenario) -> Array:
    """Fish of all populations at each whole millimetre, in a run of founders."""
    year = scenario.first_year
    tables = [(stock.life_table(year), stock.founder_brood(year)) for stock in scenario.stocks.values()]
    return np.sum([table.run_at_length() * table.survival * entrants for table, entrants in tables], axis=0)


def founders_eggs_kg(scenario: Scenario) -> Array:
    """That run's egg mass at each whole millimetre."""
    year = scenario.first_year
    eggs_g = [
        stock.life_table(year).egg_mass_at_length_g() * stock.founder_brood(year)
        for stock in scenario.stocks.values()
    ]
    return np.sum(eggs_g, axis=0) / 1000


def first_escape(scenario: Scenario) -> Array:
    """The chance of passing the nets at each length, when the first year's rule meets the founders' run."""
    year = scenario.first_year
    run = founders_run(scenario)
    management = with_goal_in_fish(scenario.management, scenario)
    fleets = scenario.fleets_in("river")
    if not fleets:
        return np.ones_like(run)
    hazards = np.concatenate([fleet.hazards(year) for fleet in fleets.values()])
    effort = effort_for(
        management,
        target_of(management, year, run.sum()),
        run.sum(),
        Exposure(run.sum(), run, hazards, lambda: founders_eggs_kg(scenario)),
        None,
    )
    return np.exp(-effort * hazards.sum(axis=0))


def founders_at_sea(scenario: Scenario) -> float:
    """Fish of all populations at the start of the first year, in expectation."""
    year = scenario.first_year
    return sum(
        stock.founder_brood(year) * stock.life_table(year).at_sea for stock in scenario.stocks.values()
    )
