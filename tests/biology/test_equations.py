import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import fishabm
from fishabm.biology import gear, growth, maturation
from fishabm.biology.conventions import LENGTHS_MM
from tests.helpers import assert_mean, benchmark
from tests.plain_model import held_by_net

CHINOOK_NET = (1.920, 0.204, 0.622, -0.547)


@given(st.floats(3, 12))
def test_a_net_holds_best_at_tau(mesh_in):
    held = gear.pearson(LENGTHS_MM, mesh_in, *CHINOOK_NET)
    assert held.argmax() == pytest.approx(1.920 * 2 * 25.4 * mesh_in, abs=0.51)
    assert held.max() == pytest.approx(1, abs=1e-3)
    assert held[::100] == pytest.approx([held_by_net(length, mesh_in) for length in LENGTHS_MM[::100]])


@given(st.floats(1e-4, 0.9999), st.floats(4, 12))
def test_solved_effort_takes_the_target(share, mesh_in):
    fish = np.exp(-(((LENGTHS_MM - 800) / 150) ** 2))
    held = gear.pearson(LENGTHS_MM, mesh_in, *CHINOOK_NET)
    effort = gear.solve_effort(fish, held, held, share * fish.sum(), gear.UNLIMITED_EFFORT)
    assert fish @ (1 - np.exp(-effort * held)) == pytest.approx(share * fish.sum(), rel=1e-6)


def test_width_is_from_a_quarter_to_three_quarters():
    assert maturation.logistic_curve(np.array([765, 800, 835]), 800, 70) == pytest.approx([0.25, 0.5, 0.75])


def test_yearly_increments_trace_ohlbergers_growth_curve():
    lengths = [np.array(150.0)]
    for _ in range(5):
        lengths.append(
            lengths[-1] + growth.increment_mm(lengths[-1], 1.0, *growth.von_bertalanffy(1200, 0.325))
        )
    assert lengths[2:] == pytest.approx([650, 800, 910, 990], abs=5)  # section 2.1.6.3, to the nearest 10


def test_the_presets_life_table_has_its_stated_shape():
    table = fishabm.load_scenario("benchmark").stock.life_table(1)
    shares = table.composition().shares
    assert table.survival == pytest.approx(0.2194, abs=1e-4)
    assert shares[0].sum() == pytest.approx(0.35, abs=0.01)
    assert [shares[0, 3] / shares[0].sum(), shares[1, 2] / shares[1].sum()] == pytest.approx(
        [2 / 3] * 2, abs=0.01
    )
    assert np.abs(table.response()).max() < 0.02


def test_the_life_table_agrees_with_adaptive_quadrature():
    def female_return(gene, size):
        length = 150 * size
        alive = 1.0
        returned = 0.0
        for age in range(3, 9):
            if age > 3:
                alive *= np.exp(-0.594)
            length += (1443.5 * size - length) * (1 - np.exp(-0.2256))
            chance = (
                1 / (1 + np.exp((916.6 - 48.3 * (age - 5) + gene - length) * np.log(9) / 70))
                if age < 8
                else 1
            )
            returned += alive * chance
            alive *= 1 - chance
        return returned * np.exp(-((gene / 60) ** 2 + ((size - 1) / 0.06) ** 2) / 2) / (2 * np.pi * 60 * 0.06)

    exact = integrate.dblquad(female_return, 0.6, 1.4, -400, 400, epsabs=1e-7)[0]
    assert 2 * benchmark().stock.life_table(1).returning[0].sum() == pytest.approx(exact, rel=3e-4)


def test_heritability_is_that_of_simulated_fish():
    scenario = benchmark(0.1, {"management.effort": 0}, years=6)
    found = []
    for replicate in range(10):
        model = fishabm.FisheryModel(scenario, replicate=replicate)
        males = model.tag(age=3, sex="male")
        model.run_model()
        back = [
            (f.breeding_values["midpoint_male_mm"], f.age, f.length_mm) for f in males if f.fate == "spawned"
        ]
        found.append(np.corrcoef(np.transpose(back))[0, 1:] ** 2)
    assert_mean(found, scenario.stock.life_table(1).heritability(1))
