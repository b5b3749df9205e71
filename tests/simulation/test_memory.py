"""The memory that a container or a batch job allows, from made-up control groups, and what a stock needs."""

import tracemalloc

import psutil
import pytest

from fishabm.simulation import memory
from tests.helpers import cod_like, finished

MB = 1_000_000


@pytest.mark.parametrize(
    ("membership", "written", "expected"),
    [
        ("0::/", {"memory.max": 300 * MB}, 300 * MB),
        (
            "0::/slurm/job_7/step_0",
            {
                "slurm/job_7/memory.max": 200 * MB,
                "slurm/job_7/step_0/memory.max": "max",
                "slurm/job_8/memory.max": MB,
            },
            200 * MB,
        ),
        (
            "5:cpu:/other\n4:memory:/slurm/job_7\n0::/",
            {
                "memory/memory.limit_in_bytes": 2**63,
                "memory/slurm/job_7/memory.limit_in_bytes": 100 * MB,
                "memory/other/memory.limit_in_bytes": MB,
            },
            100 * MB,
        ),
        # A container sees its own group as the top, under the name that its host gave it.
        ("4:memory:/docker/abc", {"memory/memory.limit_in_bytes": 400 * MB}, 400 * MB),
        (None, {}, psutil.virtual_memory().total),
    ],
    ids=["container", "job", "older job", "older container", "not Linux"],
)
def test_the_memory_is_the_least_that_the_groups_above_a_process_allow(
    tmp_path, membership, written, expected
):
    contents = {f"sys/fs/cgroup/{name}": limit for name, limit in written.items()}
    if membership:
        contents["proc/self/cgroup"] = membership
    for name, text in contents.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert memory.machine_bytes(tmp_path) == expected


def test_a_long_lived_stock_is_allowed_for_the_parents_that_its_broods_keep():
    scenario = cod_like(0.1, {"stock.survival.mortality": 0.1, "management.effort": 0}, years=30)
    finished(scenario)  # so that neither compiling nor the life table is counted
    tracemalloc.start()
    model = finished(scenario)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    allowed = memory.bytes_per_individual(scenario) * model.fish_at_sea
    assert 0.5 * allowed < held < 1.2 * allowed
