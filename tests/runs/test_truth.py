import numpy as np
import pytest

import fishabm
from fishabm.estimation.norms.curves import separate_midpoints
from tests.helpers import benchmark, run_quietly
from tests.other_fish import marine


def assert_mean_is_zero(errors_mm):
    errors_mm = errors_mm.dropna()
    assert len(errors_mm) >= 15
    assert abs(errors_mm.mean()) < 3.5 * errors_mm.sem()


@pytest.fixture(scope="module")
def repeating():
    """Maturing costs nothing and no genes vary, so the method's assumptions hold and the norm is the scenario's."""
    changes = {
        "years": 12,
        "stock.founder_entrants": 40_000,
        "stock.recruitment.beta": 1.3e-6,
        "stock.growth": {"investment": 0, "size_sd": 0.01, "noise_sd": 0.3},
        "stock.spawning.survival": 1,
        "stock.fecundity.egg_share": 0.2,
        "stock.inheritance.midpoint_sd_mm": 0,
        "management.effort": 0,
        "monitoring.sea_survey_sample": 800,
    }
    return run_quietly(marine(changes))


def test_a_repeat_spawners_survey_finds_the_norm_that_the_direct_method_misses(repeating):
    found = repeating.midpoints.query("age == 6")
    assert (found["genetic_midpoint_mm"] == 675).all()
    assert_mean_is_zero(found["true_lp50_mm"] - 675)
    assert_mean_is_zero(found["lp50_mm"] - 675)
    direct = separate_midpoints(repeating.observed["sea_survey"].query("age == 6"))["lp50_mm"]
    assert direct.mean() < 675 - 5 * direct.sem()
    assert repeating.reconstruction is None


def test_the_direct_method_warns_of_repeat_spawners_only(repeating):
    salmon = run_quietly(benchmark(0.2, {"monitoring.sea_survey_sample": 200}, years=3))
    for results, age, warns in ((repeating, 6, True), (salmon, 5, False)):
        survey = results.observed["sea_survey"].query("year <= 3")
        found = fishabm.pmrn(survey, "direct", age=age, bootstrap=0)
        assert ("--method demographic" in " ".join(found.notes)) == warns


def test_with_several_smolt_ages_the_survey_goes_by_sea_age_and_by_their_true_shares():
    changes = {
        "stock.freshwater": {"shares": [0.9, 0.1], "midpoint_offsets_mm": [0, 100]},
        "stock.inheritance.midpoint_sd_mm": 0,
        "monitoring.sea_survey_sample": 500,
    }
    results = run_quietly(benchmark(0.5, changes, years=20))
    stock = results.scenario.stock
    found = results.midpoints.query(
        "sex == 'male' and sea_age == @stock.reference_age - @stock.years_before_sea"
    )
    assert_mean_is_zero(found["lp50_mm"] - found["true_lp50_mm"])
    # The late smolts, whose norm is higher, have less often left by then.
    offsets_mm = found["genetic_midpoint_mm"] - stock.maturation.midpoint_mm.male
    assert np.all((offsets_mm > 0) & (offsets_mm < 50))
