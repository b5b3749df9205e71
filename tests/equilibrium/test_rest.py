"""A stock that is solved for rest does not evolve when nobody fishes it."""

import numpy as np
import pytest

import fishabm
from fishabm import load_scenario
from fishabm.loading.cautions import cautions
from tests.helpers import assert_mean, benchmark, finished


def test_solving_finds_the_presets_solved_values(written):
    text = 'base = "benchmark"\n[stock]\nsolve_rest = "mortality"\n'
    text += "survival.mortality = 0.2\nfecundity.mating_exponent = 1"
    stock = load_scenario(written(text)).stock
    assert stock.survival.mortality == pytest.approx(0.594, abs=0.001)
    assert stock.fecundity.mating_exponent == pytest.approx(3.35, abs=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"stock.survival.mortality": 0.45, "stock.solve_rest": "midpoints"},
        {"stock.inheritance.size_sd": 0.04, "stock.solve_rest": "mortality"},
    ],
)
def test_a_solved_stock_is_at_rest_in_the_engine_and_an_unsolved_one_is_warned_of(changes):
    def first_broods(scenario):
        traits = ["midpoint_female_mm", "midpoint_male_mm", "size_factor"]
        broods = [finished(scenario, arm="unfished", replicate=r).years[traits].iloc[0] for r in range(20)]
        return np.array(broods) - [*scenario.stock.maturation.midpoint_mm.pair, 1]

    assert_mean(first_broods(benchmark(changes=changes, years=1)), 0)
    unsolved = benchmark(
        changes={key: value for key, value in changes.items() if "solve" not in key}, years=1
    )
    with pytest.warns(fishabm.ScenarioWarning, match="does not start at evolutionary equilibrium"):
        fishabm.run(unsolved)
    with pytest.raises(AssertionError):
        assert_mean(first_broods(unsolved), 0)


def test_a_rest_that_is_unstable_is_warned_of_and_does_run_away():
    changes = {
        "populations": False,
        "years": 220,
        "fish_per_agent": 10,
        "stock.growth.size_sd": 0.005,
        "stock.maturation.width_mm": 14,
        "stock.inheritance": {"midpoint_sd_mm": 50, "size_sd": 0.044},
        "stock.solve_rest": "mortality",
    }
    with pytest.warns(fishabm.ScenarioWarning, match="the equilibrium is unstable"):
        unstable = finished(load_scenario("sockeye", changes), arm="unfished")
    stable = load_scenario("mckenzie", {"years": 220, "fish_per_agent": 10})
    assert cautions(stable) == []
    # Drift alone would move either by about 0.005.
    assert abs(unstable.years["size_factor"].iloc[-1] - 1) > 0.05
    assert abs(finished(stable, arm="unfished").years["size_factor"].iloc[-1] - 1) < 0.02
