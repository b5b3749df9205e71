"""How many individuals fit in memory."""

import math
import threading
from collections.abc import Iterable
from functools import cache
from pathlib import Path, PurePosixPath

import psutil

from fishabm.equilibrium.founders import founders_at_sea, founders_run
from fishabm.errors import InputError
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.genetics import Genetics
from fishabm.simulation.state.layout import BYTES_PER_INDIVIDUAL, BYTES_PER_PARENT, BYTES_PER_USER_COLUMN

# Serial numbers have 32 bits.
MOST_INDIVIDUALS = 2**31 - 1
PROCESS_BYTES = 200_000_000
MOST_COHORT_ROWS = 20_000_000


class _Share(threading.local):
    """By thread, since a Dask worker can live inside the user's own process."""

    memory_bytes: int | None = None


_share = _Share()


def share_memory(workers: int, allowed_bytes: int | None = None) -> None:
    """Tell a worker that it is one of several, so that together they stay within the memory, or what is allowed."""
    memory = min(machine_bytes(), allowed_bytes or machine_bytes())
    _share.memory_bytes = memory // workers


@cache
def machine_bytes(root: Path = Path("/")) -> int:
    """The total, so that a busy moment changes nothing, or what a container or a batch job allows."""
    memory = psutil.virtual_memory().total
    for path in _limit_files(root):
        try:
            memory = min(memory, int(path.read_text()))
        except (OSError, ValueError):  # not Linux, or no limit
            continue
    return memory


def _limit_files(root: Path) -> list[Path]:
    """Those of this process's control group and of all above it, in both of Linux's layouts."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        lines = []
    groups = [PurePosixPath()]
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            group = PurePosixPath(name.lstrip("/"))
            groups += [group, *group.parents]
    top = root / "sys/fs/cgroup"
    newer = [top / group / "memory.max" for group in groups]
    older = [top / "memory" / group / "memory.limit_in_bytes" for group in groups]
    return newer + older


def individuals_in_memory(bytes_each: int = BYTES_PER_INDIVIDUAL) -> int:
    """Individuals that fit in half of the memory, or of a worker's share of it."""
    return (_share.memory_bytes or machine_bytes()) // 2 // bytes_each


def bytes_per_individual(scenario: Scenario) -> int:
    """A brood keeps its parents on record while it lives: with their genomes, and once for each spawning."""
    each_parent = max(Genetics(scenario, name).bytes_per_parent for name in scenario.stocks)
    if scenario.has_repeat_spawners:
        each_parent += BYTES_PER_PARENT
    if not each_parent:
        return BYTES_PER_INDIVIDUAL
    on_record = founders_run(scenario).sum() * scenario.oldest_age
    return BYTES_PER_INDIVIDUAL + math.ceil(each_parent * on_record / max(founders_at_sea(scenario), 1))


def most_individuals(scenario: Scenario, user_columns: int = 0) -> int:
    bytes_each = bytes_per_individual(scenario) + user_columns * BYTES_PER_USER_COLUMN
    return min(scenario.max_individuals or individuals_in_memory(bytes_each), MOST_INDIVIDUALS)


def workers_in_memory(scenarios: Iterable[Scenario]) -> int:
    """How many can simulate the largest of these at once, leaving enough for strong broods and for Python."""
    largest_bytes = max(
        founders_at_sea(scenario) / scenario.fish_per_agent * bytes_per_individual(scenario)
        for scenario in scenarios
    )
    needed = (3 * largest_bytes + PROCESS_BYTES) / BYTES_PER_INDIVIDUAL
    return max(int(individuals_in_memory() / needed), 1)


def check_size(scenario: Scenario) -> None:
    """Refuse, before anything is allocated, a scenario whose founders would not fit."""
    fish = founders_at_sea(scenario)
    most = most_individuals(scenario)
    if fish / scenario.fish_per_agent > most:
        # Enough for strong broods too.
        enough = 10 ** math.ceil(math.log10(3 * fish / most))
        memory = "a worker's share of the memory" if _share.memory_bytes else "this machine's memory"
        limit = "`max_individuals` allows" if scenario.max_individuals else f"{memory} holds"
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
