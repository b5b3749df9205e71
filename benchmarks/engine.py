"""The engine's speed and memory. Run `python -m benchmarks.engine` from the project's folder."""

import multiprocessing
import platform
import subprocess
import sys
import tempfile
import threading
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import psutil

import fishabm
from benchmarks import presets
from benchmarks.common import draw_seconds, in_draws, repeat_spawner, stock
from fishabm.simulation import threads
from tests.plain_model import PlainModel


def engine(scenario: fishabm.Scenario, cores: int = 1) -> float:
    """A whole replicate: filling the sea, the years, the monitoring, and every table."""
    with threads.limited_to(cores):
        model = fishabm.FisheryModel(scenario)
        model.run_model()
    years = model.years
    _ = model.cohorts, model.observed
    return years["fish_at_sea"].sum()


def whole_command(folder: Path, years: int) -> float:
    """From starting Python to the last table on disk."""
    command = ["run", "benchmark", "--years", str(years), "--no-report", "--out", str(folder)]
    subprocess.run([sys.executable, "-m", "fishabm", *command], check=True, capture_output=True)
    return 1.0


def command_costs() -> dict[str, list[float]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        start = np.array(in_draws(partial(whole_command, folder, 1), 5))
        whole = np.array(in_draws(partial(whole_command, folder, 610), 5))
        fish_years = pd.read_csv(folder / "years.csv")["fish_at_sea"].sum()
    return {
        "the whole command, 610 years": list(whole / fish_years),
        "the same, less a run of one year": list((whole - np.median(start)) / fish_years),
    }


def plain_mesa(model: PlainModel) -> float:
    model.step()
    return model.history[-1]["fish_at_sea"]


def one_pass(columns: np.ndarray) -> float:
    for _ in range(200):
        columns += 1
    return 200 * columns.shape[1]


def peak_growth(work: Callable[[], float]) -> tuple[float, float]:
    """How far the process's resident memory rises during the work, in bytes, and the work's result."""
    process = psutil.Process()
    done = threading.Event()
    readings = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.002):
            readings.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    result = work()
    done.set()
    watcher.join()
    return max(readings) - readings[0], result


def bytes_a_fish(times: int) -> float:
    def most_fish() -> float:
        with threads.limited_to(1):
            model = fishabm.FisheryModel(stock(times))
            model.run_model()
        return model.years["fish_at_sea"].max()

    engine(stock(0.01, years=5))
    grown, fish = peak_growth(most_fish)
    return grown / fish


def repeat_spawner_megabytes(years: int, effort: float) -> float:
    """The peak of what it allocates while it is stepped, with no table made."""
    engine(repeat_spawner(0.01, years=5))
    tracemalloc.start()
    fishabm.FisheryModel(repeat_spawner(1, years=years, **{"management.effort": effort})).run_model()
    return tracemalloc.get_traced_memory()[1] / 1e6


def megabytes(years: int, replicates: int) -> tuple[float, float]:
    """The peak memory of a run, and the size of the tables that it returns."""

    def tables() -> float:
        results = fishabm.run(stock(0.3, years=years, replicates=replicates))
        frames = [results.years, results.cohorts, results.lengths, *results.observed.values()]
        return sum(frame.memory_usage(deep=True).sum() for frame in frames)

    fishabm.run(stock(0.01, years=5))
    grown, size = peak_growth(tables)
    return grown / 1e6, size / 1e6


def main() -> None:
    engine(stock(0.01, years=5))
    engine(repeat_spawner(0.01, years=5))
    print(
        f"{platform.machine()}, Python {platform.python_version()}. One draw: {draw_seconds() * 1e9:.1f} ns."
    )
    print("\nDraws for one fish for one year: the median, and the range over repeats")
    cases = {
        "one pass over the columns": (partial(one_pass, np.zeros((5, 375_000), np.float32)), 5),
        "plain Mesa model, a tenth of the stock": (partial(plain_mesa, PlainModel(1, 0.1)), 9),
        "engine": (partial(engine, stock(1)), 15),
        "engine, 10 times the stock": (partial(engine, stock(10)), 3),
        "engine, 50 times the stock": (partial(engine, stock(50)), 2),
        "the same on two cores": (partial(engine, stock(50), 2), 2),
        "repeat spawner": (partial(engine, repeat_spawner(1)), 15),
        "repeat spawner, 10 times the stock": (partial(engine, repeat_spawner(10)), 3),
    }
    measured = {name: in_draws(work, repeats) for name, (work, repeats) in cases.items()} | command_costs()
    for name, costs in measured.items():
        print(f"  {name:<42}{median(costs):8.2f}  ({min(costs):.2f} to {max(costs):.2f})")
    speed_up = median(measured["engine, 50 times the stock"]) / median(measured["the same on two cores"])
    print(f"Two cores are {speed_up:.2f} times as fast as one.")
    presets.main()

    # A new process for each reading, since a process keeps memory that it has freed.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        print("\nPeak bytes for each fish alive in the fullest year")
        for times in (1, 10, 50):
            print(f"  {times:>2} times the stock {fresh.submit(bytes_a_fish, times).result():6.1f}")
        print("\nPeak megabytes of a run of 0.3 times the stock, and of its tables")
        for years, replicates in ((100, 1), (100, 10), (100, 100), (1000, 1)):
            grown, size = fresh.submit(megabytes, years, replicates).result()
            print(f"  {years:>4} years, {replicates:>3} replicates {grown:6.1f} {size:6.1f}")
        print("\nPeak megabytes of a model of the repeat spawner, unfished and fished")
        for years in (100, 500):
            unfished, fished = fresh.map(repeat_spawner_megabytes, (years, years), (0, 0.3))
            print(f"  {years:>4} years {unfished:6.1f} {fished:6.1f}")


if __name__ == "__main__":
    main()
