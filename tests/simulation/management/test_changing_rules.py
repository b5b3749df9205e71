"""Dated values, changes of rule and reviews, where they meet; and the columns that report on the rule."""

import numpy as np
import pytest

from fishabm import ScenarioWarning, load_scenario
from fishabm.loading.cautions import cautions
from tests.helpers import assert_mean, benchmark, finished

REVIEWED = {
    "years": 60,
    "fish_per_agent": 10,
    "management.assessment": "ricker",
    "management.review.band": [0, 99],
}
TROLL = {"gear": "unselective", "zone": "ocean", "size_limit_mm": 600, "release_mortality": 0.3}


def reviewed(changes):
    model = finished(load_scenario("chinook", REVIEWED | changes))
    return model.years.set_index("year"), model.reviews.set_index("year")


def test_no_review_reopens_a_dated_closure():
    rate = {"management.rule": "harvest_rate", "management.rate": {"steps": {1: 0.5, 45: 0}}}
    with pytest.warns(ScenarioWarning, match="no review reopens"):
        years, reviews = reviewed(rate)
    assert (years.loc[:44, "harvest"] > 0).all() and (years.loc[45:, "harvest"] == 0).all()
    assert list(reviews["status"]) == ["accepted"] * 2 + ["overruled by a dated value"] * 2


def test_a_dated_goal_holds_from_its_year_until_the_next_review():
    with pytest.warns(ScenarioWarning, match="takes effect in its year"):
        years, reviews = reviewed({"management.goal": {"steps": {1: 12_500, 45: 20_000}}})
    assert (years.loc[41:44, "goal"] == reviews.loc[40, "goal"]).all()
    assert (years.loc[45:50, "goal"] == 20_000).all()
    assert (years.loc[51:, "goal"] == reviews.loc[50, "goal"]).all() and reviews.loc[50, "goal"] != 20_000


def test_a_dated_mesh_comes_before_one_that_a_review_chose():
    changes = {
        "management.assessment": "per_recruit",
        "management.review.meshes_in": [7.0],
        "fleets.gillnet.mesh_in": {"steps": {1: 8.5, 45: 6.0}},
    }
    with pytest.warns(ScenarioWarning, match="Each dated mesh"):
        model = finished(load_scenario("chinook", REVIEWED | changes))
    mesh_in = model.observed["harvests"].set_index("year")["mesh_in"]
    assert list(mesh_in[[30, 31, 44, 45, 50, 51]]) == [8.5, 7, 7, 6, 6, 7]


def test_an_unrelated_change_leaves_the_reviews_alone_and_a_new_goal_ends_them():
    plain, _ = reviewed({})
    unrelated, _ = reviewed({"management_changes": [{"year": 45, "overfished_below": 1e9}]})
    assert unrelated["goal"].equals(plain["goal"]) and plain.loc[45, "goal"] != 12_500
    assert unrelated.loc[:44, "overfished"].isna().all() and (unrelated.loc[45:, "overfished"] == 1).all()
    years, reviews = reviewed({"management_changes": [{"year": 45, "goal": 9000}]})
    assert (years.loc[45:, "goal"] == 9000).all() and list(reviews.index) == [30, 40]


@pytest.mark.parametrize(
    "changes",
    [
        {"fleets.gillnet.mesh_in": {"steps": {1: 8.5, 2030: 6}}},
        {"stock.growth.conditions": {"ramp": {2030: 1, 2050: 0.8}}},
        {"stock.growth.k.male": {"steps": {1: 0.2256, 2030: 0.2}}},
        {"management_changes": [{"year": 2030, "goal": 1}]},
        {"management_changes": [{"year": 5, "goal": {"steps": {5: 9000, 2030: 1}}}]},
    ],
)
def test_a_date_that_the_run_never_reaches_is_warned_of(changes):
    (caution,) = cautions(load_scenario("chinook", changes))
    assert "no effect. The run is of years 1 to 100" in caution


