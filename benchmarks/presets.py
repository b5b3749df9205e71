"""What one replicate of a paper's preset costs. Run `python -m benchmarks.presets` from the project's folder."""

from functools import partial
from itertools import count
from statistics import median

import fishabm
from benchmarks.common import draw_seconds, in_draws

CASES = [
    ("shrinking-chinook", {"fish_per_agent": 1}),
    ("shrinking-chinook", {"fish_per_agent": 10}),
    ("shrinking-chinook", {"fish_per_agent": 10, "management.assessment": "per_recruit"}),
    ("shrinking-chinook", {"fish_per_agent": 10, "management.assessment": "dynamic"}),
    ("sacramento-fall", {}),
]


def replicate(scenario: fishabm.Scenario, numbers: count) -> float:
    """From its draws to its tables. Each repeat is a new replicate, as in a study."""
    model = fishabm.FisheryModel(scenario, replicate=next(numbers))
    model.run_model()
    _ = model.years, model.cohorts, model.reviews
    return 1e6


def main() -> None:
    print(
        f"One draw: {draw_seconds() * 1e9:.1f} ns. Millions of draws a replicate: the median, and the range"
    )
    for preset, changes in CASES:
        work = partial(replicate, fishabm.load_scenario(preset, changes), count(1))
        work()  # compiling and imports
        costs = in_draws(work, 21)
        print(f"  {median(costs):5.1f}  ({min(costs):.1f} to {max(costs):.1f})  {preset} {changes}")


if __name__ == "__main__":
    main()
