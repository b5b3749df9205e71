"""Running a study: every replicate of every case, to disk as it arrives, resumed where it stopped."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishabm import files
from fishabm.biology.conventions import Array
from fishabm.errors import InputError, ScenarioWarning, count, warn_of
from fishabm.fingerprint import fingerprint
from fishabm.loading.cautions import cautions
from fishabm.progress import progress_bar
from fishabm.runs import metrics as built_in
from fishabm.runs import status, weights
from fishabm.runs.copying import for_replicates
from fishabm.runs.metrics import Metric
from fishabm.runs.replicate import simulate
from fishabm.runs.results import provenance
from fishabm.runs.workers import Failure, carry_out, choose_workers, guess_seconds
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.python_parts import Gear, Process, PythonParts, Rule, python_parts
from fishabm.studies import conservation, observed, study_results
from fishabm.studies.design import MOST_TASKS, Design
from fishabm.studies.detection import Detection
from fishabm.studies.resuming import locked, start_or_resume
from fishabm.studies.store import KEYS, METRICS, Store, pack
from fishabm.studies.study_results import KIND, StudyResults
from fishabm.studies.study_warnings import FINDINGS
from fishabm.tables.writing import csv_bytes


@dataclass(frozen=True, eq=False)
class _Plan:
    """What the replicates of one case share."""

    name: str
    scenario: Scenario
    seconds: float
    span: tuple[int, int]
    threshold: float
    reference_points: str
    keep_cohorts: bool
    keep_observed: bool
    parts: PythonParts
    metrics: dict[str, Metric]
    of_observed: Detection | None = None
    tiers: int = 0


class _Done(NamedTuple):
    record: bytes  # for the store
    observed: dict[str, bytes]  # CSV files by name, if they are kept


@dataclass(frozen=True)
class _Task:
    number: int  # replicate by replicate, so that a stopped study is balanced and a longer one follows on
    plan: _Plan
    arm: str
    replicate: int

    @property
    def seconds(self) -> float:
        return self.plan.seconds

    def __call__(self) -> _Done | Failure:
        plan = self.plan
        work = partial(simulate, observed=True) if plan.keep_observed else simulate
        if plan.of_observed:
            work = partial(simulate, observed=True, in_detail=plan.of_observed.needs_census(plan.scenario))
        try:
            outcome = work(plan.scenario, self.arm, self.replicate, plan.parts)
            if outcome.stopped:
                return Failure(outcome.stopped)
            measured = built_in.measure(outcome.settings, outcome.years, plan.span, plan.threshold)
            measured |= conservation.measure(
                outcome.settings, outcome.cohorts, plan.span, plan.reference_points
            )
            measured |= status.measure(outcome.years, plan.span, plan.tiers)
            # A user's metric may have one of these names, and then takes its place.
            measured |= weights.measure(outcome.settings, outcome.years, plan.span)
            measured |= built_in.measure_users_metrics(
                plan.metrics, outcome.years, outcome.cohorts, plan.span
            )
            if plan.of_observed:
                measured |= plan.of_observed(outcome, self.replicate)
        except Exception as error:  # one replicate's fault must not cost the others
            return Failure(f"{type(error).__name__}: {error}")
        row = {name: np.array([value]) for name, value in measured.items()}
        row[FINDINGS] = np.array(["\n".join(outcome.findings())], object)
        tables = {
            METRICS: row,
            "years": outcome.years,
            "reviews": outcome.reviews,
        }
        if plan.keep_cohorts:
            tables["cohorts"] = outcome.cohorts
        labels: dict[str, str | int] = {"case": plan.name, "arm": self.arm, "replicate": self.replicate}
        kept = outcome.observed if plan.keep_observed else {}
        csv_files = {name: csv_bytes(table) for name, table in kept.items()}
        return _Done(pack(self.number, labels, tables), csv_files)


class _FailedTask(NamedTuple):
    task: _Task
    error: str


def study(
    source: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    metrics: Mapping[str, Metric] | None = None,
    rule: Rule | None = None,
    gear: Mapping[str, Gear] | None = None,
    processes: Iterable[Process] | None = None,
    report: bool = True,
    progress: bool = False,
) -> StudyResults:
    """Simulate several cases (variants of one scenario) over many replicates, and compare them.

    Repeating the call resumes a stopped study. A replicate that fails is listed in the result's `failures`, and the
    others continue.

    :param source: A study file, or a dict with the same keys.
    :param out: The folder to write to. By default, it is named after the study file.
    :param overrides: Changes to the scenario, as values by dotted key.
    :param replicates: The number of replicates of each case and control, in place of the file's.
    :param workers: The number of parallel processes. By default, one per core whenever that is faster.
    :param scheduler: The address of a Dask scheduler, to run on a cluster instead.
    :param metrics: Further performance metrics, by column name. Each is a function of one replicate's `years` and
        `cohorts` tables, cut to the years over which metrics are calculated.
    :param rule: A harvest rule written in Python, which replaces the scenario's rule.
    :param gear: Gear written in Python, by the name of the fleet whose gear it replaces.
    :param processes: Processes written in Python, which are added to the yearly cycle.
    :param report: Whether to write the HTML report as well as the tables.
    :param progress: Whether to show progress.
    """
    overrides = dict(overrides or {})
    if replicates is not None:
        overrides["replicates"] = replicates
    return run_design(
        Design.read(source, overrides),
        default_folder(source) if out is None else Path(out),
        parts=for_replicates(python_parts(rule, gear, processes)),
        metrics=metrics,
        workers=workers,
        scheduler=scheduler,
        report=report,
        progress=progress,
    )


def run_design(
    design: Design,
    folder: Path,
    *,
    parts: PythonParts | None = None,
    metrics: Mapping[str, Metric] | None = None,
    of_observed: Mapping[str, Detection] | None = None,
    workers: int | None,
    scheduler: str | None,
    report: bool,
    progress: bool,
) -> StudyResults:
    """`of_observed` has, for each case, what to estimate from a replicate's observed tables."""
    if workers is not None and scheduler is not None:
        raise InputError("Give `--workers` for this machine or `--scheduler` for a cluster, not both.")
    parts = parts or PythonParts()
    plans = _plans(design, parts, dict(metrics or {}), progress)
    if of_observed:
        plans = [
            replace(
                plan,
                of_observed=of_observed[plan.name],
                seconds=plan.seconds + of_observed[plan.name].seconds,
            )
            for plan in plans
        ]
    record = _record(design, plans)
    with locked(folder):
        record = start_or_resume(folder, record, design.to_toml(parts.names()), report, _fingerprint_of_file)
        foreseen = record["warnings"] + record["resume_warnings"]
        warn_of(foreseen)
        failures: list[_FailedTask] = []
        try:
            with closing(Store(folder)) as store:
                _run_the_rest(folder, store, plans, failures, workers, scheduler, progress)
                store.flush()
        except BaseException:
            with suppress(OSError, InputError):  # a full disk must not hide why the study stopped
                study_results.write_tables(folder, _failure_table(failures))
            raise
        results = study_results.write_tables(folder, _failure_table(failures))
        if report:
            files.replace_unedited_files(folder, study_results.report_files(results))
    warn_of(caution for caution in results.warnings if caution not in foreseen)
    if failures:
        task, error = min(failures, key=lambda failed: failed.task.number)
        warnings.warn(
            f"{count(len(failures), 'replicate')} failed, and the tables leave them out. See failures.csv. The "
            f"first was replicate {task.replicate} of `{task.plan.name}`, {task.arm}: {error}",
            ScenarioWarning,
            stacklevel=3,
        )
    return results


