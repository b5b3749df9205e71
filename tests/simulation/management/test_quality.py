"""The rules that act on the spawners' quality, and changes of rule."""

import numpy as np
import pytest

import fishabm
from fishabm.biology import gear
from fishabm.biology.conventions import LENGTHS_MM
from fishabm.estimation.goals.meshes import selection_on_parents
from tests.helpers import assert_mean, benchmark, finished

IN_EGGS = {"management.rule": "egg_mass_goal", "management.goal_kg": 7000}
CHOOSING = {
    "management": {"rule": "escapement_goal", "goal": 12_500, "assessment": "per_recruit"},
    "management.review.band": [0, 100],
    "fleets.gillnet.mesh_in": 10,
}


def test_an_egg_mass_goal_is_met_and_lets_more_fish_through_large_mesh():
    def fished(mesh_in):
        changes = {**IN_EGGS, "fleets.gillnet.mesh_in": mesh_in}
        return finished(benchmark(1, changes, years=12, fish_per_agent=2)).years

    small = fished(6)
    large = fished(9.5)
    for years in (small, large):
        assert_mean(years["egg_mass_kg"], 7000)
    assert large["escapement"].min() > 1.3 * small["escapement"].max()


def test_a_review_sets_the_egg_mass_of_the_best_yield():
    """With unselective gear it is S_MSY's eggs: (1 − W(e/α))/β."""
    changes = {
        **IN_EGGS,
        "management.assessment": "per_recruit",
        "management.implementation_sd": 0.6,
        "management.review.first_after_years": 60,
        "fleets.gillnet.gear": "unselective",
        "stock.recruitment.sigma": 0.05,
        "monitoring": {"escapement_sd": 0, "harvest_sd": 0, "escapement_sample": 2000},
    }
    scenario = benchmark(1, changes, years=60, fish_per_agent=5)
    curve = scenario.stock.recruitment
    alpha = curve.alpha * scenario.stock.life_table(1).egg_mass_per_adult_g()
    share = np.linspace(0, 1, 100_001)  # β × egg mass, by a search rather than by Lambert's W
    best_kg = share[np.argmax(share * (alpha * np.exp(-share) - 1))] / curve.beta / 1000
    goals = [finished(scenario, replicate=r).reviews["goal_kg"].iloc[0] for r in range(1, 9)]
    assert_mean(goals, best_kg)
    assert np.std(goals) < 0.1 * best_kg


def test_selection_on_parents_matches_a_direct_sum():
    shares = np.zeros((2, len(LENGTHS_MM)))
    shares[:, [700, 900]] = 0.25
    large = LENGTHS_MM > 800
    weights = np.array([np.where(large, 2.0, 1.0), np.ones(len(LENGTHS_MM))])
    hazards = gear.hazards(np.where(large, 1.0, 0.0), LENGTHS_MM >= 0, 0, 0)
    # A rate of 1/4 takes half of the large fish. Mothers go from 833.3 to 800 mm, and fathers from 800 to 766.7.
    assert selection_on_parents(shares, weights, hazards, 0.25) == pytest.approx(-100 / 3, rel=1e-4)


@pytest.mark.parametrize(("aim", "chosen"), [("least_selection", 8.5), ("yield", 6)])
def test_the_manager_chooses_a_mesh_and_the_fleet_then_fishes_it(aim, chosen):
    """By the selection gradient, 6-inch nets raise both midpoints and 10-inch nets lower both."""
    changes = {**CHOOSING, "management.review.meshes_in": [6, 8.5, 10], "management.review.mesh_aim": aim}
    model = finished(benchmark(1, changes, years=33, fish_per_agent=5))
    assert model.reviews["mesh_in"].tolist() == [chosen]
    assert model.observed["harvests"]["mesh_in"].tolist() == [10] * 30 + [chosen] * 3
    catch = model.observed["catch_asl"].groupby("year")["length_mm"].mean()
    assert catch.loc[31:].max() < catch.loc[:10].min()


def test_a_change_of_rule_holds_from_its_year():
    changes = {
        "management_changes": [{"year": 3, "rule": "harvest_rate", "rate": 0.2}, {"year": 5, "rate": 0}]
    }
    years = finished(benchmark(1, changes, years=6)).years
    rates = (years["harvest"] / years["run"]).to_numpy()
    assert rates[:2].min() > 0.4
    assert rates[2:] == pytest.approx([0.2, 0.2, 0, 0], abs=4 * np.sqrt(0.16 / years["run"].min()))


def test_a_set_heritability_keeps_the_thresholds_variance_and_scales_the_response():
    def stock_and_response(share):
        scenario = fishabm.load_scenario("benchmark", {"stock.set_heritability": share})
        table = fishabm.selection(scenario).query("arm == 'main'")
        return scenario.stock, table.set_index("trait").at["midpoint_male_mm", "response"]

    low, slow = stock_and_response(0.2)
    high, fast = stock_and_response(0.8)
    for stock, share in ((low, 0.2), (high, 0.8)):
        genetic = stock.inheritance.midpoint_sd_mm.female**2
        chance = (stock.maturation.width_mm * 0.8255) ** 2
        assert genetic + chance == pytest.approx(60**2 + (70 * 0.8255) ** 2, rel=1e-3)
        assert genetic / (genetic + chance) == pytest.approx(share, abs=1e-3)
    assert fast / slow == pytest.approx(4, rel=0.3)
    with pytest.raises(fishabm.InputError, match="reaction_norm"):
        fishabm.load_scenario("shrinking-chinook", {"stock.set_heritability": 0.5})
