"""The manager: from a forecast of the run to the effort that the fleets may fish."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.biology.noise import lognormal_factor
from fishabm.errors import InputError
from fishabm.scenario.management import Management, Target
from fishabm.scenario.schedule import value_at
from fishabm.simulation.agent import Agent
from fishabm.simulation.review import Review, Reviewer
from fishabm.simulation.streams import Streams


@dataclass(frozen=True)
class Season:
    """All that a harvest rule knows when it sets the year's target."""

    year: int
    forecast: float  #: of the run of all populations, in fish
    _observed: Callable[[], dict[str, pd.DataFrame]] = field(repr=False)

    @property
    def observed(self) -> dict[str, pd.DataFrame]:
        """The agency's tables so far: the river's up to last year, and any sea survey up to this one."""
        return self._observed()


class Rule(Protocol):
    """Any object with this method can stand in for the scenario's harvest rule."""

    def target(self, season: Season) -> Target: ...


class Manager(Agent):
    """`forecast`, `goal` and `effort` are last year's. `goal` is NaN unless the target was an escapement."""

    def __init__(self, model: Any, settings: Management, luck: Streams, rule: Rule | None = None) -> None:
        super().__init__(model)
        self.rule, self._settings = rule, settings
        self._errors_rng = luck.generator("management")
        self.forecast = self.goal = math.nan
        self.effort = 0.0
        self._reviews: list[Review] = []

    def _set_effort(
        self, year: int, run_at_length: Array, hazards: Array, observed: Callable[[], dict[str, pd.DataFrame]]
    ) -> float:
        """The rule sees only the forecast. The true run decides what effort it takes to land the quota."""
        settings = self._settings
        forecast_error, outcome_error = self._errors_rng.standard_normal(2).tolist()
        self.forecast = float(run_at_length.sum() * lognormal_factor(settings.forecast_sd, forecast_error))
        if self.rule is None:
            target = settings.target(year, self.forecast)
        else:
            target = self.rule.target(Season(year, self.forecast, observed))
            if not isinstance(target, Target):
                raise InputError(
                    f"A rule must return a `Target`, such as Target(harvest=5000), not {target!r}."
                )
        self.goal = math.nan if target.escapement is None else target.escapement
        self.effort = settings.effort_for(target, self.forecast, run_at_length, hazards, outcome_error)
        return self.effort

    def _review(self, year: int, reviewer: Reviewer, hazards: Array) -> None:
        """What it decides holds from next year on, in place of the scenario's goal or rate."""
        key = str(self._settings.reviewed)
        standing = value_at(getattr(self._settings, key), year)
        self._reviews.append(review := reviewer.review(year, standing, hazards))
        if review.accepted or getattr(review, key) != standing:
            self._settings = self._settings.model_copy(update={key: getattr(review, key)})
