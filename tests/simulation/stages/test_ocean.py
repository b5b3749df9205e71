import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishabm
from fishabm.loading.writing import to_toml
from tests.helpers import FATES, assert_mean, benchmark, finished
from tests.plain_sacramento import plain_sacramento

OUTCOMES = ["counted_escapement", "harvest", "hatchery_share"]
LIMIT = {
    "fleets.ocean.vulnerability": False,
    "fleets.ocean.size_limit_mm": 600,
    "fleets.ocean.release_mortality": 0.25,
}
EXACT = {"management.forecast_sd": 0, "management.forecast_bias": 1, "management.implementation_sd": 0}
# A hatchery, and fleets in both zones, on a stock that evolves.
MIXED = {
    "fleets.troll": {"gear": "logistic", "zone": "ocean", "midpoint_mm": 500, "width_mm": 100, "relative_effort": 0.2,
                     "size_limit_mm": 650, "release_mortality": 0.3, "dropout_mortality": 0.05},
    "fleets.sport": {"gear": "unselective", "zone": "ocean", "relative_effort": 0.05, "vulnerability": {3: 0.1}},
    "hatchery": {"broodstock_share": 0.3, "releases": 200_000, "smolt_survival": 0.01},
    "monitoring.sea_survey_sample": 20,
}  # fmt: skip


def sacramento(changes=None, **top):
    return fishabm.load_scenario("sacramento-fall", {**top, **(changes or {})})


def test_forecasts_and_realised_rates_have_the_stated_errors():
    model = finished(sacramento(years=1000))
    adults = model.cohorts.query("age >= 3").groupby("year").sum(numeric_only=True)
    alive = adults["start"] - adults["natural_deaths"]
    years = model.years.set_index("year")
    error = np.log(years["forecast"] / alive)
    assert_mean(error, 0.132)
    assert_mean((error - 0.132) ** 2, 0.486**2)
    realised = (adults["caught"] / alive / years["allowed_rate"] / 0.72)[years["tier"] == 6]
    assert_mean(realised, 1)
    assert_mean((realised - 1) ** 2, 0.32**2, slack=0.002)  # chance among the individuals
    young = model.cohorts.query("age == 2").groupby("year").sum(numeric_only=True)
    assert_mean(
        young["caught"] / (young["start"] - young["natural_deaths"]) - 0.05 * adults["caught"] / alive, 0
    )


@pytest.mark.parametrize(
    "scenario", [sacramento(LIMIT, years=25), benchmark(0.03, MIXED, years=25)], ids=["sacramento", "mixed"]
)
def test_every_fish_is_accounted_for_and_tagged_fish_meet_the_same_fates(scenario):
    model = fishabm.FisheryModel(scenario)
    for _ in range(10):
        model.step()
    entry_age = scenario.stock.entry_age
    tagged = model.tag(age=entry_age)
    model.run_model()
    cohorts = model.cohorts
    years = model.years.set_index("year")
    assert (cohorts[FATES] >= 0).all(axis=None)
    assert cohorts[FATES].any().all()
    assert cohorts[FATES].sum(axis=1).equals(cohorts["start"])
    by_brood = cohorts.set_index(["brood_year", "sex", "age"]).sort_index()
    assert (by_brood["remaining"].groupby(level=[0, 1]).shift() - by_brood["start"]).abs().max() == 0
    river = (
        years["harvest"]
        + years["incidental_deaths"]
        - years["ocean_harvest"]
        - years["ocean_incidental_deaths"]
    )
    assert (years["escapement"] + river).equals(years["run"])
    assert sum(fleet.harvest for fleet in model.fleets.values()) == years["harvest"].iloc[-1]
    assert model.hatchery.broodstock == years["broodstock"].iloc[-1]

    brood = by_brood.loc[11 - entry_age].sum()
    fish = pd.DataFrame({name: tagged.get(name) for name in ("fate", "origin", "fleet", "length_mm")})
    counted = (
        scenario.fish_per_agent
        * fish["fate"].value_counts()[
            ["natural_death", "caught", "incidental_death", "broodstock", "spawned"]
        ]
    )
    assert counted.tolist() == brood[FATES[:5]].tolist()
    assert (
        scenario.fish_per_agent * len(fish.query("fate == 'spawned' and origin == 'hatchery'"))
        == brood["spawned_hatchery_origin"]
        > 0
    )
    for name, fleet in scenario.fleets.items():
        assert (
            fish.query("fate == 'caught' and fleet == @name")["length_mm"].min() >= fleet.limit_mm(1) - 0.5
        ), name
    pd.testing.assert_frame_equal(cohorts, finished(scenario).cohorts)


