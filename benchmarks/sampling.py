"""What the Bayesian fits cost. Run `python -m benchmarks.sampling DATA`, with the agencies' folder."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import fishabm
from benchmarks.common import draw_seconds
from tests.helpers import limited_catch

JAGS_DRAWS_A_SECOND = 5 / 718  # the least effective draws of the authors' program, for a second of CPU


def timed(name: str, fit: Callable[[], Any], table: str) -> float:
    started = time.perf_counter()
    cpu_started = time.process_time()
    health = fit().tables[table].iloc[0]
    seconds = time.perf_counter() - started
    cpu = time.process_time() - cpu_started
    print(
        f"{name}: {seconds:.0f} s, {cpu:.0f} s of CPU; R-hat {health['r_hat']:.3f}, least ESS {health['ess']:,.0f}"
    )
    return health["ess"] / cpu


def main() -> None:
    print(f"One draw: {draw_seconds() * 1e9:.1f} ns. A first fit includes importing and compiling.")
    catch, _ = limited_catch(np.random.default_rng(1), [133] * 20 + [134] * 10)
    timed("30 years and 4,000 fish, first", lambda: fishabm.size_at_age(catch, "hierarchical"), "diagnostics")
    for name in ("first", "again"):
        rate = timed(
            f"E-ASL, {name}",
            lambda: fishabm.assess(Path(sys.argv[1], "kuskokwim", "assessment")),
            "comparison",
        )
        print(
            f"  {rate:.0f} least effective draws a second of CPU: {rate / JAGS_DRAWS_A_SECOND:,.0f} "
            "times the authors' program"
        )


if __name__ == "__main__":
    main()
