"""Worker processes on this machine. Nothing heavy is imported here, so a command can start them before its imports."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from typing import Any

import psutil

from fishabm.errors import InputError
from fishabm.garbage import collect_garbage_seldom
from fishabm.simulation import threads
from fishabm.version import VERSION


def do_batch(version: str, batch: list[Any]) -> list[Any]:
    if version != VERSION:
        raise InputError(f"A worker has fishabm {VERSION}, not {version}. Install the same on every machine.")
    return [job() for job in batch]


class Processes:
    """Loky's workers do not import the main script, so it needs no `__main__` guard, and notebooks work."""

    isolates_jobs = False  # one worker's death ends them all

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._executor = self._start()

    def _start(self) -> Any:
        from loky import ProcessPoolExecutor

        environment = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        environment["LOKY_MAX_MEMORY_LEAK_SIZE"] = "1e15"  # or it takes the fish for a leak, and restarts
        prepare = partial(
            _prepare_worker, os.getpid(), self._workers, threads.cores_allowed() // self._workers
        )
        executor = ProcessPoolExecutor(self._workers, initializer=prepare, env=environment)
        with _deaf_to_ctrl_c():  # the workers start on the first job, and inherit this
            executor.submit(int)
        return executor

    def size(self) -> int:
        return self._workers

    def submit(self, batch: list[Any]) -> Future[Any]:
        from loky import BrokenProcessPool

        try:
            return self._executor.submit(do_batch, VERSION, batch)
        except BrokenProcessPool:
            self.close()
            self._executor = self._start()
            return self._executor.submit(do_batch, VERSION, batch)

    def results(self, future: Future[Any]) -> list[Any] | None:
        from pickle import PicklingError

        from loky.process_executor import BrokenProcessPool, TerminatedWorkerError

        try:
            return future.result()
        except TerminatedWorkerError:
            return None
        except PicklingError:
            raise InputError(UNSENDABLE) from None
        except BrokenProcessPool as error:
            if "un-serialize" not in str(error):
                raise
            fault = str(error.__cause__).strip('"\n').splitlines()[-1]
            raise InputError(
                f"A worker cannot rebuild your rule, gear, process or metric ({fault}). Move what it uses into a file "
                "that can be imported, or use one worker."
            ) from None

    def close(self) -> None:
        self._executor.shutdown(wait=True, kill_workers=True)


UNSENDABLE = (
    "Your rule, gear, process or metric cannot be sent to a worker. Drop its open files, or use one worker."
)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _prepare_worker(parent_id: int, workers: int, cores: int) -> None:
    """Ctrl-C is the parent's to handle, and a worker must not outlive a parent that was killed."""

    def follow_parent() -> None:
        try:
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
    collect_garbage_seldom()
    threads.allow_cores(cores)
    if workers == 1:  # it has all the memory, and can start on its job at once
        return
    from fishabm.simulation import memory

    memory.share_memory(workers)