def test_released_fish_die_at_the_stated_rate_and_samples_carry_the_limit():
    limits = {
        "fleets.ocean.size_limit_mm": {"steps": {1: 600, 21: 700}},
        "monitoring.ocean_sample_share": 0.002,
    }
    model = finished(
        sacramento(
            {**LIMIT, **EXACT, **limits, "management.rule": "fixed_effort", "management.effort": 0.8},
            years=40,
        )
    )
    young = model.cohorts.query("age == 2 and year > 20")  # all far below the limit
    assert_mean(
        young["incidental_deaths"] / (young["start"] - young["natural_deaths"]), -np.expm1(-0.8 * 0.25)
    )
    sample = model.observed["ocean_catch"]
    assert sample.groupby(sample["year"] > 20)[["limit_mm", "length_mm"]].min().to_numpy().tolist() == [
        [600, 600],
        [700, 700],
    ]
    assert sample.groupby("year").size().tolist() == (0.002 * model.years["harvest"]).round().tolist()


def test_hatchery_fish_descend_from_the_broodstock():
    model = fishabm.FisheryModel(benchmark(0.02, MIXED, years=20))
    parents = {fish.identity: fish for fish in model.tag()}
    for _ in range(3):
        model.step()
    families = [(fish, parents[fish.mother], parents[fish.father]) for fish in model.tag(age=3)]
    assert {(fish.origin, mother.fate, father.fate) for fish, mother, father in families} == {
        ("natural", "spawned", "spawned"),
        ("hatchery", "broodstock", "broodstock"),
    }

    def gene(fish):
        return fish.breeding_values["midpoint_female_mm"]

    deviations = [
        gene(fish) - (gene(mother) + gene(father)) / 2
        for fish, mother, father in families
        if fish.origin == "hatchery"
    ]
    assert_mean(np.square(deviations), 60**2 / 2)


def test_releases_are_limited_by_the_eggs_taken():
    changes = {
        "hatchery": {
            "smolts_per_egg": 0.5,
            "max_broodstock": 20_000,
            "broodstock_share": 0.5,
            "releases": 27e6,
        }
    }
    model = finished(sacramento(changes, years=40, fish_per_agent=100))
    females = model.cohorts.query("sex == 'female'").pivot(index="year", columns="age", values="broodstock")
    reared = 0.5 * females @ [4325, 5407, 5407, 6488]
    assert reared.min() < 27e6 < reared.max()
    assert model.years["smolts_released"].tolist() == pytest.approx(reared.clip(upper=27e6).tolist())
    assert_mean(model.years.query("escapement > 40_000")["broodstock"], 20_000)


def outcomes(scenario, replicates, columns):
    """By column, replicate and year."""
    years = [finished(scenario, replicate=replicate).years[columns] for replicate in range(1, replicates + 1)]
    return np.array(years).transpose(2, 0, 1)


def test_the_engine_agrees_with_a_model_of_numbers_at_age():
    scenario = sacramento({"hatchery.broodstock_share": 0.227}, years=60)
    *ours, flow, index = outcomes(scenario, 40, [*OUTCOMES, "flow_cfs", "ocean_index"])
    # Its loop has the smolts of one year's flow enter in the next, as ours does.
    plain = plain_sacramento(np.random.default_rng(1), flow, index, np.full(flow.shape, 0.227))
    ratios = np.array(ours)[..., 10:].mean(axis=2) / plain[..., 10:].mean(axis=2)
    assert_mean(np.log(ratios).T, 0)


def test_fish_per_agent_keeps_the_means():
    small = {
        "stock.founder_entrants": 180_000,
        "stock.recruitment.beta": 1e-7,
        "hatchery.releases": 3.13e6,
        "management.corners": [[0, 0], [4575, 0.1], [9150, 0.1], [10_675, 0.25]],
        "management.escapement": 12_200,
    }
    fine = outcomes(sacramento(small, years=30, fish_per_agent=1), 12, OUTCOMES).mean(axis=2)
    coarse = outcomes(sacramento(small, years=30, fish_per_agent=100), 12, OUTCOMES).mean(axis=2)
    assert_mean(np.log(coarse / fine).T, 0)


