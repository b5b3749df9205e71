"""A scenario's yield at equilibrium and its reference points, in weight, for a user to read before running it."""

import math
import os
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fishabm.equilibrium.yields import Yields
from fishabm.errors import InputError, warn_of
from fishabm.loading.borrowed import weight_cautions
from fishabm.loading.reading import load_scenario
from fishabm.scenario.scenario import Scenario

_DEFAULT_EFFORTS = np.linspace(0, 2, 41)


def yield_curve(
    scenario: Scenario | str | os.PathLike[str], efforts: Iterable[float] | None = None
) -> pd.DataFrame:
    """Calculate the equilibrium yield at each fishing effort, from the life table and without evolution.

    The biology is that of the initial population, and all fleets fish with the first year's gear.
    docs/other-fish.md defines the columns.

    :param scenario: A preset's name, a TOML file or a `Scenario`.
    :param efforts: The values of the fishing effort, F. By default, from 0 to 2.
    """
    levels = [float(effort) for effort in (_DEFAULT_EFFORTS if efforts is None else efforts)]
    if not all(0 <= effort < math.inf for effort in levels):
        raise InputError(
            "`efforts` takes values of F, each a finite number of 0 or more, as in [0, 0.1, 0.2]."
        )
    yields = Yields(_with_fleets(scenario))
    table = pd.DataFrame([yields.at(effort) for effort in levels])
    table.insert(0, "effort", levels)
    return table


def reference_points(scenario: Scenario | str | os.PathLike[str]) -> pd.DataFrame:
    """Calculate the biological reference points, as rows of `yield_curve`.

    The rows are indexed `"unfished"`, `"f_msy"` (maximum sustainable yield), `"f_max"`, `"f_0.1"` and `"f_40%"`.
    Yield is in weight. A point that does not exist, such as the peak of a curve that keeps rising, is NaN.

    :param scenario: A preset's name, a TOML file or a `Scenario`.
    """
    return reference_points_of(Yields(_with_fleets(scenario)))


def reference_points_of(yields: Yields) -> pd.DataFrame:
    efforts = pd.Series(
        {
            "unfished": 0.0,
            "f_msy": yields.best_effort("harvest_kg"),
            "f_max": yields.best_effort("yield_per_entrant_kg"),
            "f_0.1": yields.effort_at_tenth_of_slope(),
            "f_40%": yields.effort_at_spawning_potential(0.4),
        }
    )
    found = efforts.dropna()
    table = pd.DataFrame([yields.at(effort) for effort in found], found.index).reindex(efforts.index)
    table.insert(0, "effort", efforts)
    return table.rename_axis("point")


def _with_fleets(scenario: Scenario | str | os.PathLike[str]) -> Scenario:
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    if not scenario.fleets:
        raise InputError("The scenario has no fleet, so it has no yield. Add one under `[fleets]`.")
    found = list(weight_cautions(scenario, is_needed=True))
    if scenario.python_parts:
        found.append("The scenario was run with parts written in Python, which these yields leave out.")
    if any(stock.growth.competition for stock in scenario.stocks.values()):
        found.append(
            "The life table leaves out `stock.growth.competition`, so fish in a fished-down stock grow faster than "
            "these yields assume."
        )
    warn_of(found)
    return scenario
