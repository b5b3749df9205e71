"""A large stock's year, shared among the cores.

The kernels run without Python's lock, each task has fish of its own, and a fish's random numbers do not depend on
who draws them. So the results are the same, bit for bit, on any number of cores.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

T = TypeVar("T")

FEWEST_INDIVIDUALS = 1_000_000  # below this, waking the threads costs much of what they save
PIECE = 131_072  # fish in one task: a multiple of 64, and few enough to stay in the processor's cache


class _Share(threading.local):
    """By thread, since a Dask worker can live inside the user's own process."""

    cores: int | None = None


_share = _Share()


def cores_allowed() -> int:
    return _share.cores or _cores_at_first()


def allow_cores(cores: int) -> None:
    """Give a worker its share, so that together the workers start no more threads than there are cores."""
    _share.cores = max(cores, 1)


@contextmanager
def limited_to(cores: int | None) -> Iterator[None]:
    """None sets no new limit."""
    before = _share.cores
    _share.cores = cores or before
    try:
        yield
    finally:
        _share.cores = before


def machine_cores() -> int:
    """Those that a container or a batch job allows."""
    from loky import cpu_count

    return int(cpu_count())


_cores_at_first = cache(machine_cores)  # counting them reads files


def cores_for(individuals: int) -> int:
    return 1 if individuals < FEWEST_INDIVIDUALS else cores_allowed()


def carry_out(tasks: Sequence[Callable[[], T]], individuals: int) -> list[T]:
    """Each task's result, in their order. `individuals` is the size of the stock."""
    cores = cores_for(individuals)
    if cores == 1:
        return [task() for task in tasks]
    pool = _pool(cores, os.getpid())
    return [future.result() for future in [pool.submit(task) for task in tasks]]


def pieces(first: int, stop: int) -> list[tuple[int, int]]:
    return [(start, min(start + PIECE, stop)) for start in range(first, stop, PIECE)]


@cache
def _pool(cores: int, _process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, so it needs its own."""
    return ThreadPoolExecutor(cores, "fishabm")
