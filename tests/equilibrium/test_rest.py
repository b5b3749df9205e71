"""A stock that is solved for rest does not evolve when nobody fishes it."""

import numpy as np
import pytest

import fishabm
from fishabm import load_scenario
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
    with pytest.warns(fishabm.ScenarioWarning, match="does not start at rest"):
        fishabm.run(unsolved)
    with pytest.raises(AssertionError):
        assert_mean(first_broods(unsolved), 0)
