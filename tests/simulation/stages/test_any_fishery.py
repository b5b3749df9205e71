"""The gear, the rules, the mortality and the recruitment of fisheries that are managed by weight."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishabm
from fishabm.biology.gear import are_among_smallest
from fishabm.biology.maturation import a50_years
from fishabm.loading.cautions import cautions
from fishabm.loading.writing import to_toml
from tests.helpers import assert_mean, benchmark, cod_like, finished
from tests.processes import Acting

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")

ZONES = pytest.mark.parametrize("zone", ["ocean", "river"])
SAMPLED = {"monitoring.ocean_sample_share": 1, "monitoring.catch_sample": 100_000}


def small(changes, years=20):
    return cod_like(0.1, {"stock.oldest_age": 14, **changes}, years=years)


def catch_of(model, zone):
    return model.observed["ocean_catch" if zone == "ocean" else "catch_asl"]


@ZONES
def test_a_slot_keeps_only_the_fish_within_it_and_they_weigh_what_is_reported(zone):
    model = finished(
        small({**SAMPLED, "fleets.trawl": {"zone": zone, "size_limit_mm": 550, "max_size_mm": 700}}, 5)
    )
    catch = catch_of(model, zone)
    assert (catch["length_mm"].min(), catch["length_mm"].max()) == (550, 700)
    weighed_kg = (1e-8 * catch["length_mm"] ** 3).groupby(catch["year"]).sum()
    assert model.years["harvest_kg"].to_numpy() == pytest.approx(weighed_kg.to_numpy(), rel=1e-6)
    if zone == "ocean":
        assert set(catch["upper_limit_mm"]) == {700}


@ZONES
def test_a_protected_slot_loses_only_the_fish_that_die_of_their_release(zone):
    slot = {"protected_from_mm": 550, "protected_to_mm": 700, "release_mortality": 0.2}
    fleet = {"gear": "unselective", "zone": zone, **slot}
    model = finished(small({**SAMPLED, "fleets.trawl": fleet, "management.effort": 0.5}, 1))
    lengths_mm = catch_of(model, zone)["length_mm"]
    assert not lengths_mm.between(550, 700).any()
    assert lengths_mm.between(545, 549).any() and lengths_mm.between(701, 705).any()

    in_slot = []
    count = Acting(
        lambda fish, year: in_slot.append(np.count_nonzero(abs(fish.length_mm - 625) < 75.5)),
        after=f"{zone}_fishery",
    )
    model = finished(small({"fleets.trawl": fleet, "management.effort": 0.5}, 1), processes=[count])
    dead = model.years["incidental_deaths"].sum()
    released = dead + sum(in_slot)
    chance = 1 - np.exp(-0.5 * 0.2)
    assert dead == pytest.approx(chance * released, abs=4 * np.sqrt(chance * released))


def test_spawning_biomass_is_the_weight_of_the_spawners():
    model = finished(small({"monitoring.escapement_sample": 100_000, "fish_per_agent": 3}, 4))
    spawners = model.observed["escapement_asl"]
    weighed_kg = (1e-8 * spawners["length_mm"] ** 3).groupby(spawners["year"]).sum()
    assert model.years["spawning_biomass_kg"].to_numpy() == pytest.approx(weighed_kg.to_numpy(), rel=1e-6)


@ZONES
@pytest.mark.parametrize("key", ["keep_largest", "keep_smallest"])
def test_a_limit_by_rank_takes_that_share_and_leaves_the_other_end(zone, key):
    fleet = {"gear": "unselective", "zone": zone, key: 0.3}
    left = []
    after = Acting(
        lambda fish, year: left.extend((year, mm) for mm in fish.length_mm), after=f"{zone}_fishery"
    )
    model = finished(small({**SAMPLED, "fleets.trawl": fleet, "management.effort": 50}, 6), processes=[after])
    left = pd.DataFrame(left, columns=["year", "length_mm"]).round()
    caught = catch_of(model, zone)[["year", "length_mm"]]
    everyone = pd.concat([left, caught])
    left = left.groupby("year")["length_mm"]
    caught = caught.groupby("year")["length_mm"]
    # The limit is a whole millimetre, so it may miss by half of the fish of the commonest length.
    miss = (caught.size() - 0.3 * everyone.groupby("year").size()).abs()
    assert (miss <= everyone.value_counts().groupby("year").max() / 2).all()
    if key == "keep_largest":
        assert (caught.min() >= left.max()).all()
    else:
        assert (caught.max() <= left.min()).all()


@given(st.lists(st.integers(0, 50), min_size=1, max_size=20), st.floats(0, 1))
def test_no_limit_comes_nearer_to_the_share(fish, share):
    fish = np.array(fish, float)
    taken = are_among_smallest(fish, share)
    misses = np.abs(np.append(0, fish.cumsum()) - share * fish.sum())
    assert abs(taken @ fish - share * fish.sum()) == pytest.approx(misses.min(), abs=1e-9)
    assert list(taken) == sorted(taken, reverse=True)


def test_a_dome_is_two_half_normal_curves():
    dome = {"gear": "dome", "peak_mm": 600, "sd_below_mm": 50, "sd_above_mm": 200}
    gear = small({"fleets.trawl": dome}).fleets["trawl"]
    assert gear.selectivity(np.array([500.0, 550, 600, 800]), 1) == pytest.approx(np.exp([-2, -0.5, 0, -0.5]))


@ZONES
def test_a_quota_is_landed_in_weight(zone):
    changes = {
        "fleets.trawl.zone": zone,
        "fish_per_agent": 2,
        "management": {"rule": "quota", "quota_kg": 2500},
    }
    assert_mean(finished(small(changes, 30)).years["harvest_kg"], 2500)


def test_a_quota_is_shared_by_populations_of_different_weight_and_by_fleets_of_both_kinds():
    changes = {
        "populations": {"thin": {}, "fat": {"weight": {"coefficient_g": 2e-5}}},
        "fleets.longline": {"gear": "at_age", "f_at_age": {"ages": {"3": 0.2, "7": 2}}},
        "management": {"rule": "quota", "quota_kg": 8000},
    }
    assert_mean(finished(small(changes, 25)).years.groupby("year")["harvest_kg"].sum(), 8000)


def test_a_goal_in_weight_is_left_to_spawn():
    rule = {"rule": "biomass_goal", "biomass_kg": 9000}
    years = finished(small({"fleets.trawl.zone": "spawning", "management": rule}, 30)).years
    assert years["harvest"].all()
    assert_mean(years["spawning_biomass_kg"], 9000)


def test_a_hockey_stick_follows_last_years_spawning_biomass():
    rule = {
        "rule": "hockey_stick",
        "effort": 2,
        "trigger_kg": 12_000,
        "limit_kg": 4000,
        "forecast_bias": 0.8,
    }
    years = finished(small({"management": rule})).years
    expected = 2 * ((0.8 * years["spawning_biomass_kg"] - 4000) / 8000).clip(0, 1)
    assert years["ocean_effort"].to_numpy() == pytest.approx([2, *expected[:-1]])
    assert expected.min() == 0 and expected.between(0.1, 1.4).any()


@ZONES
def test_the_unselective_control_takes_the_founders_share_at_every_age(zone):
    scenario = small({"fleets.trawl": {"zone": zone, "midpoint_mm": 650}})
    founders = finished(
        fishabm.load_scenario(scenario, {"years": 1, "stock.founder_entrants": 200_000})
    ).cohorts
    flat = finished(scenario, arm="unselective").cohorts

    def share_caught(cohorts, by):
        sums = cohorts.groupby(by).sum(numeric_only=True)
        return sums["caught"] / (
            sums["matured"] if zone == "river" else sums["start"] - sums["natural_deaths"]
        )

    by_age = share_caught(flat.query("5 <= age <= 9"), ["year", "age"]).unstack()
    assert_mean(by_age, share_caught(founders, "year")[1], slack=0.002)
    quota = {"fleets.trawl.zone": zone, "management": {"rule": "quota", "quota_kg": 2000}}
    assert_mean(finished(small(quota), arm="unselective").years["harvest_kg"], 2000)


def test_a_rule_in_python_can_ask_for_a_weight():
    class Quota:
        def target(self, season):
            return fishabm.Target(harvest_kg=2000)

    assert_mean(finished(small({}), rule=Quota()).years["harvest_kg"], 2000)


def test_replayed_entrants_take_no_noise_from_a_base_but_may_be_given_it(written):
    def entrants(recruitment):
        changes = {"years": 8, "stock.recruitment": {"kind": "replayed", "entrants": 3000, **recruitment}}
        cohorts = finished(fishabm.load_scenario("perch", changes)).cohorts
        return cohorts[cohorts["age"] == 1].groupby("year")["start"].sum()

    assert set(entrants({})) == {3000}
    assert entrants({"sigma": 0.35}).nunique() > 5
    lakes = {
        "quiet": {"recruitment": {"kind": "replayed", "entrants": 3000}},
        "noisy": {"recruitment": {"kind": "replayed", "entrants": 3000, "sigma": 0.35}},
    }
    saved = fishabm.load_scenario(written(to_toml(fishabm.load_scenario("perch", {"populations": lakes}))))
    assert [stock.recruitment.sigma for stock in saved.stocks.values()] == [0, 0.35]


def test_a_repeat_spawner_has_no_brood_table():
    assert "brood_table" not in finished(small({}, 2)).observed
    assert "brood_table" in finished(small({"stock.spawning.survival": 0}, 2)).observed


def test_an_assessments_tables_are_replayed(written):
    written("Year,2,3,4+\n1990,0.1,0.3,0.6\n1991,0.0,0.2,0.9\n1992,0.2,0.4,0.3\n", "f.csv")
    written("Year,1,2,3+\n1990,0.8,0.4,0.2\n1991,0.7,0.3,0.5\n1992,0.9,0.5,0.1\n", "m.csv")
    written("Year,1,2\n1990,300,1\n1991,500,1\n1992,200,1\n", "n.csv")
    scenario = fishabm.load_scenario(
        written(
            'base = "benchmark-repeat"\nfirst_year = 1990\nyears = 3\nmanagement.effort = 1\n'
            "stock.oldest_age = 8\nstock.founder_entrants = false\n"
            'stock.survival = { kind = "at_age", mortality_at_age = { file = "m.csv" } }\n'
            'fleets.trawl = { gear = "at_age", f_at_age = { file = "f.csv" } }\n'
            '[stock.recruitment]\nkind = "replayed"\nthousands = true\nentrants = { file = "n.csv", column = "1" }\n'
        )
    )
    assert fishabm.load_scenario(written(to_toml(scenario), "again.toml")) == scenario
    fish = finished(scenario).cohorts.groupby(["year", "age"]).sum(numeric_only=True).query("age <= 5")
    assert list(fish["start"].xs(1, level="age")) == [300_000, 500_000, 200_000]
    natural = [[0.8, 0.4, 0.2, 0.2, 0.2], [0.7, 0.3, 0.5, 0.5, 0.5], [0.9, 0.5, 0.1, 0.1, 0.1]]
    fishing = [[0, 0.1, 0.3, 0.6, 0.6], [0, 0, 0.2, 0.9, 0.9], [0, 0.2, 0.4, 0.3, 0.3]]
    at_risk = {"natural_deaths": fish["start"], "caught": fish["start"] - fish["natural_deaths"]}
    for fate, rates in (("natural_deaths", natural), ("caught", fishing)):
        chance = -np.expm1(-np.ravel(rates))
        error = np.sqrt(chance * (1 - chance) / at_risk[fate])
        assert ((fish[fate] / at_risk[fate] - chance).abs() <= 4 * error).all()


@pytest.mark.parametrize("survival", [1, 0.9])
def test_a_replay_has_the_tables_survivors_or_warns_of_deaths_from_spawning(survival):
    scenario = small(
        {
            "stock.survival": {"kind": "at_age", "mortality_at_age": {"ages": {"1": 0.2}}},
            "stock.spawning.survival": survival,
            "fleets.trawl": {"gear": "at_age", "f_at_age": {"ages": {"1": 0.1}}},
            "management.effort": 1,
        }
    )
    old = finished(scenario).cohorts.query("9 <= age <= 12")
    expected = np.exp(-0.3)
    error = np.sqrt(expected * (1 - expected) / old["start"].sum())
    follows_the_tables = abs(old["remaining"].sum() / old["start"].sum() - expected) < 4 * error
    is_warned = any("kills spawners on top" in caution for caution in cautions(scenario))
    assert (follows_the_tables, is_warned) == (survival == 1, survival < 1)


def test_a_table_by_age_is_replaced_whole():
    first = small({"fleets.trawl": {"gear": "at_age", "f_at_age": {"ages": {"2": 0.1, "9": 0.7}}}})
    second = fishabm.load_scenario(first, {"fleets.trawl.f_at_age": {"ages": {"3+": 0.2}}})
    assert [second.fleets["trawl"].effort_at_age(age, 1) for age in (2, 3, 12)] == [0, 0.2, 0.2]


def test_lorenzens_mortality_falls_with_length_and_may_differ_by_sex():
    survival = {"kind": "lorenzen", "mortality": {"female": 0.2, "male": 0.4}, "reference_length_mm": 300}
    cohorts = finished(small({"stock.survival": survival, "stock.growth.size_sd": 0})).cohorts
    for age, length_mm in ((2, 150), (4, 350)):
        for sex, mortality in (("female", 0.2), ("male", 0.4)):
            fish = cohorts[(cohorts["age"] == age) & (cohorts["sex"] == sex)]
            # The few that have spawned by then are a little shorter.
            assert_mean(
                fish["natural_deaths"] / fish["start"], -np.expm1(-mortality * 300 / length_mm), slack=1e-4
            )


def test_one_mortality_for_both_sexes_stays_a_plain_number():
    assert benchmark().stock.survival.mortality == 0.594
    by_sex = benchmark(changes={"stock.survival.mortality.male": 0.7}).stock.survival.mortality
    assert (by_sex.female, by_sex.male) == (0.594, 0.7)


@pytest.mark.parametrize("kind", ["ricker", "beverton_holt"])
def test_a_curve_gives_entrants_from_spawning_biomass(kind):
    curve = {"kind": kind, "unit": "spawning_biomass", "alpha": 1.2, "beta": 4e-5}
    model = finished(small({"stock.recruitment": curve, "management.effort": 0.1}, 30))
    biomass_kg = model.years["spawning_biomass_kg"].to_numpy()[:-1]
    expected = (
        1.2 * biomass_kg * (np.exp(-4e-5 * biomass_kg) if kind == "ricker" else 1 / (1 + 4e-5 * biomass_kg))
    )
    entrants = model.cohorts.query("age == 1 and year > 1").groupby("year")["start"].sum()
    assert_mean(entrants / expected, 1)


def test_s_msy_of_a_repeat_spawner_is_the_escapement_at_the_most_fish():
    scenario = small(
        {"fleets.trawl.zone": "river", "management": {"rule": "escapement_goal", "goal": "s_msy"}}, 1
    )
    curve = fishabm.yield_curve(scenario, np.geomspace(0.5, 3, 40))
    best = curve["harvest"].idxmax()
    assert curve["escapement"][best + 1] < finished(scenario).years["goal"][0] < curve["escapement"][best - 1]


def test_a50_is_where_the_ogive_first_crosses_a_half():
    alive = np.array([[10, 10, 10, 10], [10, 0, 10, 10], [10, 10, 10, 10], [10, 10, 0, 0]])
    mature = np.array([[0, 2, 8, 4], [1, 0, 9, 10], [10, 10, 10, 10], [0, 4, 0, 0]])
    assert a50_years(np.arange(3, 7), mature, alive) == pytest.approx([4.5, 4, 2.5, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"stock.weight.coefficient_g": 0.01}, "If yours is for centimetres"),
        ({"fleets.trawl": {"size_limit_mm": 600, "max_size_mm": 500}}, "no fish could be kept"),
        ({"fleets.trawl.protected_from_mm": 600}, "protected_to_mm.*two ends"),
        ({"fleets.trawl": {"protected_from_mm": 600, "protected_to_mm": 500}}, "Swap the two"),
        ({"fleets.trawl": {"keep_largest": 0.5, "keep_smallest": 0.5}}, "largest or the smallest"),
        ({"fleets.trawl": {"gear": "at_age", "f_at_age": [0.1, 0.2]}}, "ages = "),
        ({"stock.survival": {"kind": "at_age", "mortality_at_age": {"ages": {"3": 0.2}}}}, "starts at age 3"),
        ({"management": {"rule": "biomass_goal", "biomass_kg": 1}}, "no escapement to aim at"),
        ({"management": {"rule": "hockey_stick", "trigger_kg": 5, "limit_kg": 5}}, "below `trigger_kg`"),
        ({"stock.spawning": False, "stock.inheritance.investment_sd": 0.1}, "Only a repeat spawner"),
        ({"stock.growth.investment": 0}, "no `growth.investment`"),
    ],
)
def test_what_cannot_be_is_refused(changes, said):
    with pytest.raises(fishabm.InputError, match=said):
        small(changes)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"stock.weight": False}, "Weights are assumed"),
        ({"fleets.trawl": {"size_limit_mm": 45, "max_size_mm": 70}}, "keep almost no fish"),
        ({"fleets.trawl.size_limit_mm": 45}, "protects almost no fish"),
        ({"fleets.trawl.max_size_mm": 2400}, "max_size_mm` protects almost no fish"),
        (
            {"fleets.trawl": {"protected_from_mm": 55, "protected_to_mm": 70}},
            "to_mm` protects almost no fish",
        ),
        (
            {
                "stock.recruitment": {
                    "kind": "replayed",
                    "entrants": {"steps": {"1": 900, "2": 700, "3": 800}},
                }
            },
            "`stock.recruitment.entrants` ends in 3",
        ),
        ({"fleets.trawl": {"gear": "pearson", "mesh_in": 6}}, "gillnet selectivity of Chinook salmon"),
        ({"fleets.trawl": {"gear": "at_age", "f_at_age": {"ages": {"3": 0.2}}}}, "only sets the pattern"),
        (
            {
                "fleets.trawl.zone": "river",
                "management": {"rule": "harvest_rate", "rate": 0.2, "assessment": "ricker"},
            },
            "treats every returning fish as a new recruit",
        ),
    ],
)
def test_what_could_mislead_is_warned_of(changes, said):
    assert cautions(cod_like()) == []
    assert any(said in caution for caution in cautions(cod_like(changes=changes)))
