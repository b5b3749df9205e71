"""Running a lesson: every case with every seed, and what those runs say of the prediction."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.errors import InputError, Interrupted, check_choice, count
from fishabm.lessons.figures import NEED_LENGTHS, Figure, figure
from fishabm.lessons.measures import Run, value_of
from fishabm.lessons.reading import Case, Lesson
from fishabm.loading.reading import load_scenario
from fishabm.runs.following import MOST_A_FRAME, Following
from fishabm.runs.replicate import simulate
from fishabm.runs.workers import Failure, carry_out, choose_workers, guess_seconds
from fishabm.simulation.python_parts import PythonParts
from fishabm.web.pages import packed
from fishabm.web.reel import Tables, reel

# What keeps a page under 8 MB: so many fish in all its frames, less what each frame costs beside its fish.
FISH_IN_A_PAGE = 330_000
FISH_FOR_A_FRAME = 10
FEWEST_A_FRAME = 12
SECONDS_TO_FOLLOW_A_YEAR = 0.008


class Trial(NamedTuple):
    """One case with one seed."""

    values: dict[str, float]  # by measure
    figures: list[Figure]
    reel: str  # packed
    cautions: list[str]


@dataclass(frozen=True)
class Experiment:
    lesson: Lesson
    trials: list[dict[str, Trial]]  # by seed and case

    def value(self, seed: int, case: str, measure: str) -> float:
        """`seed` counts from 0."""
        value = self.trials[seed][case].values[measure]
        if not self.lesson.keys.measures[measure].percent_over_control:
            return value
        control = self.trials[seed][self.lesson.control].values[measure]
        return 100 * (value - control) / abs(control) if control else math.nan

    def values(self, case: str, measure: str) -> list[float]:
        return [self.value(seed, case, measure) for seed in range(len(self.trials))]

    def answer(self, seed: int) -> int | None:
        """The place of the choice that came true. None for a tie, or where a run has no value."""
        choices = self.lesson.choices
        values = [self.value(seed, str(choice.case), str(choice.measure)) for choice in choices]
        if np.isnan(values).any():
            return None
        pick = self.lesson.keys.prediction.pick
        if pick is None:
            return next(
                i for i, choice in enumerate(choices) if choice.below is None or values[0] < choice.below
            )
        best = max(values) if pick == "highest" else min(values)
        return values.index(best) if values.count(best) == 1 else None

    def cautions(self) -> list[str]:
        lesson = self.lesson
        found = [*lesson.cautions]
        found += [
            caution for by_case in self.trials for trial in by_case.values() for caution in trial.cautions
        ]
        answers = [self.answer(seed) for seed in range(len(self.trials))]
        of_all = f"of {count(len(answers), 'seed')}"
        if None in answers:
            found.append(
                f"With {answers.count(None)} {of_all} the runs cannot decide the prediction, since its choices tie or "
                "have no value. Choose another measure, or other cases."
            )
        expected = lesson.keys.prediction.expected
        others = [lesson.choices[answer].text for answer in answers if answer is not None]
        others = [text for text in others if expected not in (None, text)]
        if others:
            found.append(
                f"The explanation expects “{expected}”, but {len(others)} {of_all} gave another answer, such as "
                f"“{others[0]}”. Students are told what their own runs found, so check the explanation."
            )
        return [f"In {lesson.source}: {caution}" for caution in dict.fromkeys(found)]


def run_lessons(
    lessons: list[Lesson],
    seeds: int,
    workers: int | None = None,
    on_trial: Callable[[int], object] | None = None,
) -> list[Experiment]:
    jobs = []
    for lesson in lessons:
        n_sampled = _fish_a_frame(lesson, seeds)
        jobs += [_Job(lesson, case, seed, n_sampled) for seed in range(seeds) for case in lesson.cases]
    # The first seed of every lesson goes first, so that a fault in the last lesson shows early.
    jobs.sort(key=lambda job: job.seed)
    scenarios = [case.scenario for lesson in lessons for case in lesson.cases]
    processes = choose_workers(workers, len(jobs), sum(job.seconds for job in jobs), scenarios)
    trials: dict[str, list[dict[str, Trial]]] = {
        lesson.name: [{} for _ in range(seeds)] for lesson in lessons
    }
    with closing(carry_out(jobs, processes, cores=workers)) as finished:
        for job, trial in finished:
            if isinstance(trial, Failure):
                raise Interrupted(f"{trial.error} Try `--workers 1`.")
            trials[job.lesson.name][job.seed][job.case.name] = trial
            if on_trial:
                on_trial(1)
    return [Experiment(lesson, trials[lesson.name]) for lesson in lessons]


def sexes_shown(lesson: Lesson) -> tuple[str, ...]:
    return SEXES if lesson.keys.sex == "both" else (lesson.keys.sex,)


def _fish_a_frame(lesson: Lesson, seeds: int) -> int:
    """Of each sex."""
    frames = seeds * sum(case.scenario.years for case in lesson.cases)
    fish = (FISH_IN_A_PAGE // frames - FISH_FOR_A_FRAME) // len(sexes_shown(lesson))
    if fish < FEWEST_A_FRAME:
        raise InputError(
            f"In {lesson.source}, the cases and seeds come to {frames:,} years, which is too many for one page. Give "
            "fewer `years` or cases, or lower `--seeds`."
        )
    return min(fish, MOST_A_FRAME)


@dataclass(frozen=True)
class _Job:
    lesson: Lesson
    case: Case
    seed: int  # counted from the scenario's own
    n_sampled: int

    @property
    def seconds(self) -> float:
        return guess_seconds(self.case.scenario) + SECONDS_TO_FOLLOW_A_YEAR * self.case.scenario.years

    def __call__(self) -> Trial:
        try:
            return self._run()
        except InputError as error:
            raise InputError(f"In {self.lesson.source}: {error}") from None

    def _run(self) -> Trial:
        keys = self.lesson.keys
        population = self.lesson.population
        name, scenario, arm = self.case
        columns = [*(measure.of for measure in keys.measures.values()), *keys.figures]
        needs_survey = any(column.startswith("survey_") for column in columns)
        changes = {"seed": scenario.seed + self.seed} | (
            {} if needs_survey else {"monitoring.sea_survey_sample": 0}
        )
        scenario = load_scenario(scenario, changes)
        outcome = simulate(
            scenario,
            arm,
            1,
            PythonParts(),
            in_detail=any(column in NEED_LENGTHS for column in columns),
            observed=needs_survey,
            follow=Following([population], scenario.last_year, self.n_sampled),
        )
        assert outcome.followed is not None
        years = pd.DataFrame(outcome.years)
        cohorts = pd.DataFrame(outcome.cohorts)
        tables = Tables(years, cohorts, *outcome.followed)
        filmed = reel(scenario, tables, arm, population, name=name, sexes=sexes_shown(self.lesson))
        if filmed is None:
            raise InputError(f"The case `{name}` finished no year. {outcome.stopped}")
        if keys.trend is not None and arm == "main":
            check_choice("`trend`", keys.trend, filmed["series"])
        of_population = [
            None if table is None else table[table["population"] == population]
            for table in (years, cohorts, outcome.lengths, outcome.observed.get("sea_survey"))
        ]
        run = Run(scenario, outcome.settings.stocks[population], *of_population)
        return Trial(
            values={measure: value_of(settings, run) for measure, settings in keys.measures.items()},
            figures=[figure(kind, run, sexes_shown(self.lesson)[0]) for kind in keys.figures],
            reel=packed(filmed),
            cautions=[f"The case `{name}` stopped early. {outcome.stopped}"] if outcome.stopped else [],
        )
