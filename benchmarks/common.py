"""The unit that the benchmarks share, so that their figures carry between machines."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import fishabm


def seconds(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def draw_seconds() -> float:
    """One `standard_normal` draw of NumPy's default generator, filling a million float64."""
    rng = np.random.default_rng(1)
    buffer = np.zeros(1_000_000)
    return float(np.median([seconds(lambda: rng.standard_normal(out=buffer))[0] for _ in range(11)])) / 1e6


def in_draws(work: Callable[[], float], repeats: int) -> list[float]:
    """The cost of each unit of work, which `work` counts. The draw is timed on both sides of each repeat."""
    costs = []
    for _ in range(repeats):
        before = draw_seconds()
        elapsed, units = seconds(work)
        costs.append(elapsed / units / ((before + draw_seconds()) / 2))
    return costs


def stock(times: float, **changes: Any) -> fishabm.Scenario:
    """The `benchmark` preset, `times` as numerous."""
    size = {"stock.founder_entrants": round(137_000 * times), "stock.recruitment.beta": 9.8645e-8 / times}
    return fishabm.load_scenario("benchmark", size | changes)


def repeat_spawner(times: float, **changes: Any) -> fishabm.Scenario:
    """The `benchmark-repeat` preset, `times` as numerous."""
    size = {"stock.founder_entrants": round(100_000 * times), "stock.recruitment.beta": 5.3e-7 / times}
    return fishabm.load_scenario("benchmark-repeat", size | changes)
