"""The manager: from a forecast of the run to the effort that the fleets may fish."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.biology.noise import lognormal_factor
from fishabm.errors import InputError
from fishabm.scenario.management import ControlRule, Exposure, Management, Target
from fishabm.scenario.schedule import value_at
from fishabm.scenario.settings import Scenario
from fishabm.scenario.yields import first_management
from fishabm.simulation.agent import Agent
from fishabm.simulation.fishing import RiverFishery
from fishabm.simulation.records import PopulationRecords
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

    def __init__(self, model: Any, scenario: Scenario, luck: Streams, rule: Rule | None = None) -> None:
        super().__init__(model)
        self.rule, self._settings, self._ocean_settings = (
            rule,
            first_management(scenario),
            scenario.ocean_management,
        )
        self._errors_rngs = {
            "river": luck.generator("management"),
            "ocean": luck.generator("ocean management"),
        }
        self.forecast = self.goal = self.allowed_rate = self.tier = math.nan
        self.effort = self.ocean_effort = 0.0
        self._reviews: list[Review] = []
        self._later = scenario.later_management

    def _set_effort(
        self, year: int, zone: str, observed: Callable[[], dict[str, pd.DataFrame]], exposure: Exposure
    ) -> float:
        """The rule sees only the forecast. The true fish decide what effort it takes to meet its target."""
        self._settings = self._later.get(year, self._settings)
        own = self._ocean_settings if zone == "ocean" else None
        settings = own or self._settings
        forecast_error, outcome_error = self._errors_rngs[zone].standard_normal(2).tolist()
        self.forecast = float(
            exposure.abundance
            * settings.forecast_bias
            * lognormal_factor(settings.forecast_sd, forecast_error)
        )
        if self.rule is None or own is not None:
            target = settings.target(year, self.forecast)
            if isinstance(settings, ControlRule):
                self.allowed_rate, self.tier = settings.allowed(self.forecast)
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
        effort = settings.effort_for(target, self.forecast, exposure, outcome_error)
        setattr(self, "ocean_effort" if zone == "ocean" else "effort", effort)
        return effort

    def _review(self, year: int, years_done: int, reviewer: Reviewer, river: RiverFishery) -> None:
        """If one is due. What it decides holds from next year on, in place of the scenario's goal, rate or mesh."""
        if self._settings.assessment == "none" or not self._settings.review.is_due(years_done):
            return
        key = str(self._settings.reviewed)
        standing = value_at(getattr(self._settings, key), year)
        self._reviews.append(review := reviewer.review(year, standing, partial(river.gear, year)))
        if review.accepted or getattr(review, key) != standing:
            self._settings = self._settings.model_copy(update={key: getattr(review, key)})
        if review.accepted and self._settings.review.meshes_in:
            for fleet in river.fleets:
                fleet._adopt(fleet._settings.with_mesh(review.mesh_in))


def overfished(settings: Management, records: list[PopulationRecords], counts: list[Array]) -> Array:
    """By year, 1 or 0. NaN in the first two years, and where the rule sets no threshold."""
    status = np.full(len(counts[0]), np.nan)
    if settings.overfished_below is not None:
        youngest = (
            settings.ocean_min_age if settings.overfished_min_age is None else settings.overfished_min_age
        )
        fish = np.sum(
            [
                own.share_of_escapement(youngest) * counted
                for own, counted in zip(records, counts, strict=True)
            ],
            axis=0,
        )
        status[2:] = np.cbrt(fish[2:] * fish[1:-1] * fish[:-2]) < settings.overfished_below
    return status
