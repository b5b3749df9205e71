"""How many individuals fit in memory."""

import math
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import psutil

from fishabm.errors import InputError
from fishabm.scenario.settings import Scenario
from fishabm.simulation.columns import BYTES_PER_INDIVIDUAL

# Serial numbers have 32 bits.
MOST_INDIVIDUALS = 2**31 - 1
PROCESS_BYTES = 200_000_000
MOST_COHORT_ROWS = 20_000_000
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


_sharers = 1


def share_memory(processes: int) -> None:
    """Tell a worker that it is one of several, so that together they stay within the memory."""
    global _sharers
    _sharers = processes


@cache
def individuals_in_memory() -> int:
    """Individuals that fit in half of the memory. The total is used, so that a busy moment changes nothing."""
    memory = psutil.virtual_memory().total
    for path in map(Path, _CONTAINER_LIMITS):
        try:
            memory = min(memory, int(path.read_text()))
        except (OSError, ValueError):  # not Linux, or no limit
            continue
    return memory // 2 // BYTES_PER_INDIVIDUAL


def most_individuals(scenario: Scenario) -> int:
    return min(scenario.max_individuals or individuals_in_memory() // _sharers, MOST_INDIVIDUALS)


def founders_at_sea(scenario: Scenario) -> float:
    """Fish of all populations at the start of the first year, in expectation."""
    year = scenario.first_year
    return sum(
        stock.founder_brood(year) * stock.life_table(year).at_sea for stock in scenario.stocks.values()
    )


def processes_in_memory(scenarios: Iterable[Scenario]) -> int:
    """How many can simulate the largest of these at once, with room for strong broods and for Python."""
    largest = max(founders_at_sea(scenario) / scenario.fish_per_agent for scenario in scenarios)
    return max(int(individuals_in_memory() / (3 * largest + PROCESS_BYTES / BYTES_PER_INDIVIDUAL)), 1)


def check_size(scenario: Scenario) -> None:
    """Refuse, before anything is allocated, a scenario whose founders would not fit."""
    fish, most = founders_at_sea(scenario), most_individuals(scenario)
    if fish / scenario.fish_per_agent > most:
        # With room for strong broods.
        enough = 10 ** math.ceil(math.log10(3 * fish / most))
        limit = "`max_individuals` allows" if scenario.max_individuals else "this machine's memory holds"
        raise InputError(
            f"The scenario starts with {fish / scenario.fish_per_agent:,.0f} individuals at sea, and {limit} "
            f"{most:,}. Let each stand for more fish: set `fish_per_agent` to {enough:,}."
        )


def check_table_size(scenario: Scenario) -> None:
    """A run keeps every cohort of every replicate in memory."""
    cohorts = 2 * sum(len(stock.ages) for stock in scenario.stocks.values())
    rows = len(scenario.arms) * scenario.replicates * scenario.years * cohorts
    if rows > MOST_COHORT_ROWS:
        raise InputError(
            f"The run would make {rows:,} rows of cohorts, and the limit is {MOST_COHORT_ROWS:,}. "
            "Lower `replicates` or `years`."
        )
