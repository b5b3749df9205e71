"""Overrides at a checkpoint: they hold from its year on, and leave its past alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishabm
from fishabm import InputError, ScenarioWarning
from fishabm.loading.reading import preset_names
from fishabm.scenario.merging import value_in
from fishabm.simulation.environment import Environment
from fishabm.simulation.state.environment import EnvironmentState
from fishabm.simulation.state.state import State
from fishabm.simulation.state.streams import Streams
from tests.helpers import (
    assert_accounts_close,
    assert_same_tables,
    benchmark,
    finished,
    quietly,
    stepped,
    tables_of,
)
from tests.key_cases import CASES, TROLL, base, overrides_of
from tests.processes import Seals

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")

REVIEWED = {
    "years": 40,
    "fish_per_agent": 20,
    "management.assessment": "per_recruit",
    "management.review": {"first_after_years": 22, "every_years": 10, "meshes_in": [7.0], "band": [0, 100]},
}


@pytest.fixture
def future(tmp_path):
    def go_on(scenario, years_done, overrides, **options):
        past = stepped(scenario, years_done, **options)
        past.save(tmp_path / "past")
        model = fishabm.load_model(tmp_path / "past", overrides)
        model.run_model()
        assert_same_past(model, past)
        assert_accounts_close(model.cohorts)
        return model

    return go_on


def assert_same_past(model, past):
    later = tables_of(model)
    for name, table in tables_of(past).items():
        if name != "brood_table" and len(table):  # whose broods go on returning
            so_far = later[name].loc[later[name]["year"] < past.year, list(table)]
            pd.testing.assert_frame_equal(so_far.reset_index(drop=True), table, check_exact=True, obj=name)


@pytest.mark.parametrize(
    ("preset", "key", "new"),
    [
        ("chinook", "fleets.gillnet.mesh_in", 6.0),
        ("chinook", "management.goal", 5000),
        ("chinook", "stock.growth.conditions", 0.9),
        ("chinook", "stock.survival.mortality", 0.8),
        ("benchmark", "stock.recruitment.alpha", 0.001),
        ("sacramento-fall", "fleets.ocean.size_limit_mm", 700),
    ],
)
def test_a_plain_value_and_a_dated_one_give_the_run_that_had_it_dated_from_the_start(
    future, preset, key, new
):
    scenario = fishabm.load_scenario(preset, {"years": 20, "fish_per_agent": 50})
    dated = {
        "steps": {
            scenario.first_year: value_in(scenario.to_dict(), tuple(key.split("."))),
            scenario.first_year + 8: new,
        }
    }
    never_stopped = finished(fishabm.load_scenario(scenario, {key: dated}))
    assert not never_stopped.years.equals(finished(scenario).years)
    assert_same_tables(future(scenario, 8, {key: new}), never_stopped)
    assert_same_tables(future(scenario, 8, {key: dated}), never_stopped)
    assert_same_tables(future(scenario, 3, {key: dated}), never_stopped)


def test_more_years_give_the_longer_run(future):
    scenario = fishabm.load_scenario("chinook", {**REVIEWED, "years": 22})
    assert_same_tables(
        future(scenario, 22, {"years": 35}), finished(fishabm.load_scenario(scenario, {"years": 35}))
    )


@pytest.mark.slow
@pytest.mark.parametrize("key", [key for key in CASES if CASES[key].base])
def test_every_key_is_refused_or_acts_on_the_future_alone(future, key):
    scenario = base(CASES[key].base)
    overrides = overrides_of(CASES[key].base, key)
    try:
        model = future(scenario, 2, overrides)
    except InputError as error:
        assert "rewrite the past" in str(error) or "cannot change" in str(error)
    else:
        with pytest.raises(AssertionError):
            assert_same_tables(model, finished(scenario))


@pytest.mark.parametrize(
    ("overrides", "fault"),
    [
        ({"first_year": 2}, "`first_year` would rewrite"),
        ({"burn_in_years": 2}, "`burn_in_years` would rewrite"),
        ({"fish_per_agent": 2}, "`fish_per_agent` would rewrite"),
        ({"years": 4}, "Give 5 or more"),
        ({"stock.oldest_age": 9}, "`stock.oldest_age` would rewrite"),
        ({"stock.founder_entrants": 9}, "`stock.founder_entrants` would rewrite"),
        ({"stock.inheritance.size_sd": 0.02}, "`stock.inheritance.size_sd` would rewrite"),
        ({"stock.solve_rest": "midpoints"}, "`stock.solve_rest` would rewrite"),
        ({"draws": [{"key": "stock.recruitment.alpha", "log_sd": 0.1}]}, "`draws` would rewrite"),
        ({"populations.creek": {}}, "populations so far"),
        (
            {"fleets.gillnet.mesh_in": {"steps": {1: 8.5, 5: 6}}},
            "gives 6 for year 5, and the model has used 8.5",
        ),
        ({"stock.growth.conditions": {"ramp": {1: 1, 9: 0.9}}}, "for year 2"),
        ({"management.effort": {"steps": {1: 0}}}, "`management.effort` would rewrite"),
        ({"management_changes": [{"year": 5, "effort": 0}]}, "`management_changes` would rewrite"),
        ({"fleets.gillnet.mesh_in": {"steps": {7: 6}}}, "must begin in year 1"),
        (
            {"stock.maturation": {"kind": "probabilities", "probabilities": [0.5] * 6}},
            "`maturation.kind` would",
        ),
        ({"replicates": 10}, "different values of `seed`"),
        ({"fleets.gillnet.mesh": 6}, "Did you mean `mesh_in`"),
    ],
)
def test_what_would_rewrite_the_past_is_refused(future, overrides, fault):
    with pytest.raises(InputError, match=fault):
        future(benchmark(0.02, years=9), 5, overrides)


def test_a_dated_value_is_held_to_what_each_earlier_future_had(tmp_path):
    stepped(benchmark(0.02, years=12), 3).save(tmp_path / "c")
    model = fishabm.load_model(tmp_path / "c", {"fleets.gillnet.mesh_in": 7})
    model.step()
    model.save(tmp_path / "c")
    with pytest.raises(InputError, match="gives 7 for year 1"):
        fishabm.load_model(tmp_path / "c", {"fleets.gillnet.mesh_in": {"steps": {1: 7, 9: 6}}})
    whole = {"fleets.gillnet.mesh_in": {"steps": {1: 8.5, 4: 7, 9: 6}}}
    model = fishabm.load_model(tmp_path / "c", whole)
    model.run_model()
    assert_same_tables(model, finished(benchmark(0.02, whole, years=12)))


def test_the_flow_that_a_brood_has_met_already_is_past(future):
    scenario = fishabm.load_scenario(
        base("sacramento"), {"environment.drought": False, "environment.flow_cfs": 9000}
    )
    next_year = scenario.first_year + 5
    with pytest.raises(InputError, match=f"for year {next_year}"):
        future(scenario, 5, {"environment.flow_cfs": {"steps": {scenario.first_year: 9000, next_year: 5000}}})
    flows = future(scenario, 5, {"environment.flow_cfs": 5000}).years["flow_cfs"]
    assert list(flows[5:8]) == [9000, 5000, 5000]


def test_a_plain_goal_or_mesh_comes_before_an_earlier_review_and_nothing_else_does(future):
    scenario = fishabm.load_scenario("chinook", REVIEWED)

    def goals_and_meshes(overrides):
        model = future(scenario, 25, overrides)
        return list(model.years["goal"][[24, 25, 33]]), list(
            model.observed["harvests"]["mesh_in"][[24, 25, 33]]
        )

    reviewed, meshes = goals_and_meshes({"monitoring.harvest_sd": 0.3})
    assert reviewed[0] == reviewed[1] != scenario.management.goal
    assert meshes == [7, 7, 7]
    goals, meshes = goals_and_meshes(
        {"management.goal": scenario.management.goal, "fleets.gillnet.mesh_in": 8.5}
    )
    assert goals[1] == scenario.management.goal != goals[2]
    assert meshes == [7, 8.5, 7]
    assert (
        future(scenario, 25, {"management": {"rule": "harvest_rate", "rate": 0.2}})
        .years["harvest"][25:]
        .all()
    )


def test_the_reviewed_goal_stands_when_the_reviews_are_switched_off(future):
    scenario = fishabm.load_scenario("chinook", REVIEWED)
    model = future(scenario, 25, {"management.assessment": "none", "management.review.meshes_in": []})
    (reviewed,) = model.reviews["goal"]
    assert set(model.years["goal"][22:]) == {reviewed} == {model.settings.management.goal}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", preset_names())
def test_a_preset_goes_on_for_longer_without_a_warning(tmp_path, preset):
    with quietly():
        coarse = max(500, fishabm.load_scenario(preset).fish_per_agent)
        scenario = fishabm.load_scenario(preset, {"years": 3, "fish_per_agent": coarse})
        past = finished(scenario)
    past.save(tmp_path / "c")
    assert fishabm.load_model(tmp_path / "c", {"years": 5, "seed": 2}).running


def test_an_earlier_change_of_rule_does_not_hide_an_override(future):
    changes = [{"year": 3, "rule": "escapement_goal", "goal": 100}, {"year": 9, "goal": 300}]
    model = future(benchmark(0.02, years=10, management_changes=changes), 5, {"management.goal": 200})
    assert list(model.years["goal"][2:]) == [100] * 3 + [200] * 3 + [300] * 2


def test_fleets_and_a_hatchery_can_come_and_go(future):
    hatchery = {"broodstock_share": 0.2, "releases": 2000, "smolt_survival": 0.1}
    model = future(
        benchmark(0.05, years=9), 5, {"fleets": {"gillnet": False, "troll": TROLL}, "hatchery": hatchery}
    )
    years = model.years
    assert list(model.fleets) == ["troll"]
    for column in ("ocean_harvest", "ocean_effort", "broodstock"):
        assert list(years[column] > 0) == [False] * 5 + [True] * 4
    assert list(years["effort"] > 0) == [True] * 5 + [False] * 4
    assert list(model.observed["runs"]["ocean_harvest"] > 0) == [False] * 5 + [True] * 4
    assert set(model.observed["harvests"]["year"]) == {1, 2, 3, 4, 5}


def test_an_override_that_cannot_act_is_warned_of(future):
    with pytest.warns(ScenarioWarning, match="forecast_sd.*no effect"):
        future(benchmark(0.02, years=3), 2, {"management.forecast_sd": 0.4})
    with pytest.warns(ScenarioWarning, match="no year to act in"):
        future(benchmark(0.02, years=3), 3, {"management.effort": 0.4})
    with pytest.warns(ScenarioWarning, match="`unfished` arm"):
        future(benchmark(0.02, years=3), 2, {"management.effort": 0.4}, arm="unfished")


def test_a_new_seed_gives_another_future_from_its_first_year(tmp_path):
    scenario = benchmark(0.05, years=8)
    past = stepped(scenario, 6)
    past.save(tmp_path / "c")
    parents = {fish.identity: fish.mother for fish in past.tag()}
    deaths = []
    for seed in range(1, 41):
        model = fishabm.load_model(tmp_path / "c", {"seed": seed})
        if seed == 2:
            assert {fish.identity: fish.mother for fish in model.tag()} == parents
        model.step()
        deaths.append(model.cohorts.query("year == 7")["natural_deaths"].sum())
    assert deaths[0] == finished(scenario).cohorts.query("year == 7")["natural_deaths"].sum()
    # The fish that are at sea already die independently in each future, so the deaths are binomial.
    at_risk = model.cohorts.query("year == 7 and age > 3")["start"].sum()
    chance = 1 - np.exp(-scenario.stock.survival.mortality)
    statistic = np.sum((np.array(deaths) - at_risk * chance) ** 2) / (at_risk * chance * (1 - chance))
    assert 1e-3 < stats.chi2.cdf(statistic, len(deaths)) < 1 - 1e-3


def test_each_future_draws_the_rest_of_a_drought_cycle_as_a_run_would():
    scenario = fishabm.load_scenario("sacramento-fall", {"burn_in_years": 0})

    def droughts(seed, branch_year):
        state = State(scenario.start_year + branch_year, Streams([seed, 1]), EnvironmentState(True))
        environment = Environment(scenario, state)
        environment.fix_the_past()
        past = list(state.environment.is_dry[:branch_year])
        if branch_year:
            state.streams = Streams([seed, 2])
            environment.redraw_droughts()
        is_dry = [environment.is_dry(scenario.start_year + year) for year in range(40)]
        assert is_dry[:branch_year] == past
        return is_dry

    seeds = range(1500)
    unbranched = np.array([droughts(seed, 0) for seed in seeds])
    for branch_year in (4, 18):
        branched = np.array([droughts(seed, branch_year) for seed in seeds])
        differs = branched != unbranched
        assert differs[:, branch_year + 1].any()
        for year in range(branch_year, 40):  # McNemar's test
            if differs[:, year].any():
                assert (
                    stats.binomtest(
                        int(branched[differs[:, year], year].sum()), int(differs[:, year].sum())
                    ).pvalue
                    > 1e-4
                )


def test_a_new_goal_of_s_msy_is_said_to_leave_out_an_old_process(tmp_path):
    stepped(benchmark(0.02), 2, processes=[Seals()]).save(tmp_path / "c")
    with pytest.warns(ScenarioWarning, match="S_MSY of a stock without `Seals`"):
        fishabm.load_model(
            tmp_path / "c", {"management": {"rule": "escapement_goal", "goal": "s_msy"}}, processes=[Seals()]
        )