def test_overfished_status_and_tiers_reach_a_study(tmp_path):
    design = {
        "base": "sacramento-fall",
        "replicates": 1,
        "management.overfished_below": 200_000,
        "management.overfished_min_age": 3,
    }
    study = fishabm.study(design, tmp_path, report=False)
    years = study.read_years().set_index("year")
    cohorts = study.read_cohorts()
    adults = (cohorts["spawned"] + cohorts["broodstock"])[cohorts["age"] >= 3].groupby(cohorts["year"]).sum()
    means = np.exp(
        np.log(adults * years["counted_escapement"] / years["escapement"]).rolling(3).mean()
    ).dropna()
    summary = study.summary.iloc[0]
    assert 0 < summary["share_overfished"] == (means < 200_000).mean()
    assert summary.filter(like="share_tier").sum() == pytest.approx(1)
    assert summary["share_tier_6"] == (years["forecast"] > 122_000 / 0.3).mean()


def test_the_unselective_control_takes_an_age_alike():
    scenario = sacramento(LIMIT, years=30)
    main = finished(scenario, arm="main").cohorts.query("age == 3")
    flat = finished(scenario, arm="unselective").cohorts.query("age == 3")
    assert_mean(flat["mean_length_mature_mm"] - flat["mean_length_mm"], 0)
    assert (main["mean_length_mature_mm"] - main["mean_length_mm"]).mean() < -5


def test_each_zone_follows_its_own_rule():
    changes = {
        **MIXED,
        "management.rule": "harvest_rate",
        "management.rate": 0.4,
        "ocean_management": {"rule": "harvest_rate", "rate": 0.1},
    }
    model = finished(benchmark(0.3, changes, years=20))
    years = model.years
    deaths = model.cohorts.groupby("year")["natural_deaths"].sum().to_numpy()
    assert_mean((years["harvest"] - years["ocean_harvest"]) / years["run"], 0.4)
    assert_mean(years["ocean_harvest"] / (years["fish_at_sea"] - deaths), 0.1)


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"fleets.net": {"gear": "pearson", "mesh_in": 8}}, "each zone needs its rule"),
        ({"management.rule": "escapement_goal", "management.goal": 1}, "no escapement to aim at"),
        ({"management.corners": [[10, 0.1], [5, 0.2]]}, "low to high"),
        ({"environment.flow_cfs": 9000}, "environment.drought = false"),
        (
            {"hatchery.broodstock_share": {"distribution": "beta", "mean": 0.2, "sd": 0.6}},
            "No beta distribution",
        ),
        ({"hatchery.population": "stok"}, "`stock`"),
        ({"hatchery.releases": False}, "`smolts_per_egg`"),
        ({"stock.juveniles.ramps_cfs": []}, "Give 3"),
        ({"stock.fecundity.eggs": [1, 2]}, "Give 4"),
    ],
)
def test_parts_that_do_not_fit_are_explained(changes, remedy):
    with pytest.raises(fishabm.InputError, match=remedy):
        sacramento(changes)


def test_a_mixed_run_saves_reports_and_repeats(tmp_path):
    scenario = benchmark(0.03, MIXED, years=15, controls=["unfished", "unselective"])
    results = fishabm.run(scenario)
    results.save(tmp_path / "run")
    assert fishabm.load_scenario(tmp_path / "run") == scenario
    assert (
        results.lengths["caught_at_sea"].sum() == results.years.query("arm == 'main'")["ocean_harvest"].sum()
    )
    assert {"ocean.png", "nets.png", "environment.png"} <= {
        path.name for path in (tmp_path / "run" / "figures").iterdir()
    }
    assert "[hatchery]" not in to_toml(sacramento(hatchery=False))


def test_as_many_fleets_can_fish_at_sea_as_a_scenario_can_have():
    fleets = {
        f"boat {i}": {"gear": "unselective", "zone": "ocean", "relative_effort": i / 2000} for i in range(50)
    }
    model = fishabm.FisheryModel(benchmark(0.5, {"fleets": {"gillnet": False, **fleets}}, years=1))
    tagged = model.tag(5000)
    model.step()
    harvests = np.array([fleet.harvest for fleet in model.fleets.values()])
    assert harvests.sum() == model.years["ocean_harvest"].sum()
    assert (
        stats.chisquare(harvests[1:], harvests.sum() * np.arange(1, 50) / np.arange(50).sum()).pvalue > 1e-3
    )
    assert "boat 49" in {fish.fleet for fish in tagged}


def test_a_river_rule_in_python_can_read_the_agencys_tables_while_the_ocean_is_fished():
    class Reading:
        def target(self, season):
            assert list(season.observed["runs"]["ocean_harvest"] > 0) == [True] * (season.year - 1)
            return fishabm.Target(rate=0.2)

    ocean = {"ocean_management": {"rule": "fixed_effort", "effort": 0.5}}
    years = finished(benchmark(0.05, {**MIXED, **ocean}, years=3), rule=Reading()).years
    assert (years["harvest"] > years["ocean_harvest"]).all()
