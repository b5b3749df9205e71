"""Rules, fleets, controls and monitoring."""

import numpy as np
import pandas as pd
import pytest

import fishabm
from tests.helpers import assert_mean, benchmark, finished

GOAL = {"management.rule": "escapement_goal", "management.goal": 600}
RATE = {"management.rule": "harvest_rate", "management.rate": 0.4}


@pytest.mark.parametrize("arm", ["main", "unselective"])
@pytest.mark.parametrize("dropout", [0, 0.3])
def test_targets_in_fish_are_met(arm, dropout):
    nets = {"fleets.gillnet.dropout_mortality": dropout, "fleets.gillnet.mesh_in": [6, 8.5]}
    years = finished(benchmark(0.1, {**GOAL, **nets}), arm=arm).years
    assert (years["goal"] == 600).all()
    assert_mean(years["escapement"] - np.minimum(years["run"], 600), 0)
    years = finished(benchmark(0.1, {**RATE, **nets}), arm=arm).years
    assert_mean(years["harvest"] / years["run"], 0.4)
    assert years["goal"].isna().all()


def test_a_run_below_its_goal_is_not_fished():
    assert not finished(benchmark(0.01, {**GOAL, "management.goal": 1e6}, years=10)).years["harvest"].any()


def test_errors_have_their_stated_spread():
    def years(changes):
        return finished(
            benchmark(0.1, {"stock.recruitment.sigma": 0, **changes}, years=400), arm="no_evolution"
        ).years

    missed = np.log(
        years({**GOAL, "management.goal": 1000, "management.implementation_sd": 0.2})["escapement"] / 1000
    )
    assert_mean(missed, 0)
    assert_mean(missed**2, 0.2**2, slack=1 / 1000)  # the nets' own chance adds about 1/N
    rates = years({**RATE, "management.forecast_sd": 0.2}).eval("harvest / run / 0.4")
    assert_mean(rates, 1)
    assert_mean((np.log(rates) + 0.02) ** 2, 0.2**2, slack=1 / 1000)
    rates = years({**RATE, "management.rate": 0.6, "management.implementation_sd": 0.4}).eval("harvest / run")
    assert_mean(rates, 0.6)
    assert_mean((rates - 0.6) ** 2, np.expm1(0.4**2) * (0.6 * 0.4) ** 2, slack=0.24 / 2000)
    assert rates.max() < 1
    assert_mean(years({"management.implementation_sd": 0.3})["effort"], 1.2)


def test_effort_can_be_capped():
    years = finished(
        benchmark(0.05, {**GOAL, "management.goal": 0, "management.max_effort": 2}, years=5)
    ).years
    assert (years["effort"] == 2).all()
    assert (years["escapement"] > 0.1 * years["run"]).all()


def test_fleets_add_their_rates_and_share_the_catch():
    class Half:
        def selectivity(self, length_mm, year):
            return np.full_like(length_mm, 0.5)

    changes = {
        "fleets.gillnet.dropout_mortality": 0.4,
        "fleets.seine": {"gear": "unselective", "relative_effort": 0.25},
    }
    model = fishabm.FisheryModel(benchmark(0.1, changes, years=40), gear={"gillnet": Half()})
    shares = []
    while model.running:
        model.step()
        year = model.years.iloc[-1]
        shares.append(
            np.array([*(f.harvest for f in model.fleets.values()), year["incidental_deaths"]]) / year["run"]
        )
    rates = 1.2 * np.array([0.5, 0.25, 0.5 * 0.4])
    assert_mean(shares, rates / rates.sum() * (1 - np.exp(-rates.sum())))
    assert model.fleets["seine"].effort == pytest.approx(0.3)


def test_a_closure_and_a_mesh_change_happen_in_their_years():
    changes = {
        "fleets.gillnet.mesh_in": {"steps": {1: 9.5, 4: 6}},
        "management.effort": {"steps": {1: 1, 6: 0}},
    }
    years = finished(benchmark(0.2, changes, years=7)).years
    assert list(years["harvest"] > 0) == [True] * 5 + [False] * 2
    assert (
        list(years["spawner_length_male_mm"] < years["mean_length_male_mm"])[:5] == [True] * 3 + [False] * 2
    )


