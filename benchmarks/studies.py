"""What a study costs beyond its model. Run `python -m benchmarks.studies` on an idle machine."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import fishabm
from benchmarks.common import seconds
from fishabm.studies import study

FULL_SIZE = 'base = "benchmark"\n[vary]\n"fleets.gillnet.mesh_in" = [7.5, 8.5]\n'
SMALL = {
    "base": "benchmark",
    "years": 30,
    "fish_per_agent": 20,
    "vary": {"fleets.gillnet.mesh_in": [7.5, 8.5]},
}


def wall_seconds(folder: Path, processes: int, workers: int, replicates: int) -> float:
    """Whole commands, from start to exit, all at once."""
    command = [sys.executable, "-m", "fishabm", "study", "s.toml", "--no-report", "--quiet"]
    command += ["--replicates", str(replicates), "--workers", str(workers), "--out"]

    def run() -> None:
        # Each with its own seed, as real studies would be: two in lockstep can share a core's caches.
        flags = [[tempfile.mkdtemp(dir=folder), "--set", f"seed={seed + 1}"] for seed in range(processes)]
        running = [
            subprocess.Popen(command + ending, cwd=folder, stdout=subprocess.DEVNULL) for ending in flags
        ]
        for process in running:
            if process.wait():
                raise SystemExit("A study failed.")

    return seconds(run)[0]


def two_workers(folder: Path) -> None:
    (folder / "s.toml").write_text(FULL_SIZE)
    wall_seconds(folder, 1, 1, 1)
    # In the order A, B, B, A, so that a machine that slows down favours neither.
    separate = [wall_seconds(folder, processes=2, workers=1, replicates=70)]
    joint = [wall_seconds(folder, processes=1, workers=2, replicates=140) for _ in range(2)]
    separate.append(wall_seconds(folder, processes=2, workers=1, replicates=70))
    print(f"280 replicates of benchmark as two separate studies: {separate[0]:.0f} s and {separate[1]:.0f} s")
    print(f"  as one study with two workers: {joint[0]:.0f} s and {joint[1]:.0f} s")
    print(f"  throughput of the workers: {sum(separate) / sum(joint):.0%}")


def timed_study(source: dict, folder: Path, replicates: int) -> None:
    """In one process, so that every second is either the model's or the study's own."""
    simulate = study.simulate
    process = psutil.Process()
    inside = []
    memory = []

    def timed(*arguments: object) -> object:
        elapsed, outcome = seconds(lambda: simulate(*arguments))
        inside.append(elapsed)
        if len(inside) % 20 == 0:
            memory.append(process.memory_info().rss / 1e6)
        return outcome

    study.simulate = timed
    start = time.perf_counter()
    fishabm.study(source, folder, replicates=replicates, workers=1)
    total = time.perf_counter() - start
    study.simulate = simulate
    n = len(inside)
    files = [path for path in folder.rglob("*") if path.is_file()]
    fifths = [max(memory[i * len(memory) // 5 : (i + 1) * len(memory) // 5]) for i in range(5)]
    print(f"{n:,} replicates of {1000 * sum(inside) / n:.1f} ms: {total:.0f} s, with the report")
    print(
        f"  outside the model: {1 - sum(inside) / total:.1%}, or {1000 * (total - sum(inside)) / n:.2f} ms each"
    )
    print(f"  memory in each fifth of the study, MB: {', '.join(f'{mb:.0f}' for mb in fifths)}")
    print(f"  {len(files)} files, {sum(path.stat().st_size for path in files) / n / 1000:.1f} kB a replicate")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        two_workers(Path(scratch))
        timed_study(SMALL, Path(scratch) / "small", 5000)
        timed_study({**SMALL, "years": 100, "fish_per_agent": 10}, Path(scratch) / "century", 500)
