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
from fishabm.runs.assistant import Later, by_oneself
from fishabm.runs.checks import gathered
from fishabm.runs.copying import for_replicates
from fishabm.runs.following import followed_arms, following, joined
from fishabm.runs.replicate import Outcome, simulate
from fishabm.runs.results import Results, provenance
from fishabm.runs.truth import survey_estimates
from fishabm.runs.workers import START_SECONDS, Failure, carry_out, choose_workers, guess_seconds
from fishabm.scenario.scenario import Scenario
from fishabm.simulation import memory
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
    """Simulate every replicate of a scenario's fished stock and of its controls, and return their tables.

    :param scenario: A `Scenario`, the name of a preset, or a TOML file.
    :param rule: A harvest control rule written in Python, as for `FisheryModel`. Each replicate gets a copy of it, and
        of `gear` and `processes`.
    :param gear: Selectivity written in Python, by the name of the fleet that uses it.
    :param processes: Your own processes, such as a predator or a disease, which are added to each year.
    :param workers: The number of cores to use. By default it is all of them, where that is faster. The results are the
        same with any number.
    :param progress: Whether to show a progress bar.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    parts = for_replicates(python_parts(rule, gear, processes))
    # Other runs are repeated when their fish are asked for. The user's Python cannot be, so it is followed now.
    return run_scenario(scenario, parts, workers, progress, follows_fish=bool(parts.names()))


def run_scenario(
    scenario: Scenario,
    parts: PythonParts,
    workers: int | None,
    progress: bool,
    follows_fish: bool,
    later: Later = by_oneself,
) -> Results:
    memory.check_size(scenario)
    memory.check_table_size(scenario)
    foreseen = cautions(scenario, parts.names())
    warn_of(foreseen, depth=2)
    tasks = [(arm, replicate) for arm in scenario.arms for replicate in range(1, scenario.replicates + 1)]
    work = []
    for place, (arm, replicate) in enumerate(tasks):
        is_followed = follows_fish and replicate == 1 and arm in followed_arms(scenario)
        follow = following(scenario) if is_followed else None
        work.append(partial(simulate, scenario, arm, replicate, parts, in_detail=place == 0, follow=follow))
    outcomes = _simulate_all(scenario, work, workers, progress, later)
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
    warn_of(found + stops[:3], depth=2)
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
    scenario: Scenario, work: list[partial[Outcome]], cores: int | None, progress: bool, later: Later
) -> list[Outcome]:
    seconds = guess_seconds(scenario)
    workers = choose_workers(cores, len(work), seconds * len(work), [scenario])
    # A run that is too short to repay starting workers can still use a process that is there for its report.
    has_help = later is not by_oneself and workers == 1 and seconds < START_SECONDS
    for_help = [place for place, each in enumerate(work[:-1]) if has_help and each.keywords["follow"]]
    handed_over: dict[int, Callable[[], Outcome]] = {}
    outcomes = {}
    with progress_bar("Years", len(work) * scenario.years, progress) as advance:
        on_year = advance if workers == 1 else None  # other processes report whole replicates
        jobs = [
            _Job(place, seconds, partial(each, on_year=on_year))
            for place, each in enumerate(work)
            if place not in for_help
        ]
        with closing(carry_out(jobs, workers, cores=cores)) as finished:
            for job, outcome in finished:
                if isinstance(outcome, Failure):
                    raise Interrupted(f"{outcome.error} Try `--workers 1`, or raise `fish_per_agent`.")
                outcomes[job.place] = outcome
                if len(outcomes) == 1:  # and no sooner, or on a first run both would compile the same kernels
                    handed_over = {place: later(work[place]) for place in for_help}
                if on_year is None:
                    advance(scenario.years)
        for place, result in reversed(handed_over.items()):
            outcomes[place] = result()
            advance(scenario.years)
    return [outcomes[place] for place in range(len(work))]