def test_controls():
    scenario = benchmark(
        0.3, {"fleets.gillnet.mesh_in": 9.5}, years=40, controls=["unfished", "no_evolution", "unselective"]
    )
    arms = {arm: years.reset_index() for arm, years in fishabm.run(scenario).years.groupby("arm", sort=False)}
    assert list(arms) == ["main", "unfished", "no_evolution", "unselective"]
    main, unfished, frozen, flat = arms.values()
    assert not unfished["harvest"].any()
    assert (frozen["midpoint_female_mm"] == 916.6).all()
    assert frozen["sd_length_male_mm"].mean() == pytest.approx(unfished["sd_length_male_mm"].mean(), rel=0.03)
    assert_mean(flat["harvest"] / flat["run"], (main["harvest"] / main["run"])[:3].mean(), slack=0.012)
    assert_mean(flat["spawner_length_male_mm"] - flat["mean_length_male_mm"], 0)
    assert main["midpoint_female_mm"].tail(6).mean() < flat["midpoint_female_mm"].tail(6).mean() - 20
    assert np.corrcoef(main["run"], frozen["run"])[0, 1] > 0.95  # the same good and bad years


def test_a_users_rule_sees_only_the_past_and_starts_each_replicate_afresh():
    class EveryOtherYear:
        def __init__(self):
            self.calls = 0

        def target(self, season):
            self.calls += 1
            assert list(season.observed["runs"]["year"]) == list(range(1, season.year))
            is_open = self.calls % 2 == 1
            return fishabm.Target(harvest=season.forecast / 2 if is_open else 0.0)

    results = fishabm.run(benchmark(0.02, years=3, replicates=2), rule=EveryOtherYear())
    assert list(results.years["harvest"] > 0) == [True, False, True] * 2


def test_faulty_parts_are_explained():
    class Faulty:
        def target(self, season):
            return 5000

        def selectivity(self, length_mm, year):
            return length_mm

    scenario = benchmark(0.01, years=1)
    for parts, message in (
        ({"rule": Faulty()}, "must return a `Target`"),
        ({"gear": {"gillnet": Faulty()}}, "from 0 to 1"),
        ({"gear": {"gilnet": Faulty()}}, "Did you mean `gillnet`"),
    ):
        with pytest.raises(fishabm.InputError, match=message):
            fishabm.run(scenario, **parts)
    with pytest.raises(fishabm.InputError, match="one of"):
        fishabm.Target(harvest=1, effort=1)


@pytest.mark.parametrize("fish_per_agent", [1, 3])
def test_perfect_monitoring_gives_the_truth(fish_per_agent):
    everything = dict.fromkeys(("escapement_sample", "catch_sample", "sea_survey_sample"), 100_000)
    changes = {
        "monitoring": {**everything, "escapement_sd": 0, "harvest_sd": 0},
        "fleets.seine.gear": "unselective",
    }
    model = finished(
        benchmark(0.01, {**changes, "management.effort": 0.4}, years=20, fish_per_agent=fish_per_agent)
    )
    observed = model.observed
    cohorts = model.cohorts
    assert np.array_equal(observed["runs"][["escapement", "harvest"]], model.years[["escapement", "harvest"]])
    truth = cohorts.set_index(["year", "sex", "age"])
    for table, column in (("escapement_asl", "spawned"), ("catch_asl", "caught")):
        assert (
            observed[table].groupby(["year", "sex", "age"]).size().to_dict()
            == truth[column][truth[column] > 0].to_dict()
        )
    survey = observed["sea_survey"].groupby(["year", "sex", "age"])
    alive = truth[truth["start"] > truth["natural_deaths"]]
    assert np.array_equal(survey["mature"].sum(), alive["matured"])
    assert survey["length_mm"].mean().to_numpy() == pytest.approx(
        alive["mean_length_mm"].to_numpy(), abs=0.54
    )
    assert (observed["sea_survey"].eval("age - sea_age") == 2).all()

    broods = observed["brood_table"].set_index("brood_year")
    assert (
        broods["recruits"].dropna().to_dict()
        == cohorts.groupby("brood_year")["matured"].sum().loc[1:12].to_dict()
    )
    assert broods.loc[16, "age_4"] == truth["matured"][20, :, 4].sum()
    assert pd.isna(broods.loc[16, "age_5"])


def test_samples_and_counts_are_unbiased():
    model = finished(benchmark(0.2, years=300), arm="no_evolution")
    years = model.years.set_index("year")
    observed = model.observed
    sample = observed["escapement_asl"]
    assert (sample.groupby("year").size() == 500).all()
    assert_mean(
        sample.query("sex == 'male'").groupby("year")["length_mm"].mean() - years["spawner_length_male_mm"], 0
    )
    for column, sd in (("escapement", 0.2), ("harvest", 0.1)):
        ratio = observed["runs"].set_index("year")[column] / years[column]
        assert_mean(ratio, 1)
        assert_mean((np.log(ratio) + sd**2 / 2) ** 2, sd**2)
