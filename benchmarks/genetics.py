"""What loci, inbreeding, strays and hatchery genetics cost. Run `python -m benchmarks.genetics`."""

from statistics import median, quantiles

import fishabm
from benchmarks.common import seconds, stock
from benchmarks.engine import engine

EARLY = {"frequency": 0.3, "midpoint_mm": {"female": [0, -40, -120], "male": [0, -100, -120]}}
TWO = {"populations": {"upper": {}, "lower": {}}}
HATCHERY = {"hatchery": {"broodstock_share": 0.05, "releases": 100_000, "smolt_survival": 0.2}}

#: Each is timed against the same scenario without the second part.
CASES = {
    "one major gene": ({}, {"stock.inheritance.loci.early": EARLY}),
    "200 small loci": ({}, {"stock.inheritance.small_loci": 200}),
    "inbreeding": ({}, {"stock.inheritance.inbreeding": True}),
    "straying between two populations": (TWO, {"straying.rate": 0.05}),
    "domestication and a natural share": (
        HATCHERY,
        {"hatchery.domestication": True, "hatchery.natural_share": 0.5},
    ),
}


def seconds_a_fish_year(scenario: fishabm.Scenario) -> float:
    elapsed, fish_years = seconds(lambda: engine(scenario))
    return elapsed / fish_years


def main() -> None:
    print(
        "A fish-year of `benchmark`, as a multiple of one without: the median of paired runs, and the quartiles"
    )
    for name, (common, feature) in CASES.items():
        for times, repeats in ((1, 21), (10, 5)):
            without = stock(times, **common)
            with_it = stock(times, **common, **feature)
            engine(stock(0.01, years=10, **common, **feature))
            ratios = [seconds_a_fish_year(with_it) / seconds_a_fish_year(without) for _ in range(repeats)]
            low, _, high = quantiles(ratios)
            print(f"  {name:<36}{times:>3} times the stock {median(ratios):6.2f}  ({low:.2f} to {high:.2f})")


if __name__ == "__main__":
    main()
