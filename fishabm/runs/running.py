"""Running a scenario: every replicate of the main arm and of its controls."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import pandas as pd

from fishabm.errors import Interrupted, warn_of
from fishabm.loading.cautions import cautions
from fishabm.loading.reading import load_scenario
from fishabm.progress import progress_bar
from fishabm.runs.checks import gathered
from fishabm.runs.copying import for_replicates
from fishabm.runs.following import followed_arms, following, joined
from fishabm.runs.replicate import Outcome, simulate
from fishabm.runs.results import Results, provenance
from fishabm.runs.truth import survey_estimates
from fishabm.runs.workers import Failure, carry_out, choose_workers, guess_seconds
from fishabm.scenario.scenario import Scenario
from fishabm.simulation import memory, threads
from fishabm.simulation.output.tables import stack
from fishabm.simulation.python_parts import Gear, Process, PythonParts, Rule, python_parts


def run(
    scenario: Scenario | str | os.PathLike[str] = "chinook",
    *,
    rule: Rule | None = None,
    gear: Mapping[str, Gear] | None = None,
    processes: Iterable[Process] | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Results:
    """Simulate a scenario. `rule`, `gear` and `processes` are as for `FisheryModel`; each replicate gets a copy.

    By default every core is used where the work repays starting them. The result is the same with any.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    memory.check_size(scenario)
    memory.check_table_size(scenario)
    parts = for_replicates(python_parts(rule, gear, processes))
    foreseen = cautions(scenario, parts.names())
    warn_of(foreseen)
    tasks = [(arm, replicate) for arm in scenario.arms for replicate in range(1, scenario.replicates + 1)]
    with threads.limited_to(workers):
        outcomes = _simulate_all(scenario, tasks, parts, workers, progress)
    years = pd.DataFrame(stack([outcome.years for outcome in outcomes]))
    first = outcomes[0]
    stops = [
        f"Replicate {replicate} of {arm} stopped early. {outcome.stopped}"
        for (arm, replicate), outcome in zip(tasks, outcomes, strict=True)
        if outcome.stopped
    ]
    findings = [
        (replicate, outcome.findings()) for (_, replicate), outcome in zip(tasks, outcomes, strict=True)
    ]
    found = gathered(findings, scenario.replicates)
    warn_of(found + stops[:3])
    followed = [outcome.followed for outcome in outcomes if outcome.followed is not None]
    return Results(
        scenario=scenario.run_with(parts.names()),
        years=years,
        cohorts=pd.DataFrame(stack([outcome.cohorts for outcome in outcomes])),
        reviews=pd.DataFrame(stack([outcome.reviews for outcome in outcomes])),
        lengths=first.lengths,
        tagged=first.tagged,
        midpoints=survey_estimates(first.settings, years, first.lengths, first.observed),
        observed=first.observed,
        warnings=foreseen + found,
        stopped=stops,
        provenance=provenance(scenario, parts.names()),
        _kept=joined(followed) if followed else None,
    )


@dataclass(frozen=True)
class _Job:
    place: int
    seconds: float
    work: Callable[[], Outcome]

    def __call__(self) -> Outcome:
        return self.work()


def _simulate_all(
    scenario: Scenario, tasks: list[tuple[str, int]], parts: PythonParts, workers: int | None, progress: bool
) -> list[Outcome]:
    seconds = guess_seconds(scenario)
    workers = choose_workers(workers, len(tasks), seconds * len(tasks), [scenario])
    outcomes = {}
    with progress_bar("Years", len(tasks) * scenario.years, progress) as advance:
        on_year = advance if workers == 1 else None  # other processes report whole replicates
        jobs = []
        for place, (arm, replicate) in enumerate(tasks):
            # Other runs are repeated when their fish are asked for. The user's Python cannot be, so it is followed now.
            is_followed = bool(parts.names()) and replicate == 1 and arm in followed_arms(scenario)
            follow = following(scenario) if is_followed else None
            work = partial(
                simulate,
                scenario,
                arm,
                replicate,
                parts,
                in_detail=place == 0,
                on_year=on_year,
                follow=follow,
            )
            jobs.append(_Job(place, seconds, work))
        with closing(carry_out(jobs, workers)) as finished:
            for job, outcome in finished:
                if isinstance(outcome, Failure):
                    raise Interrupted(f"{outcome.error} Try `--workers 1`, or raise `fish_per_agent`.")
                outcomes[job.place] = outcome
                if on_year is None:
                    advance(scenario.years)
    return [outcomes[place] for place in range(len(tasks))]
