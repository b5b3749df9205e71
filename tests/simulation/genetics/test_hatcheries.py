"""Domestication, the choice of broodstock and of mates, and marks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishabm
from fishabm.simulation.stages.broodstock import taken_by_mark
from tests.genetic_stocks import HATCHERY, ideal
from tests.helpers import assert_accounts_close, assert_mean, benchmark, finished, stepped

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")


def fords_equilibrium(phos, pnob, river=100, hatchery=80, variance=10, omega_squared=100, heritability=0.5):
    """Of the wild and the hatchery's offspring, by Ford's recursion for the means."""
    wild = reared = river
    for _ in range(5000):
        in_river = (1 - phos) * wild + phos * reared
        in_hatchery = pnob * wild + (1 - pnob) * reared
        wild, reared = (
            mean
            + heritability * ((mean * omega_squared + optimum * variance) / (omega_squared + variance) - mean)
            for mean, optimum in ((in_river, river), (in_hatchery, hatchery))
        )
    return wild, reared


@pytest.mark.parametrize(("natural_share", "releases"), [(0.7, 1500), (0.2, 2500)])
def test_domestication_settles_at_fords_equilibrium(natural_share, releases):
    hatchery = {
        "broodstock_share": 0.2,
        "releases": releases,
        "smolt_survival": 1,
        "natural_share": natural_share,
        "domestication": True,
    }
    scenario = ideal(4000, {"hatchery": hatchery}, years=160)
    misses = []
    for replicate in range(5):
        last = finished(scenario, replicate=replicate).years.tail(40).mean(numeric_only=True)
        expected = fords_equilibrium(last["phos"], last["pnob"])
        misses.append(last[["domestication_natural", "domestication_hatchery"]] - expected)
        assert last["pnob"] == pytest.approx(natural_share, abs=0.01)
        assert last["pni"] == pytest.approx(last["pnob"] / (last["pnob"] + last["phos"]), abs=0.001)
        fitness = max(np.exp(-((last["domestication_natural"] - 100) ** 2) / 220), 0.5)
        assert last["natural_fitness"] == pytest.approx(fitness, abs=0.005)
        assert last["run"] == pytest.approx(4000 * fitness + releases, rel=0.01)
    assert_mean(misses, 0)
    assert np.abs(np.mean(misses, axis=0)).max() < 0.4  # of the 20 between the optima


def test_without_evolution_there_is_no_domestication():
    scenario = ideal(500, {"hatchery": {**HATCHERY, "domestication": True}}, years=10)
    years = finished(scenario, arm="no_evolution").years
    assert set(years["domestication_hatchery"]) == {100} and set(years["natural_fitness"]) == {1}


def test_domestication_outlasts_its_hatchery_and_cannot_be_added_later(tmp_path):
    hatchery = {**HATCHERY, "releases": 4000}
    stepped(ideal(1000, {"hatchery": {**hatchery, "domestication": True}}, years=30), 15).save(
        tmp_path / "with"
    )
    closed = fishabm.load_model(tmp_path / "with", {"hatchery": False})
    closed.run_model()
    distance = 100 - closed.years.set_index("year")["domestication_natural"]
    assert distance[30] == pytest.approx(distance[16] * (1 - 0.5 * 10 / 110) ** 14, abs=1)
    stepped(ideal(100, {"hatchery": hatchery}), 2).save(tmp_path / "without")
    with pytest.raises(fishabm.InputError, match="rewrite the past"):
        fishabm.load_model(tmp_path / "without", {"hatchery.domestication": True})


@given(st.floats(0, 1), st.floats(0, 1), st.floats(0, 1), st.integers(0, 1000), st.integers(0, 1000))
def test_the_broodstock_is_as_near_its_aim_as_the_fish_allow(share, aim, most, n_unmarked, n_marked):
    wanted = share * (n_unmarked + n_marked)
    unmarked, marked = taken_by_mark(wanted, aim, most, n_unmarked, n_marked)
    assert -1e-9 <= unmarked <= most * n_unmarked and 0 <= marked <= n_marked
    assert unmarked + marked == pytest.approx(min(wanted, most * n_unmarked + n_marked), abs=1e-9)
    if aim * wanted <= most * n_unmarked and (1 - aim) * wanted <= n_marked:
        assert unmarked == pytest.approx(aim * wanted, abs=1e-9)


def test_unmarked_hatchery_fish_pass_for_natural_and_the_run_says_so():
    hatchery = {"broodstock_share": 0.1, "releases": 4000, "smolt_survival": 1, "natural_share": 0.9}
    results = fishabm.run(ideal(4000, {"hatchery": {**hatchery, "marked_share": 0.5}}, years=20))
    assert_mean(results.years["pnob"][1:], 0.9 * 4000 / 6000)
    assert any("pNOB stayed below" in warning for warning in results.warnings)


def fathers_in_hatchery(mating, **keys):
    """The males of the first year's broodstock, with how many offspring each has."""
    hatchery = {**HATCHERY, "releases": 12_000, "mating": mating, **keys}
    model = fishabm.FisheryModel(benchmark(0.03, {"hatchery": hatchery, "fleets.gillnet": False}))
    males = model.tag(sex="male")
    model.step()
    taken = [fish for fish in males if fish.fate == "broodstock"]
    model.step()
    model.step()
    fathers = [fish.father for fish in model.tag(age=3) if fish.origin == "hatchery"]
    families = np.array([fathers.count(fish.identity) for fish in taken])
    assert families.sum() == len(fathers)
    return families, np.array([fish.length_mm for fish in taken]), np.array([fish.age for fish in taken])


