"""A second process that shares the making of a report. It starts early, so that its imports cost no waiting."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from importlib import import_module
from typing import Any

from fishabm.runs.processes import Processes
from fishabm.simulation.threads import machine_cores

#: Takes some work, and gives a function that returns its result.
Later = Callable[[Callable[[], Any]], Callable[[], Any]]


def by_oneself(work: Callable[[], Any]) -> Callable[[], Any]:
    return work


@contextmanager
def assistant(is_wanted: bool) -> Iterator[Later]:
    if not is_wanted or machine_cores() == 1:
        yield by_oneself
        return
    # The work waits in a thread's queue and not in the process's, from which it could not be taken back.
    queue = ThreadPoolExecutor(1)
    with closing(Processes(1)) as process:
        try:
            yield partial(_hand_over, queue, process)
        finally:
            queue.shutdown(wait=False, cancel_futures=True)


def compile_ahead() -> None:
    import_module("fishabm.simulation.kernels.ahead").compile_ahead()


def import_report() -> None:
    import_module("fishabm.runs.results")
    import_module("fishabm.plots.run_report")


def _hand_over(queue: ThreadPoolExecutor, process: Processes, work: Callable[[], Any]) -> Callable[[], Any]:
    future = queue.submit(lambda: process.results(process.submit([work])))

    def result() -> Any:
        """Work that the assistant has not begun, or has died of, is done here."""
        done = None if future.cancel() else future.result()
        return work() if done is None else done[0]

    return result
