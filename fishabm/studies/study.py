"""Running a study: every replicate of every case, to disk as it arrives, resumed where it stopped."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishabm import files
from fishabm.biology.conventions import Array
from fishabm.errors import InputError, ScenarioWarning, count
from fishabm.progress import progress_bar
from fishabm.scenario.diagnosis import cautions, drift_cautions
from fishabm.scenario.settings import Scenario
from fishabm.simulation.fleet import Gear
from fishabm.simulation.manager import Rule
from fishabm.studies import conservation, status, study_results
from fishabm.studies import metrics as built_in
from fishabm.studies.design import MOST_TASKS, Design
from fishabm.studies.fingerprint import fingerprint
from fishabm.studies.metrics import Metric
from fishabm.studies.replicate import OwnParts, simulate
from fishabm.studies.results import checked_provenance, provenance
from fishabm.studies.store import KEYS, METRICS, Store, pack
from fishabm.studies.study_results import KIND, StudyResults
from fishabm.studies.workers import Failure, carry_out, choose_workers, guess_seconds
from fishabm.version import VERSION

LOCK = ".lock"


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
    parts: OwnParts
    metrics: dict[str, Metric]
    tiers: int = 0


@dataclass(frozen=True)
class _Task:
    number: int  # replicate by replicate, so that a stopped study is balanced and a longer one follows on
    plan: _Plan
    arm: str
    replicate: int

    @property
    def seconds(self) -> float:
        return self.plan.seconds

    def __call__(self) -> bytes | Failure:
        plan = self.plan
        try:
            outcome = simulate(plan.scenario, self.arm, self.replicate, plan.parts)
            if outcome.stopped:
                return Failure(outcome.stopped)
            measured = built_in.measure(outcome.settings, outcome.years, plan.span, plan.threshold)
            measured |= conservation.measure(
                outcome.settings, outcome.cohorts, plan.span, plan.reference_points
            )
            measured |= status.measure(outcome.years, plan.span, plan.tiers)
            measured |= built_in.measure_own(plan.metrics, outcome.years, outcome.cohorts, plan.span)
        except Exception as error:  # one replicate's fault must not cost the others
            return Failure(f"{type(error).__name__}: {error}")
        tables = {
            METRICS: dict(zip(measured, np.array([list(measured.values())]).T, strict=True)),
            "years": outcome.years,
            "reviews": outcome.reviews,
        }
        if plan.keep_cohorts:
            tables["cohorts"] = outcome.cohorts
        return pack(self.number, {"case": plan.name, "arm": self.arm, "replicate": self.replicate}, tables)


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
    report: bool = True,
    progress: bool = False,
) -> StudyResults:
    """Run a study file, or a dict of the same keys, into the folder `out`. Calling it again resumes.

    `metrics` adds columns to the summary. Each is a function of one replicate's `years` and `cohorts`,
    cut to the metrics' span. A replicate that fails is listed in `failures`, and the others go on.
    """
    if workers is not None and scheduler is not None:
        raise InputError("Give `--workers` for this machine or `--scheduler` for a cluster, not both.")
    design = Design.read(
        source, {**(overrides or {}), **({} if replicates is None else {"replicates": replicates})}
    )
    folder = default_folder(source) if out is None else Path(out)
    plans = _plans(design, OwnParts(rule, dict(gear or {})), dict(metrics or {}), progress)
    record = _record(design, plans)
    with _locked(folder):
        _start_or_resume(folder, record, design, report)
        for caution in record["warnings"]:
            warnings.warn(caution, ScenarioWarning, stacklevel=2)
        failures: list[tuple[_Task, Failure]] = []
        try:
            with closing(Store(folder)) as store:
                _run_the_rest(store, plans, failures, workers, scheduler, progress)
                store.flush()
        except BaseException:
            with suppress(OSError, InputError):  # a full disk must not hide why the study stopped
                study_results.write_tables(folder, _failure_table(failures))
            raise
        results = study_results.write_tables(folder, _failure_table(failures))
        if report:
            files.replace_own_files(folder, results._report_files())
    if failures:
        task, failure = min(failures, key=lambda pair: pair[0].number)
        warnings.warn(
            f"{count(len(failures), 'replicate')} failed, and the tables leave them out. See failures.csv. The "
            f"first was replicate {task.replicate} of `{task.plan.name}`, {task.arm}: {failure.error}",
            ScenarioWarning,
            stacklevel=2,
        )
    return results


def default_folder(source: str | os.PathLike[str] | Mapping[str, Any]) -> Path:
    """The same for the same file, so that the same command resumes."""
    return Path(f"{'study' if isinstance(source, Mapping) else Path(source).stem}-results")


def _plans(design: Design, parts: OwnParts, metrics: dict[str, Metric], progress: bool) -> list[_Plan]:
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
            shared = (
                threshold,
                design.settings.metrics.reference_points,
                design.settings.keep_cohorts,
                parts,
                metrics,
            )
            plans.append(_Plan(case.name, scenario, guess_seconds(scenario), design.span(scenario), *shared))
            advance()
    if (tasks := len(plans) * len(scenario.arms) * scenario.replicates) > MOST_TASKS:
        raise InputError(
            f"The study has {tasks:,} replicates in all, and the limit is {MOST_TASKS:,}. Ask for fewer."
        )
    tiers = max(status.tiers(plan.scenario) for plan in plans)
    return [replace(plan, tiers=tiers) for plan in plans]


def _record(design: Design, plans: list[_Plan]) -> dict[str, Any]:
    """What the folder says of itself. The fingerprint covers all that a replicate's numbers depend on."""
    first = plans[0]
    cases = [
        (plan.name, plan.span, plan.scenario.model_dump_json(exclude={"replicates", "description"}))
        for plan in plans
    ]
    found: dict[str, list[str]] = {}
    for plan in plans:
        for caution in cautions(plan.scenario) + drift_cautions(plan.scenario):
            found.setdefault(caution.split(". ")[0], []).append(f"`{plan.name}`: {caution}")
    return {
        **provenance(first.scenario, first.parts.names()),
        "kind": KIND,
        "fingerprint": fingerprint([cases, first.threshold, first.reference_points, first.keep_cohorts]),
        "code_fingerprint": fingerprint([first.parts.rule, first.parts.gear, first.metrics]),
        "description": first.scenario.description,
        "replicates": first.scenario.replicates,
        "arms": first.scenario.arms,
        "metrics": [*built_in.NAMES, *conservation.NAMES, *status.names(first.tiers), *first.metrics],
        "own_metrics": list(first.metrics),
        "span": first.span if len({plan.span for plan in plans}) == 1 else None,
        "threshold": first.threshold,
        "keep_cohorts": first.keep_cohorts,
        "drawn": design.drawn,
        "warnings": [f"In {count(len(same), 'case')}, such as {same[0]}" for same in found.values()],
        "cases": [vars(case) for case in design.cases],
    }


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its holder dies, so a crash leaves none behind."""
    from filelock import FileLock, Timeout

    if files.read_provenance(folder).get("kind") != KIND:
        files.check_output_folder(folder, KIND, ignoring=(LOCK, f".{files.PROVENANCE}.*.part"))
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another study is writing to {folder}. Wait for it, stop it, or name another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _start_or_resume(folder: Path, record: dict[str, Any], design: Design, report: bool) -> None:
    earlier = checked_provenance(folder, KIND) if files.read_provenance(folder) else record
    remedy = "Name a new folder with `--out`, since its replicates cannot be mixed with these."
    if (version := earlier["packages"]["fishabm"]) != VERSION:
        raise InputError(f"{folder} was started with fishabm {version}, and this is {VERSION}. {remedy}")
    if earlier["fingerprint"] != record["fingerprint"]:
        raise InputError(
            f"{folder} holds a different study. Only `replicates` may change; {folder / 'study.toml'} has what it "
            f"was run with. {remedy}"
        )
    if earlier["code_fingerprint"] != record["code_fingerprint"]:
        raise InputError(
            f"{folder} was run with other Python metrics, rule or gear, or another Python. {remedy}"
        )
    # Now, rather than after a night's work.
    stale = [
        name for name in earlier.get("files", {}) if name == "report.html" or name.startswith("figures/")
    ]
    files.refuse_edits(folder, [*study_results.TABLE_FILES, "study.toml", *stale, *["report.html"] * report])
    for name in stale:  # a report of fewer replicates must not pass for the study's
        (folder / name).unlink(missing_ok=True)
    files.write_provenance(folder, {**record, **{key: earlier.get(key, {}) for key in ("files", "pending")}})
    files.replace_own_files(folder, {"study.toml": design.to_toml().encode()})


def _run_the_rest(
    store: Store,
    plans: list[_Plan],
    failures: list[tuple[_Task, Failure]],
    workers: int | None,
    scheduler: str | None,
    progress: bool,
) -> None:
    arms = plans[0].scenario.arms
    left = _unfinished(store, plans)

    def tasks() -> Iterator[_Task]:
        for number in map(int, np.flatnonzero(left)):
            replicate, case, arm = np.unravel_index(number, left.shape)
            yield _Task(number, plans[case], arms[arm], int(replicate) + 1)

    if not left.any():
        return
    if scheduler is None:
        seconds = left.sum(axis=(0, 2)) @ [plan.seconds for plan in plans]
        workers = choose_workers(workers, int(left.sum()), seconds, [plan.scenario for plan in plans])
    advance: Callable[..., None]
    with (
        progress_bar("Replicates", left.size, progress, done=int((~left).sum()), logged=True) as advance,
        closing(carry_out(tasks(), workers or 1, scheduler)) as finished,
    ):
        for task, result in finished:
            if isinstance(result, Failure):
                failures.append((task, result))
            else:
                store.add(result)
            advance()


def _unfinished(store: Store, plans: list[_Plan]) -> Array:
    """By replicate, case and arm."""
    scenario = plans[0].scenario
    left = np.ones((scenario.replicates, len(plans), len(scenario.arms)), bool)
    done = store.read(METRICS)
    done = done[done["replicate"] <= scenario.replicates]
    cases = pd.Index([plan.name for plan in plans]).get_indexer(done["case"])
    left[done["replicate"].to_numpy(int) - 1, cases, pd.Index(scenario.arms).get_indexer(done["arm"])] = False
    return left


def _failure_table(failures: list[tuple[_Task, Failure]]) -> pd.DataFrame:
    rows = [
        (task.plan.name, task.arm, task.replicate, task.plan.scenario.seed, failure.error)
        for task, failure in sorted(failures, key=lambda pair: pair[0].number)
    ]
    return pd.DataFrame(rows, columns=study_results.FAILURE_COLUMNS)