def test_each_way_of_mating_uses_its_males():
    families, length_mm, _ = fathers_in_hatchery("by_size")
    assert np.corrcoef(families, length_mm**3.35)[0, 1] > 0.9
    families, length_mm, _ = fathers_in_hatchery("random")
    assert abs(np.corrcoef(families, length_mm)[0, 1]) < 4 / np.sqrt(len(families))
    families, _, age = fathers_in_hatchery("no_jacks", jack_sea_age=2)
    assert (age <= 4).any() and ((families > 0) == (age > 4)).all()
    families, length_mm, _ = fathers_in_hatchery("largest_males", largest_share=0.2)
    assert (families > 0).sum() == round(0.2 * len(families))
    assert length_mm[families > 0].min() > length_mm[families == 0].max()


def test_mating_the_largest_males_makes_the_stock_mature_larger():
    def midpoints_mm(mating):
        hatchery = {**HATCHERY, "broodstock_share": 0.3, "releases": 40_000, "mating": mating}
        scenario = benchmark(0.03, {"hatchery": hatchery, "fleets.gillnet": False}, years=30)
        return finished(scenario).years["midpoint_male_mm"].tail(5).mean()

    # The stock is at rest under mating by size. Drift is about 5 mm.
    assert midpoints_mm("random") < 737.6 - 25 and midpoints_mm("largest_males") > 737.6 + 25


@pytest.mark.parametrize("zone", ["river", "ocean"])
def test_a_mark_selective_fleet_lands_the_marked_and_kills_some_of_the_rest(zone):
    fleet = {"gear": "unselective", "zone": zone, "mark_selective": True, "release_mortality": 0.25}
    changes = {
        "hatchery": {"broodstock_share": 0.1, "releases": 5000, "smolt_survival": 1, "marked_share": 0.8},
        "fleets.sport": fleet,
        "management": {"rule": "harvest_rate", "rate": 0.6},
        "monitoring": {"escapement_sample": 500, "ocean_sample_share": 0.1},
    }
    model = finished(ideal(3000, changes, years=15))
    years = model.years[1:]
    unmarked_survival = 0.4**0.25
    assert model.years["harvest"].iloc[0] == 0  # the founders are natural, and the effort stays within bounds
    assert_mean(years["harvest"], 0.6 * 4000)
    assert_mean(years["incidental_deaths"], (1 - unmarked_survival) * 4000)
    assert_accounts_close(model.cohorts)
    assert model.observed["catch_asl" if zone == "river" else "ocean_catch"]["marked"].all()
    assert_mean(model.observed["escapement_asl"].query("year > 1")["marked"], 0.4 / (0.4 + unmarked_survival))


def test_the_life_tables_founders_are_unmarked():
    changes = {"hatchery": HATCHERY, "fleets.gillnet.mesh_in": 9.5, "fleets.gillnet.mark_selective": True}
    responses = fishabm.selection(benchmark(1, changes)).pivot(
        index="trait", columns="arm", values="response"
    )
    assert responses["main"].tolist() == pytest.approx(responses["unfished"].tolist())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "No fish is marked"),
        (
            {"hatchery": HATCHERY, "management": {"rule": "escapement_goal", "goal": 100}},
            "below the rule's target",
        ),
    ],
)
def test_a_mark_selective_fleet_that_must_miss_is_warned_of(changes, message):
    with pytest.warns(fishabm.ScenarioWarning, match=message):
        fishabm.FisheryModel(benchmark(0.01, {"fleets.gillnet.mark_selective": True, **changes}))