def default_folder(source: str | os.PathLike[str] | Mapping[str, Any]) -> Path:
    """The same for the same file, so that the same command resumes."""
    return Path(f"{'study' if isinstance(source, Mapping) else Path(source).stem}-results")


def _plans(design: Design, parts: PythonParts, metrics: dict[str, Metric], progress: bool) -> list[_Plan]:
    taken = {
        *KEYS,
        *built_in.NAMES,
        *conservation.NAMES,
        *status.names(100),
        *(key for case in design.cases for key in case.changes),
    }
    for name, metric in metrics.items():
        if name in taken or not isinstance(name, str) or not callable(metric):
            raise InputError(
                f"The metric `{name}` needs a name that no column has, and a function as its value."
            )
    plans: list[_Plan] = []
    with progress_bar("Checking cases", len(design.cases), progress) as advance:
        for case in design.cases:
            scenario = design.scenario(case)
            threshold = plans[0].threshold if plans else design.threshold(scenario)
            plan = _Plan(
                name=case.name,
                scenario=scenario,
                seconds=guess_seconds(scenario),
                span=design.span(scenario),
                threshold=threshold,
                reference_points=design.settings.metrics.reference_points,
                keep_cohorts=design.settings.keep_cohorts,
                keep_observed=design.settings.keep_observed,
                parts=parts,
                metrics=metrics,
            )
            plans.append(plan)
            advance()
    tasks = len(plans) * len(scenario.arms) * scenario.replicates
    if tasks > MOST_TASKS:
        raise InputError(
            f"The study has {tasks:,} replicates in all, and the limit is {MOST_TASKS:,}. Ask for fewer."
        )
    tiers = max(status.tiers(plan.scenario) for plan in plans)
    return [replace(plan, tiers=tiers) for plan in plans]


def _fingerprint(plans: list[_Plan]) -> str:
    """It covers all that a replicate's numbers depend on, but for the user's Python."""
    first = plans[0]
    cases = [
        (
            plan.name,
            plan.span,
            plan.scenario.model_dump_json(exclude={"replicates", "description", "python_parts"}),
        )
        for plan in plans
    ]
    return fingerprint(
        [cases, first.threshold, first.reference_points, first.keep_cohorts, first.keep_observed]
    )


