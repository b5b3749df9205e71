"""Observers read the fish, and change nothing but their own records."""

import numpy as np

from fishabm.simulation.engine import Simulation
from fishabm.simulation.observers.census import Census
from fishabm.simulation.observers.tagging import Wanted
from tests.key_cases import base


def test_the_fish_are_the_same_whether_or_not_anyone_watches():
    scenario = base("sacramento")
    watched = Simulation.start(scenario)
    watched.observers.append(Census())
    unwatched = Simulation.start(scenario)
    unwatched.observers.clear()
    while watched.is_running:
        watched.tag(Wanted(50))
        watched.step()
        unwatched.step()

    (population,) = watched.state.populations
    (twin,) = unwatched.state.populations
    assert len(population.records) == scenario.years
    assert twin.records == twin.agency.river_years == []
    assert population.individuals_at_sea > 100
    for cohort, twin_cohort in zip(population.cohorts, twin.cohorts, strict=True):
        for values, twin_values in zip(cohort.tight_buffers(), twin_cohort.tight_buffers(), strict=True):
            assert np.array_equal(values, twin_values)
