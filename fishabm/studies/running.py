"""Running a scenario: every replicate of the main arm and of its controls."""

import os
import warnings
from collections.abc import Mapping

import pandas as pd

from fishabm.errors import ScenarioWarning
from fishabm.estimation.direct import GROUP, direct_midpoints
from fishabm.scenario.diagnosis import cautions
from fishabm.scenario.loading import load_scenario
from fishabm.scenario.settings import MAIN, Scenario
from fishabm.simulation import limits
from fishabm.simulation.fleet import Gear
from fishabm.simulation.manager import Rule
from fishabm.simulation.records import stack
from fishabm.studies.progress import progress_bar
from fishabm.studies.replicate import Outcome, OwnParts, simulate
from fishabm.studies.results import REVIEW_COLUMNS, Results, provenance

FEW_SPAWNING_INDIVIDUALS = 500


def run(
    scenario: Scenario | str | os.PathLike[str] = "chinook",
    *,
    rule: Rule | None = None,
    gear: Mapping[str, Gear] | None = None,
    progress: bool = False,
) -> Results:
    """Simulate a scenario. `rule` and `gear` are as for `FisheryModel`; each replicate gets its own copy."""
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    limits.check_size(scenario)
    limits.check_table_size(scenario)
    found = _warn(cautions(scenario))
    parts = OwnParts(rule, dict(gear or {}))
    tasks = [(arm, replicate) for arm in scenario.arms for replicate in range(1, scenario.replicates + 1)]
    with progress_bar("Simulating", len(tasks) * scenario.years, progress) as advance:
        outcomes = [simulate(scenario, *task, parts, task == (MAIN, 1), advance) for task in tasks]
    years, first = pd.DataFrame(stack([outcome.years for outcome in outcomes])), outcomes[0]
    stops = [
        f"Replicate {replicate} of {arm} stopped early. {outcome.stopped}"
        for (arm, replicate), outcome in zip(tasks, outcomes, strict=True)
        if outcome.stopped
    ]
    found += _warn(_drift_cautions(scenario, years))
    _warn(stops[:3])
    return Results(
        scenario=scenario,
        years=years,
        cohorts=pd.DataFrame(stack([outcome.cohorts for outcome in outcomes])),
        reviews=pd.DataFrame(columns=REVIEW_COLUMNS),
        lengths=first.lengths,
        midpoints=_midpoints(first),
        observed=first.observed,
        warnings=found,
        stopped=stops,
        provenance=provenance(scenario, parts.names()),
    )


def _warn(messages: list[str]) -> list[str]:
    for message in messages:
        warnings.warn(message, ScenarioWarning, stacklevel=3)
    return messages


def _drift_cautions(scenario: Scenario, years: pd.DataFrame) -> list[str]:
    spawning = (
        years[years["arm"] == MAIN].groupby("population")["escapement"].median() / scenario.fish_per_agent
    )
    return [
        f"In half of the years, {individuals:,.0f} or fewer individuals spawn in `{name}`, so genetic drift is "
        "stronger than among the fish that they stand for. Lower `fish_per_agent`."
        for name, individuals in spawning.items()
        if scenario.fish_per_agent > 1 and individuals < FEW_SPAWNING_INDIVIDUALS
    ]


def _midpoints(outcome: Outcome) -> pd.DataFrame | None:
    """What the sea survey estimates, beside the same curve fitted to every fish, and the genetic mean."""
    if "sea_survey" not in outcome.observed or outcome.genetic_midpoints is None:
        return None
    truth = direct_midpoints(outcome.lengths)[[*GROUP, "lp50_mm"]].rename(columns={"lp50_mm": "true_lp50_mm"})
    genetic = outcome.genetic_midpoints.assign(cohort=lambda frame: frame["year"] - frame["age"]).drop(
        columns="year"
    )
    return (
        direct_midpoints(outcome.observed["sea_survey"])
        .merge(truth, "left", GROUP)
        .merge(genetic, "left", GROUP)
    )
