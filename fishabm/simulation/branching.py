"""A simulation goes on under other settings, or with other random numbers."""

from dataclasses import replace

from fishabm.scenario.merging import overlap
from fishabm.scenario.quantities.schedule import Schedule
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.environment import Environment
from fishabm.simulation.past import Change, refuse_rewriting
from fishabm.simulation.setup import Era, Setup
from fishabm.simulation.stages.broods import brood_key
from fishabm.simulation.state.management import ManagementState, SeasonRecord
from fishabm.simulation.state.state import State
from fishabm.simulation.state.streams import Streams


def branch(setup: Setup, state: State, change: Change) -> Setup:
    """Make the state ready for the change, and return the setup to go on with."""
    before, after, _ = change
    refuse_rewriting(setup, state, change)
    Environment(before, state).fix_the_past()
    if after.seed != before.seed:
        _reseed(state, after, setup.replicate)
    if after.seed != before.seed or _drought_timing(after) != _drought_timing(before):
        Environment(after, state).redraw_droughts()
    _set_aside_decisions(state.management, change)
    return Setup([*setup.eras, Era(state.year, after)], setup.arm, setup.replicate, setup.parts)


def _reseed(state: State, scenario: Scenario, replicate: int) -> None:
    """Fish that are at sea get new numbers too, or all futures would share their fates."""
    # With the year, so that this future does not repeat the first years of a run with that seed.
    state.streams = Streams([scenario.seed, replicate, state.year])
    for population in state.populations:
        for cohort in population.cohorts:
            cohort.key = brood_key(state.streams, population.name, cohort.brood.year - scenario.start_year)
        for year, brood in population.waiting.items():
            key = brood_key(state.streams, population.name, year - scenario.start_year)
            population.waiting[year] = replace(brood, key=key)


def _drought_timing(scenario: Scenario) -> tuple[float, tuple[int, int]] | None:
    drought = scenario.environment.drought
    return None if drought is None else (drought.interval_years, drought.duration_years)


def _set_aside_decisions(management: ManagementState, change: Change) -> None:
    """A plain goal, rate or mesh comes before what an earlier review decided, as a dated one does by itself."""
    before, after, given = change
    rule = after.management
    is_new_rule = type(rule) is not type(before.management) or rule.assessment == "none"
    level = str(rule.reviewed)
    is_new_level = ("management", level) in given and not isinstance(getattr(rule, level, None), Schedule)
    if is_new_rule or is_new_level:
        management.last_decision = None

    for name, fleet in list(management.fleets.items()):
        if name not in after.fleets:
            del management.fleets[name]
        elif fleet.chosen_mesh is not None:
            is_given = any(
                overlap(key, ("fleets", name, mesh)) for key in given for mesh in ("mesh_in", "mesh_shares")
            )
            is_dated = any(key.startswith("mesh_") for key, _ in after.fleets[name].schedules())
            if is_given and not is_dated:
                fleet.chosen_mesh = None

    # A zone that has lost its fleets would keep its last effort for ever.
    if {fleet.zone for fleet in after.fleets.values()} != {fleet.zone for fleet in before.fleets.values()}:
        management.season = SeasonRecord()
