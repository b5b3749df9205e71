"""The manager: from a forecast of the run to the effort that the fleets may fish."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

import pandas as pd
from mesa import Agent

from fishabm.biology.noise import lognormal_factor
from fishabm.equilibrium.reference_points import with_goal_in_fish
from fishabm.errors import InputError
from fishabm.harvest.rules import allowed_rate, target_of
from fishabm.harvest.targets import Exposure, Target, effort_for
from fishabm.scenario.fishery.management import ControlRule, Management
from fishabm.scenario.quantities.schedule import value_at
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.fishing import RiverFishery
from fishabm.simulation.review import Review, Reviewer
from fishabm.simulation.streams import Streams


@dataclass(frozen=True)
class Season:
    """All that a harvest rule knows when it sets the year's target."""

    year: int
    forecast: float  #: of all populations, in fish: of the run, or in the ocean of those at sea
    zone: str  #: "river" or "ocean"
    _observed: Callable[[], dict[str, pd.DataFrame]] = field(repr=False)

    @property
    def observed(self) -> dict[str, pd.DataFrame]:
        """The agency's tables so far: the river's up to last year, and any sea survey up to this one."""
        return self._observed()


class Rule(Protocol):
    """Any object with this method can stand in for the scenario's harvest rule."""

    def target(self, season: Season) -> Target: ...


class Manager(Agent):
    """Its attributes are last year's. `effort` is the river's F and `ocean_effort` the ocean's.

    `forecast` is the last that it made, and `goal` NaN unless the target was an escapement. `allowed_rate` and
    `tier` are a control rule's.
    """

    def __init__(self, model: Any, luck: Streams, rule: Rule | None = None) -> None:
        super().__init__(model)
        self.rule = rule
        self._errors_rngs = {
            "river": luck.generator("management"),
            "ocean": luck.generator("ocean management"),
        }
        self.forecast = self.goal = self.allowed_rate = self.tier = math.nan
        self.effort = self.ocean_effort = 0.0
        self._reviews: list[Review] = []
        self._last_decision: Review | None = None  # the last review that changed the goal or the rate

    def _adopt(self, scenario: Scenario, river: RiverFishery) -> None:
        """Take up the scenario's rules. A goal of "s_msy" is that under the river's gear."""
        given = {scenario.start_year: scenario.management, **scenario.later_management}
        hazards = partial(river.hazards, scenario.first_year) if river.fleets else None
        self._rules = {year: with_goal_in_fish(rule, scenario, hazards) for year, rule in given.items()}
        self._ocean_rule = scenario.ocean_management
        self._review_years = set(scenario.review_years)

    def _given_rule(self, year: int) -> Management:
        return self._rules[max(start for start in self._rules if start <= year)]

    def _rule_in(self, year: int, zone: str = "river") -> Management:
        """The scenario's rule for that year, with the reviewed goal or rate unless a dated one comes first."""
        if zone == "ocean" and self._ocean_rule is not None:
            return self._ocean_rule
        rule = self._given_rule(year)
        decision = self._last_decision
        if decision is None or rule.assessment == "none" or rule.overrules(decision.year, year):
            return rule
        key = str(rule.reviewed)
        return rule.model_copy(update={key: getattr(decision, key)})

    def _is_own_rule(self, zone: str) -> bool:
        """Whether a rule written in Python sets this zone's target."""
        return self.rule is not None and (zone == "river" or self._ocean_rule is None)

    def _limits_all_deaths_at_sea(self, year: int) -> bool:
        """A control rule's rate is of all that the fleets kill. Every other target is of what they land."""
        return isinstance(self._rule_in(year, "ocean"), ControlRule) and not self._is_own_rule("ocean")

    def _start_year(self) -> None:
        self.allowed_rate = self.tier = math.nan

    def _set_effort(
        self, year: int, zone: str, observed: Callable[[], dict[str, pd.DataFrame]], exposure: Exposure
    ) -> float:
        """The rule sees only the forecast. The true fish decide what effort it takes to meet its target."""
        settings = self._rule_in(year, zone)
        forecast_error, outcome_error = self._errors_rngs[zone].standard_normal(2).tolist()
        self.forecast = float(
            exposure.abundance
            * settings.forecast_bias
            * lognormal_factor(settings.forecast_sd, forecast_error)
        )
        if self.rule is None or not self._is_own_rule(zone):
            target = target_of(settings, year, self.forecast)
            if isinstance(settings, ControlRule):
                self.allowed_rate, self.tier = allowed_rate(settings, self.forecast)
        else:
            target = self.rule.target(Season(year, self.forecast, zone, observed))
            if not isinstance(target, Target) or (
                zone == "ocean" and (target.escapement, target.egg_mass_kg) != (None, None)
            ):
                raise InputError(
                    "A rule must return a `Target`, such as Target(harvest=5000), and at sea no "
                    f"escapement; not {target!r}."
                )
        self.goal = math.nan if target.escapement is None else target.escapement
        effort = effort_for(settings, target, self.forecast, exposure, outcome_error)
        setattr(self, "ocean_effort" if zone == "ocean" else "effort", effort)
        return effort

    def _review(self, year: int, reviewer: Reviewer, river: RiverFishery) -> None:
        """If one is due. What it decides holds from next year on, until the scenario dates a value of its own."""
        if year not in self._review_years:
            return
        rule = self._rule_in(year)
        key = str(rule.reviewed)
        standing = value_at(getattr(rule, key), year)
        is_overruled = self._given_rule(year).overrules(year, year + 1)
        review = reviewer.review(year, standing, partial(river.gear, year), is_overruled)
        self._reviews.append(review)
        if review.accepted or getattr(review, key) != standing:
            self._last_decision = review
        if review.accepted and rule.review.meshes_in:
            for fleet in river.fleets:
                fleet._choose_mesh(review.mesh_in, year)
