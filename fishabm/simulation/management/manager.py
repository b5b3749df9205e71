"""The manager: from a forecast of the run to the effort that the fleets may fish."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.noise import lognormal_factor
from fishabm.equilibrium.founders import founders_biomass_kg
from fishabm.equilibrium.reference_points import true_s_msy
from fishabm.errors import InputError
from fishabm.harvest.rules import allowed_rate, target_of
from fishabm.harvest.targets import Exposure, Target, effort_for, is_for_the_run
from fishabm.scenario.fishery.management import ControlRule, EscapementGoal, Management
from fishabm.scenario.quantities.schedule import value_at
from fishabm.simulation.management.fleet import Fleets, hazards_of
from fishabm.simulation.management.review import Reviewer, Standing
from fishabm.simulation.management.selectivity import RiverSelectivity
from fishabm.simulation.output.observed import observed_tables
from fishabm.simulation.python_parts import Rule, Season
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.management import ChosenMesh
from fishabm.simulation.state.state import State

_ERROR_STREAMS = {"river": "management", "ocean": "ocean management"}


class FisheryManager:
    """What it decides goes into `state.management`."""

    def __init__(self, setup: Setup, state: State) -> None:
        self._setup = setup
        self._state = state
        self.river_fleets = Fleets("river", setup, state)
        self.ocean_fleets = Fleets("ocean", setup, state)
        by_name = {fleet.name: fleet for fleet in (*self.river_fleets, *self.ocean_fleets)}
        #: Those of both zones, in the scenario's order.
        self.fleets = {name: by_name[name] for name in setup.settings.fleets if name in by_name}
        self.selectivity = RiverSelectivity(setup)
        scenario = setup.settings
        given = {scenario.start_year: scenario.management, **scenario.later_management}
        self._rules = {year: self._with_goal_in_fish(rule) for year, rule in given.items()}
        self._review_years = set(scenario.review_years)

    def rule_in(self, year: int, zone: str = "river") -> Management:
        """The scenario's rule for that year, with the reviewed goal or rate unless a dated one comes first."""
        if zone == "ocean" and self._setup.settings.ocean_management is not None:
            return self._setup.settings.ocean_management
        rule = self._given_rule(year)
        decision = self._state.management.last_decision
        if decision is None or rule.assessment == "none" or rule.overrules(decision.year, year):
            return rule
        key = str(rule.reviewed)
        return rule.model_copy(update={key: getattr(decision, key)})

    def limits_all_deaths_at_sea(self, year: int) -> bool:
        """A control rule's rate is of all that the fleets kill. Every other target is of what they land."""
        return isinstance(self.rule_in(year, "ocean"), ControlRule) and self._python_rule("ocean") is None

    def set_effort(self, zone: str, abundance: float, expose: Callable[[], Exposure]) -> float:
        """The rule sees only the forecast. The true fish decide what effort it takes to meet its target."""
        year = self._state.year
        management = self._state.management
        season = management.season
        if management.season_year != year:
            management.season_year = year
            season.allowed_rate = math.nan
            season.tier = math.nan

        rule = self.rule_in(year, zone)
        errors = self._state.streams.generator(_ERROR_STREAMS[zone])
        forecast_error, outcome_error = errors.standard_normal(2).tolist()
        error = lognormal_factor(rule.forecast_sd, forecast_error)
        forecast = float(abundance * rule.forecast_bias * error)
        season.forecast = forecast
        python_rule = self._python_rule(zone)
        if python_rule is not None:
            target = self._ask(python_rule, zone, forecast)
        else:
            target = target_of(rule, year, forecast, self._last_biomass_kg() * rule.forecast_bias * error)
            if isinstance(rule, ControlRule):
                season.allowed_rate, season.tier = allowed_rate(rule, forecast)
        season.goal = math.nan if target.escapement is None else target.escapement

        effort = effort_for(rule, target, forecast, expose, outcome_error)
        if zone == "ocean":
            season.ocean_effort = effort
        else:
            season.effort = effort
        return effort

    def is_review_due(self, year: int) -> bool:
        return year in self._review_years and bool(self.river_fleets) and self._setup.parts.rule is None

    def review(self, year: int) -> None:
        """What it decides holds from next year on, until the scenario dates a value of its own."""
        management = self._state.management
        rule = self.rule_in(year)
        key = str(rule.reviewed)
        standing = Standing(
            level=value_at(getattr(rule, key), year),
            mesh_in=management.reviews[-1].mesh_in if management.reviews else math.nan,
            is_overruled=self._given_rule(year).overrules(year, year + 1),
        )
        review = self._reviewer().review(year, standing, partial(self._river_gear, year))
        management.reviews.append(review)
        if review.accepted or getattr(review, key) != standing.level:
            management.last_decision = review
        if review.accepted and rule.review.meshes_in:
            for fleet in self.river_fleets:
                fleet.state.chosen_mesh = ChosenMesh(review.mesh_in, year)

    def _last_biomass_kg(self) -> float:
        """Last year's spawning biomass. Before any, the founders'."""
        by_population = [population.spawning_biomass_kg for population in self._state.populations]
        if None in by_population:
            return founders_biomass_kg(self._setup.founding)
        return sum(biomass_kg or 0.0 for biomass_kg in by_population)

    def _reviewer(self) -> Reviewer:
        scenario = self._setup.settings
        populations = self._state.populations
        true_egg_mass_g = None
        if scenario.management.review.knows_egg_mass:
            by_population = [
                [record.egg_mass_g for record in population.records] for population in populations
            ]
            true_egg_mass_g = np.sum(by_population, axis=0)
        agency_data = [population.agency for population in populations]
        return Reviewer(
            scenario.management, scenario.stock.parent_weights(self._state.year), agency_data, true_egg_mass_g
        )

    def _river_gear(self, year: int, mesh_in: float | None) -> Array:
        """The hazards as the fish meet them, or as they would with another mesh."""
        if mesh_in is None:
            return self.selectivity.as_met(self.river_fleets.hazards(year))
        return self.selectivity.as_met(self.river_fleets.hazards_with_mesh(mesh_in, year))

    def _given_rule(self, year: int) -> Management:
        return self._rules[max(start for start in self._rules if start <= year)]

    def _python_rule(self, zone: str) -> Rule | None:
        """It stands in for `[management]`, so the ocean keeps a rule of its own."""
        if zone == "ocean" and self._setup.settings.ocean_management is not None:
            return None
        return self._setup.parts.rule

    def _ask(self, rule: Rule, zone: str, forecast: float) -> Target:
        observed = partial(observed_tables, self._setup, self._state)
        target = rule.target(Season(self._state.year, forecast, zone, observed))
        is_target = isinstance(target, Target)
        if not is_target or (zone == "ocean" and is_for_the_run(target)):
            raise InputError(
                "A rule must return a `Target`, such as Target(harvest=5000), and at sea no "
                f"escapement; not {target!r}."
            )
        return target

    def _with_goal_in_fish(self, rule: Management) -> Management:
        """A goal of "s_msy" is the founders', under the river's gear of the first year."""
        if not (isinstance(rule, EscapementGoal) and isinstance(rule.goal, str)):
            return rule
        management = self._state.management
        if management.founders_s_msy is None:
            founding = self._setup.founding
            hazards = [
                hazards_of(name, fleet, self._setup.parts.gear.get(name), founding.first_year)
                for name, fleet in founding.fleets_in("river").items()
            ]
            management.founders_s_msy = true_s_msy(founding, np.concatenate(hazards) if hazards else None)
        return rule.model_copy(update={"goal": management.founders_s_msy})
