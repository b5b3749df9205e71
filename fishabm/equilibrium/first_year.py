"""What the first year's rules and gear do to the founders, with no error."""

from functools import partial

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.biology.lives import Fishing
from fishabm.equilibrium.fishing import FirstYearGear
from fishabm.equilibrium.founders import founders_biomass_kg, founders_eggs_kg, founders_run, founders_run_kg
from fishabm.equilibrium.reference_points import with_goal_in_fish
from fishabm.harvest.rules import target_of
from fishabm.harvest.targets import Exposure, effort_for
from fishabm.scenario.fishery.management import ControlRule, Management
from fishabm.scenario.scenario import Scenario


def first_fishing(scenario: Scenario) -> Fishing:
    """Each zone's effort is the one that meets its target among the unfished founders."""
    gear = FirstYearGear(scenario)
    river_effort = 0.0
    ocean_effort = 0.0
    if gear.river_hazards is not None:
        run = founders_run(scenario)
        exposure = Exposure(
            run.sum(),
            run,
            gear.river_hazards,
            partial(founders_run_kg, scenario),
            partial(founders_eggs_kg, scenario),
        )
        river_effort = _effort(scenario, with_goal_in_fish(scenario.management, scenario), exposure)
    if scenario.fleets_in("ocean"):
        rule = scenario.ocean_rule
        exposure = gear.ocean_exposure(rule.ocean_min_age, of_all_deaths=isinstance(rule, ControlRule))
        ocean_effort = _effort(scenario, rule, exposure)
    if any(fleet.mark_selective for fleet in scenario.fleets.values()):
        gear = FirstYearGear(scenario, unmarked=True)
    return gear.at(river_effort, ocean_effort)


def first_escape(scenario: Scenario) -> Array:
    """The chance of passing the river's nets at each length."""
    escape = first_fishing(scenario).escape
    return np.ones(len(LENGTHS_MM)) if escape is None else escape


def _effort(scenario: Scenario, rule: Management, exposure: Exposure) -> float:
    target = target_of(rule, scenario.first_year, exposure.abundance, founders_biomass_kg(scenario))
    return effort_for(rule, target, exposure.abundance, lambda: exposure, None)
