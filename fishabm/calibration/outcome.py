"""What the fits of salmon and of repeat spawners share."""

from typing import Any, NamedTuple

import pandas as pd

from fishabm.scenario.scenario import Scenario

# How far a fit may miss a share at an age, and a mean length, before it is called poor.
SHARE_TOLERANCE = 0.05
LENGTH_TOLERANCE = 0.03

#: By dotted key, a value and its mark: fitted, solved, assumed or given.
Marked = dict[str, tuple[Any, str]]


class WithGenetics(NamedTuple):
    scenario: Scenario
    fit: pd.DataFrame  # by population and trait: the estimate, and the scenario's slope
    draws: pd.DataFrame  # by population and draw: the genetic SDs, and the slopes that they give
    notes: list[str]


class Fitted(NamedTuple):
    scenario: Scenario
    fit: pd.DataFrame
    notes: list[str]
    genetics: WithGenetics | None = None
