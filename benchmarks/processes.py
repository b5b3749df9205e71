"""What a user's process and a checkpoint cost. Run `python -m benchmarks.processes` from the project's folder."""

import tempfile
import warnings
from functools import partial
from pathlib import Path
from statistics import median

import fishabm
from benchmarks.common import seconds, stock
from fishabm.simulation.python_parts import Process
from tests.processes import Disease, Predator

REPEATS = 7
PREDATION = {"stock.survival.predation": {"steps": {1: 0, 2: 0.5}}}


def finished(scenario: fishabm.Scenario, processes: list[Process]) -> fishabm.FisheryModel:
    model = fishabm.FisheryModel(scenario, processes=processes)
    model.run_model()
    _ = model.years, model.cohorts, model.observed
    return model


def cost_ratios(scenario: fishabm.Scenario, process: Process, built_in: fishabm.Scenario) -> str:
    """Each run with the process is timed beside one without."""
    ratios = []
    for _ in range(REPEATS):
        with_process, _ = seconds(partial(finished, scenario, [process]))
        without, _ = seconds(partial(finished, built_in, []))
        ratios.append(with_process / without)
    return f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def checkpoint_cost(scenario: fishabm.Scenario) -> str:
    running, model = seconds(partial(finished, scenario, []))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "checkpoint")
        saving = median(seconds(partial(model.save, path))[0] for _ in range(REPEATS))
        loading = median(seconds(partial(fishabm.load_model, path))[0] for _ in range(REPEATS))
        size = path.stat().st_size
    return (
        f"{size / 1e6:.0f} MB; saving costs {saving / running:.2f} runs, and loading {loading / running:.2f}"
    )


def main() -> None:
    warnings.simplefilter("ignore", fishabm.ScenarioWarning)
    finished(stock(0.01, years=5), [Disease()])
    for times in (0.02, 1, 10):
        scenario = stock(times)
        with_predation = fishabm.load_scenario(scenario, PREDATION)
        print(f"{times:g} times the stock")
        print(
            "  a predator in Python, over the built-in one:",
            cost_ratios(scenario, Predator(0.5, 2), with_predation),
        )
        print("  a disease with two columns, over a plain run:", cost_ratios(scenario, Disease(), scenario))
        print("  a checkpoint at the end:", checkpoint_cost(scenario))


if __name__ == "__main__":
    main()
