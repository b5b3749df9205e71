"""Doing many jobs: in this process, on this machine's cores, or on a Dask cluster.

Jobs carry scenarios, never models, and bring their results back, so workers need no shared disk.
"""

import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

from fishabm.equilibrium.founders import founders_at_sea
from fishabm.errors import InputError, Interrupted, ScenarioWarning
from fishabm.runs.processes import Processes, do_batch
from fishabm.scenario.scenario import Scenario
from fishabm.simulation import memory, threads
from fishabm.version import VERSION

START_SECONDS = 5.0  # about what a new process takes to import the engine
BATCH_SECONDS = 0.25  # long enough to hide the cost of sending it, short enough to lose little in a crash
CONNECT_SECONDS = 15
RECOUNT_SECONDS = 5.0


class Job(Protocol):
    @property
    def seconds(self) -> float:
        """A rough guess at its time."""

    def __call__(self) -> Any: ...


J = TypeVar("J", bound=Job)
Doer = Callable[[Iterable[Any]], Iterator[tuple[Any, Any]]]


@dataclass(frozen=True)
class Failure:
    """In place of a job's result."""

    error: str


LOST = Failure("The worker process died, twice. It may have run out of memory.")


def guess_seconds(scenario: Scenario) -> float:
    """One replicate's time, to within a factor of two or so. It decides how work is shared, never a result."""
    individuals = founders_at_sea(scenario) / scenario.fish_per_agent
    return scenario.years * (15e-9 * individuals + 5e-4 * len(scenario.stocks))


def choose_workers(asked: int | None, n_jobs: int, seconds: float, scenarios: Iterable[Scenario]) -> int:
    """As asked, or all cores where the work repays starting them; and no more than the memory holds."""
    if asked is not None and asked < 1:
        raise InputError(
            f"`--workers {asked}` is too few. Give 1 or more, or leave it out to use every core."
        )
    workers = max(min(asked or threads.machine_cores(), n_jobs), 1)
    if asked is None and seconds * (1 - 1 / workers) < START_SECONDS:
        return 1
    fitting = memory.workers_in_memory(scenarios)
    if asked and fitting < workers:
        warnings.warn(f"The memory holds {fitting} of the {asked} workers.", ScenarioWarning, stacklevel=3)
    return min(workers, fitting)


def carry_out(
    jobs: Iterable[J], workers: int = 1, scheduler: str | None = None, cores: int | None = None
) -> Generator[tuple[J, Any], None, None]:
    """Each job with its result, as they finish. Close the iterator to stop the workers."""
    with standing_by(workers, scheduler, cores) as do:
        yield from do(jobs)


@contextmanager
def standing_by(workers: int = 1, scheduler: str | None = None, cores: int | None = None) -> Iterator[Doer]:
    """A `carry_out` for several rounds of jobs, whose workers start only once.

    `cores` is the user's limit. Those that are left over from the workers go to large replicates.
    """
    with threads.limited_to(cores):
        if scheduler is None and workers == 1:
            yield lambda jobs: ((job, job()) for job in jobs)
            return
        with closing(_Cluster(scheduler) if scheduler else Processes(workers)) as pool:
            yield partial(_share_out, pool)


def _share_out(pool: "_Cluster | Processes", jobs: Iterable[J]) -> Iterator[tuple[J, Any]]:
    batches = _batches(jobs)
    running: dict[Future[Any], list[J]] = {}
    # The jobs that a dead worker took down are tried again, each by itself, to find which is to blame.
    suspects: deque[J] = deque()
    second_tries: set[Future[Any]] = set()
    while True:
        most_running = 4 * pool.size()
        while suspects and (pool.isolates_jobs or not running):
            batch = [suspects.popleft()]
            future = pool.submit(batch)
            running[future] = batch
            second_tries.add(future)
        while (pool.isolates_jobs or not (suspects or second_tries)) and len(running) < most_running:
            batch = next(batches, [])
            if not batch:
                break
            running[pool.submit(batch)] = batch
        if not running:
            return
        # With a time limit, so that Ctrl-C gets through on Windows, and new workers are noticed.
        for future in wait(running, 1, FIRST_COMPLETED).done:
            batch = running.pop(future)
            results = pool.results(future)
            if results is not None:
                yield from zip(batch, results, strict=True)
            elif future in second_tries:
                yield from zip(batch, [LOST], strict=True)
            else:
                suspects += batch
            second_tries.discard(future)


def _batches(jobs: Iterable[J]) -> Iterator[list[J]]:
    batch = []
    seconds = 0.0
    for job in jobs:
        batch.append(job)
        seconds += job.seconds
        if seconds >= BATCH_SECONDS:
            yield batch
            batch = []
            seconds = 0.0
    if batch:
        yield batch


def _do_on_cluster(version: str, batch: list[Job], name: str) -> list[Any] | None:
    """Nothing, if a worker has already died of this batch.

    Dask would hand it to one worker after another, and only the scheduler's owner can turn that off. So a flag
    on the scheduler stands while the batch runs, and one that is found standing tells of a death.
    """
    from distributed import Event, get_worker

    worker = get_worker()
    memory.share_memory(worker.state.nthreads, worker.memory_manager.memory_limit)
    threads.allow_cores(1)  # Dask gives each of its threads one core
    in_progress = Event(name)
    try:
        if in_progress.is_set():
            return None
        in_progress.set()
        return do_batch(version, batch)
    finally:
        in_progress.clear()


class _Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '`--scheduler` needs Dask. In the fishabm folder, run: pip install ".[cluster]"'
            ) from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start `dask scheduler`, and give the address "
                "that it prints."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._address = address
        self._threads: int | None = None
        self._counted_at = -float("inf")
        self.isolates_jobs = False

    def size(self) -> int:
        """A batch queue's workers come and go, so they are counted again now and then."""
        if time.monotonic() > self._counted_at + RECOUNT_SECONDS:
            self._count_workers()
        return self._threads or 1

    def _count_workers(self) -> None:
        with self._while_connected():
            threads = list(self._client.nthreads().values())
        if not threads and self._threads != 0:
            when = "yet" if self._threads is None else "left"
            warnings.warn(
                f"The scheduler at {self._address} has no workers {when}. Waiting for some: start them with "
                "`dask worker`, or stop with Ctrl-C and resume later.",
                ScenarioWarning,
                stacklevel=2,
            )
        self._threads = sum(threads)
        self._counted_at = time.monotonic()
        self.isolates_jobs = set(threads) == {1}  # a worker's threads die together

    def submit(self, batch: list[Any]) -> Future[Any]:
        with self._while_connected():
            # As one callable, or Dask would search the jobs for tasks of its own.
            return self._executor.submit(
                partial(_do_on_cluster, VERSION, batch, f"fishabm-{uuid.uuid4().hex}")
            )

    def results(self, future: Future[Any]) -> list[Any] | None:
        from distributed import KilledWorker

        with self._while_connected():
            try:
                return future.result()
            except KilledWorker:
                return None
            except ImportError as error:
                raise InputError(
                    f"A worker lacks a package ({error}). Install fishabm on every machine."
                ) from None

    @contextmanager
    def _while_connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise Interrupted("The Dask scheduler was lost. Start it again.") from None
            raise

    def close(self) -> None:
        self._client.close()