def test_a_ramp_that_outlasts_the_run_and_a_presets_own_dates_are_not():
    assert cautions(load_scenario("chinook", {"stock.growth.conditions": {"ramp": {1: 1, 200: 0.8}}})) == []
    assert cautions(load_scenario("shrinking-chinook", {"years": 35})) == []


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {
                "management.effort": {"steps": {1: 1, 8: 2}},
                "management_changes": [{"year": 5, "effort": 0.5}],
            },
            "`management.effort` gives for year 8",
        ),
        ({"management_changes": [{"year": 8, "effort": {"steps": {1: 1, 4: 3}}}]}, "gives for year 1"),
        (
            {"management_changes": [{"year": 5, "forecast_sd": 0.5}]},
            "`forecast_sd` in the `management_changes`",
        ),
        (
            {"hatchery": {"broodstock_share": 0, "releases": 1e6, "smolt_survival": 0.02}},
            "takes no broodstock",
        ),
        ({"fleets.gillnet.relative_effort": 0, "fleets.gillnet.mesh_in": 6}, "the fleet never fishes"),
    ],
)
def test_what_another_setting_switches_off_is_warned_of(changes, said):
    (caution,) = cautions(load_scenario("benchmark", changes))
    assert said in caution and "no effect" in caution


def test_steps_in_the_burn_in_years_are_not():
    changes = {"burn_in_years": 5, "management.effort": {"steps": {-4: 0, -2: 1.2}}}
    assert cautions(load_scenario("benchmark", changes)) == []


def test_a_growth_step_with_no_index_is_warned_of():
    (caution,) = cautions(load_scenario("chinook", {"stock.growth.index_step_mm": 50}))
    assert "makes every year poor" in caution and "environment.growth_index" in caution


def test_the_oceans_rule_can_set_the_stocks_status():
    rule = {"rule": "harvest_rate", "rate": 0.05, "overfished_below": 14_000}
    changes = {"years": 30, "fish_per_agent": 10, "fleets.troll": TROLL, "ocean_management": rule}
    years = finished(load_scenario("chinook", changes)).years
    mean = np.exp(np.log(years["counted_escapement"]).rolling(3).mean())
    assert list(years["overfished"][2:]) == list(mean[2:] < 14_000) and 0 < years["overfished"].mean() < 1


def test_a_control_rules_columns_are_empty_under_another_rule():
    changes = {"years": 10, "management_changes": [{"year": 6, "rule": "harvest_rate", "rate": 0.3}]}
    of_rule = finished(load_scenario("sacramento-fall", changes)).years[["allowed_rate", "tier"]]
    assert of_rule[:5].notna().all(axis=None) and of_rule[5:].isna().all(axis=None)


@pytest.mark.parametrize(
    ("rule", "counted"),
    [
        ({"rule": "harvest_rate", "rate": 0.1}, ["caught"]),
        ({"rule": "control_rule", "corners": [[0, 0.1]]}, ["caught", "incidental_deaths"]),
    ],
)
def test_at_sea_a_harvest_rate_is_landed_and_a_control_rules_is_killed(rule, counted):
    fleets = {"gillnet": False, "troll": TROLL | {"vulnerability": {"4": 0.5}}}
    totals = (
        finished(benchmark(0.2, {"fleets": fleets, "management": rule}, years=20))
        .cohorts.groupby("year")
        .sum()
    )
    assert totals["incidental_deaths"].sum() > 0.3 * totals["caught"].sum()
    assert_mean(totals[counted].sum(axis=1) / (totals["start"] - totals["natural_deaths"]), 0.1)


def test_a_later_change_of_the_youngest_age_counts():
    changes = {"years": 10, "management.forecast_sd": 0, "management.forecast_bias": 1}
    model = finished(
        load_scenario("sacramento-fall", changes | {"management_changes": [{"year": 6, "ocean_min_age": 4}]})
    )
    cohorts = model.cohorts.query("age >= 4 or (age == 3 and year < 6)")
    alive = (cohorts["start"] - cohorts["natural_deaths"]).groupby(cohorts["year"]).sum()
    assert list(model.years["forecast"]) == list(alive)


def test_s_msy_is_that_under_a_gear_written_in_python():
    class SmallMesh:
        selectivity = load_scenario("chinook", {"fleets.gillnet.mesh_in": 6}).fleets["gillnet"].selectivity

    def goal(mesh_in, **options):
        changes = {
            "years": 1,
            "fish_per_agent": 50,
            "management.goal": "s_msy",
            "fleets.gillnet.mesh_in": mesh_in,
        }
        return finished(load_scenario("chinook", changes), **options).manager.goal

    assert goal(8.5, gear={"gillnet": SmallMesh()}) == goal(6.0) < 0.8 * goal(8.5)