def _code_fingerprint(plan: _Plan) -> str:
    code: list[object] = [plan.parts.rule, plan.parts.gear, plan.metrics]
    if plan.parts.processes:  # a study on disk that has none must keep its digest
        code += [plan.parts.processes, plan.parts.shared]
    if plan.of_observed:
        code.append([plan.of_observed.method, plan.of_observed.years])
    return fingerprint(code)


def _fingerprint_of_file(path: Path) -> str:
    return _fingerprint(_plans(Design.read(path, {}), PythonParts(), {}, progress=False))


def _cautions(plans: list[_Plan]) -> list[str]:
    """Cases whose warnings differ only in their numbers share one."""
    found: dict[str, list[tuple[str, str]]] = {}
    for plan in plans:
        for caution in cautions(plan.scenario, plan.parts.names()):
            found.setdefault(re.sub(r"[\d.,+\-]+", "", caution), []).append((plan.name, caution))
    gathered = []
    for same in found.values():
        case, caution = same[0]
        n_cases = len({name for name, _ in same})
        where = f"the case `{case}`" if n_cases == 1 else f"{n_cases:,} cases, such as `{case}`"
        gathered.append(f"In {where}: {caution}")
    if plans[0].parts.processes:
        gathered.append(
            "The generation time in the `haldanes` metrics comes from the life table, which leaves out your processes. "
            "So do the threshold and the reference points, unless `[metrics]` has a `threshold` and "
            '`reference_points = "fitted"`.'
        )
    return gathered


def _record(design: Design, plans: list[_Plan]) -> dict[str, Any]:
    """What the folder says of itself."""
    first = plans[0]
    metrics = [
        *built_in.NAMES,
        *conservation.NAMES,
        *status.names(first.tiers),
        *weights.NAMES,
        *first.metrics,
        *(first.of_observed.names if first.of_observed else ()),
    ]
    return {
        **provenance(first.scenario, first.parts.names()),
        "kind": KIND,
        "fingerprint": _fingerprint(plans),
        "code_fingerprint": _code_fingerprint(first),
        "description": first.scenario.description,
        "replicates": first.scenario.replicates,
        "arms": first.scenario.arms,
        "metrics": list(dict.fromkeys(metrics)),
        "habitat": first.scenario.habitat,
        "own_metrics": list(first.metrics),
        "span": first.span if len({plan.span for plan in plans}) == 1 else None,
        "threshold": first.threshold,
        "keep_cohorts": first.keep_cohorts,
        "keep_observed": first.keep_observed,
        "drawn": design.drawn,
        "warnings": _cautions(plans),
        "cases": [vars(case) for case in design.cases],
    }


def _run_the_rest(
    folder: Path,
    store: Store,
    plans: list[_Plan],
    failures: list[_FailedTask],
    workers: int | None,
    scheduler: str | None,
    progress: bool,
) -> None:
    arms = plans[0].scenario.arms
    left = _unfinished(store, plans)
    numbers = {plan.name: number for number, plan in enumerate(plans, 1)}

    def tasks() -> Iterator[_Task]:
        for number in map(int, np.flatnonzero(left)):
            replicate, case, arm = np.unravel_index(number, left.shape)
            yield _Task(number, plans[case], arms[arm], int(replicate) + 1)

    if not left.any():
        return
    cores = workers
    if scheduler is None:
        seconds = left.sum(axis=(0, 2)) @ [plan.seconds for plan in plans]
        workers = choose_workers(workers, int(left.sum()), seconds, [plan.scenario for plan in plans])
    advance: Callable[..., None]
    with (
        progress_bar("Replicates", left.size, progress, done=int((~left).sum()), logged=True) as advance,
        closing(carry_out(tasks(), workers or 1, scheduler, cores)) as finished,
    ):
        for task, result in finished:
            if isinstance(result, Failure):
                failures.append(_FailedTask(task, result.error))
            else:
                # Before the replicate counts as finished, so that a crash cannot leave it without them.
                place = observed.folder_of(
                    folder, numbers[task.plan.name], task.plan.name, task.arm, task.replicate
                )
                observed.write_tables(place, result.observed)
                store.add(result.record)
            advance()


def _unfinished(store: Store, plans: list[_Plan]) -> Array:
    """By replicate, case and arm."""
    scenario = plans[0].scenario
    left = np.ones((scenario.replicates, len(plans), len(scenario.arms)), bool)
    done = store.read(METRICS)
    done = done[done["replicate"] <= scenario.replicates]
    replicates = done["replicate"].to_numpy(int) - 1
    cases = pd.Index([plan.name for plan in plans]).get_indexer(done["case"])
    arms = pd.Index(scenario.arms).get_indexer(done["arm"])
    left[replicates, cases, arms] = False
    return left


def _failure_table(failures: list[_FailedTask]) -> pd.DataFrame:
    rows = [
        (task.plan.name, task.arm, task.replicate, task.plan.scenario.seed, error)
        for task, error in sorted(failures, key=lambda failed: failed.task.number)
    ]
    return pd.DataFrame(rows, columns=study_results.FAILURE_COLUMNS)
