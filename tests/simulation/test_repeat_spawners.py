"""Repeat spawners beside other engines, the life table and theory."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fishabm
from fishabm.equilibrium.first_year import first_fishing
from tests.helpers import (
    assert_accounts_close,
    assert_mean,
    assert_same_tables,
    benchmark,
    cod_like,
    finished,
)
from tests.plain_repeat_model import PlainRepeatModel
from tests.processes import Acting

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")

EVERYTHING = {
    "stock.survival": {"kind": "lorenzen", "reference_length_mm": 400, "length_exponent": -0.5},
    "stock.spawning": {"survival": {"female": 0.8, "male": 0.5}, "skipping": {"female": 0.3, "male": 0.1}},
    "stock.spawning.investment_cost": 1.5,
    "stock.inheritance.investment_sd": 0.2,
}
ON_THE_RUN = {"fleets.trawl.zone": "river", "fleets.trawl.midpoint_mm": 300, "management.effort": 0.6}


def steady(entrants, changes=None, **top):
    """With the same entrants every year, so that a year is a cross-section of one brood's life."""
    replayed = {
        "stock.recruitment": {"kind": "replayed", "entrants": entrants},
        "stock.founder_entrants": False,
    }
    return fishabm.load_scenario("benchmark-repeat", {**replayed, **top, **(changes or {})})


@pytest.mark.parametrize(
    ("changes", "slim"),
    [
        pytest.param({"management.effort": 0}, [8.65, 793, 0, 0], marks=pytest.mark.slow),
        ({}, [6.73, 676, -51, 36.3]),
        pytest.param(
            {"fleets.trawl.midpoint_mm": 700, "management.effort": 0.5},
            [6.51, 649, -86, 39.3],
            marks=pytest.mark.slow,
        ),
        (ON_THE_RUN, [7.08, 732, 21, 44.6]),
    ],
)
def test_a_century_agrees_with_slim(changes, slim):
    scenario = cod_like(changes=changes)
    late = pd.concat([finished(scenario, replicate=r).years.tail(10) for r in (1, 2)]).mean(numeric_only=True)
    age, length_mm, change_mm, tonnes = slim
    assert late["mean_age_female"] == pytest.approx(age, abs=0.06)
    assert late["mean_length_female_mm"] == pytest.approx(length_mm, abs=4)
    assert late["midpoint_female_mm"] - 675 == pytest.approx(change_mm, abs=4)
    assert late["harvest_kg"] / 1000 == pytest.approx(tonnes, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"fleets.trawl.midpoint_mm": 600, "management.effort": 0.6}, {"midpoint": 600, "effort": 0.6}),
        (
            {**EVERYTHING, **ON_THE_RUN},
            {
                "zone": "river",
                "midpoint": 300,
                "effort": 0.6,
                "spawning_survival": (0.8, 0.5),
                "skipping": (0.3, 0.1),
                "investment_sd": 0.2,
                "investment_cost": 1.5,
                "lorenzen": (400, -0.5),
            },
        ),
    ],
    ids=["at sea", "everything, on the run"],
)
def test_agrees_with_the_plain_mesa_model(changes, options):
    scale = 0.02
    span = 30
    plain = []
    for seed in range(10):
        model = PlainRepeatModel(seed, scale, **options)
        for _ in range(span):
            model.step()
        plain.append(pd.DataFrame(model.history).drop(columns="year").tail(10).mean())
    plain = pd.DataFrame(plain)
    scenario = cod_like(scale, changes, years=span)
    engine = pd.DataFrame(
        [finished(scenario, replicate=r).years[plain.columns].tail(10).mean() for r in range(60)]
    )

    error = engine.std() * np.sqrt(1 / len(plain) + 1 / len(engine))
    assert list(plain.columns[(plain.mean() - engine.mean()).abs() > 4 * error]) == []
    evolving, start = ("investment_factor", 1) if "investment_sd" in options else ("midpoint_female_mm", 675)
    assert abs(engine[evolving].mean() - start) > 8 * error[evolving]  # there was a change to agree on


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {**EVERYTHING, **ON_THE_RUN, "stock.survival.growth_cost": 2, "stock.growth.noise_sd": 0.2},
        {
            "habitat": "anadromous",
            "stock.smolt_age": 1,
            "stock.freshwater": {"kind": "size", "lengths_mm": [50, 90], "threshold_mm": 50, "width_mm": 8},
            "stock.freshwater.survival": 0.6,
            "stock.freshwater.midpoint_offsets_mm": [0, -80],
            "stock.survival.mortality": {"female": 0.25, "male": 0.4},
            "fleets.trawl": {"size_limit_mm": 500, "max_size_mm": 700, "release_mortality": 0.3},
        },
    ],
    ids=["plain", "everything, on the run", "smolts and a slot"],
)
def test_a_stock_that_cannot_evolve_follows_the_life_table(changes):
    entrants = 20_000
    scenario = steady(entrants, {"stock.oldest_age": 12, **changes}, years=8, burn_in_years=13)
    table = scenario.stock.life_table(1).under(first_fishing(scenario))
    models = [finished(scenario, arm="no_evolution", replicate=r) for r in range(10)]
    years = pd.DataFrame([model.years.mean(numeric_only=True) for model in models])

    life = table.per_entrant
    expected = {
        "fish_at_sea": table.at_sea,
        "run": table.run,
        "harvest": life.harvest,
        "harvest_kg": life.harvest_kg,
        "escapement": life.escapement,
        "spawning_biomass_kg": life.spawning_biomass_kg,
        "egg_mass_kg": life.egg_mass_g / 1000,
    }
    for column, per_entrant in expected.items():
        # The slack is for the table's rule of integration, and for limits that act on whole millimetres.
        assert_mean(years[column] / entrants, per_entrant, slack=0.004 * per_entrant)
    assert_mean(years["a50_years"], table.a50_years(), slack=0.005)
    assert_mean(years["repeat_share"], 1 - table.survival / table.run, slack=0.001)
    by_age = [model.cohorts.groupby(["sex", "age"])["matured"].mean() / entrants for model in models]
    assert_mean(by_age, table.returning.ravel(), slack=5e-5)


def test_the_first_brood_evolves_as_the_selection_gradient_says():
    # After the burn-in, the parents have been fished all their lives, and still have the founders' genes.
    founders = steady(60_000, {**EVERYTHING, "stock.oldest_age": 10}, years=1, burn_in_years=10)
    table = founders.stock.life_table(1).under(first_fishing(founders))
    traits = ["midpoint_female_mm", "midpoint_male_mm", "investment_factor"]
    changes = []
    for replicate in range(16):
        parents = []

        def note(fish, year, parents=parents):
            genes = fish.breeding_values
            success = fish.length_mm.astype(float) ** 3 * np.maximum(1 + genes["investment_factor"], 0.05)
            if year == 1:
                parents.append([fish.sex, success.sum(), *(success @ genes[trait] for trait in traits)])

        finished(
            founders, arm="no_evolution", replicate=replicate, processes=[Acting(note, after="river_fishery")]
        )
        sums = pd.DataFrame(parents).groupby(0).sum().to_numpy()
        changes.append((sums[:, 1:] / sums[:, :1]).mean(axis=0))
    predicted = table.response()[[0, 1, 4]]
    assert_mean(changes, predicted)
    assert (np.abs(predicted) > 5 * stats.sem(changes)).all()


# Fish that are all alike, and all mature at 3, so that their lives can be written down.
ALIKE = {
    "stock.oldest_age": 12,
    "stock.growth.size_sd": 0,
    "stock.inheritance": False,
    "stock.maturation": {"kind": "probabilities", "probabilities": [0, 0, *[1] * 10]},
    "stock.spawning.survival": 1,
    "fleets.trawl": {"gear": "at_age", "f_at_age": {"ages": {"2": 0.2, "4": 0.5}}},
    "management.effort": 1,
}
AGES = np.arange(1, 13)
F_AT_AGE = np.select([AGES < 2, AGES < 4], [0, 0.2], 0.5)


def lester_weights_kg():
    """From the closed form: a mature fish nears 3h/g as von Bertalanffy's does, with k = ln(1 + g/3)."""
    length_mm = np.where(AGES <= 3, 50 + 100 * AGES, 1500 - (1500 - 350) * (1 + 0.2 / 3) ** (3.0 - AGES))
    return 1e-8 * length_mm**3


def yield_per_recruit_kg(effort, mortality=0.3):
    """Thompson and Bell's sum, with a year's natural deaths before its catch."""
    natural = np.where(AGES > 1, mortality, 0)
    total = natural + effort * F_AT_AGE
    at_start = np.exp(total - total.cumsum())
    return at_start * np.exp(-natural) * -np.expm1(-effort * F_AT_AGE) @ lester_weights_kg()


def test_deaths_that_compete_give_baranovs_catch():
    # Within a year M comes before F, so here the other deaths are those of a second fleet that lands nothing.
    other = {"gear": "unselective", "zone": "ocean", "size_limit_mm": 2500, "release_mortality": 1}
    changes = {
        **ALIKE,
        "stock.survival.mortality": 0,
        "fleets.other": other,
        "fleets.other.relative_effort": 0.3,
    }
    scenario = steady(20_000, changes, years=40, burn_in_years=12)
    cohorts = finished(scenario).cohorts
    by_brood = (
        cohorts.groupby(["brood_year", "age"])[["caught", "caught_kg"]].sum().unstack().dropna() / 20_000
    )

    total = F_AT_AGE + 0.3
    catch = np.exp(total - total.cumsum()) * F_AT_AGE / total * -np.expm1(-total)
    assert_mean(by_brood["caught"], catch)
    assert_mean(by_brood["caught_kg"].sum(axis=1), catch @ lester_weights_kg(), slack=0.0005)


def test_yield_per_recruit_is_thompson_and_bells():
    scenario = steady(20_000, ALIKE, years=40, burn_in_years=12)
    by_brood = finished(scenario).cohorts.groupby(["brood_year", "age"])["caught_kg"].sum().unstack().dropna()
    assert_mean(by_brood.sum(axis=1) / 20_000, yield_per_recruit_kg(1), slack=0.0005)
    curve = fishabm.yield_curve(scenario, [0, 0.4, 1, 3])
    assert list(curve["yield_per_entrant_kg"]) == pytest.approx(
        [*map(yield_per_recruit_kg, curve["effort"])], rel=1e-4
    )


def test_reference_points_are_those_of_a_search_over_the_written_out_life():
    points = fishabm.reference_points(cod_like(changes=ALIKE))
    efforts = np.arange(0, 3, 0.0005)
    per_recruit = np.array([yield_per_recruit_kg(effort) for effort in efforts])
    surviving = np.exp(-np.cumsum(np.where(AGES > 1, 0.3, 0) + np.outer(efforts, F_AT_AGE), axis=1))
    eggs_g = surviving @ (lester_weights_kg() * (AGES >= 3)) * 1000 * 0.2 / 2
    entrants = np.maximum(0.056 * eggs_g - 1, 0) / (5.3e-7 * eggs_g)
    slope = np.diff(per_recruit)
    expected = {
        "f_msy": efforts[np.argmax(entrants * per_recruit)],
        "f_max": efforts[np.argmax(per_recruit)],
        "f_0.1": efforts[np.argmax(slope < slope[0] / 10)],
        "f_40%": efforts[np.argmax(eggs_g < 0.4 * eggs_g[0])],
    }
    assert points["effort"].drop("unfished").to_dict() == pytest.approx(expected, abs=0.002)
    assert points.loc["f_msy", "harvest_kg"] == pytest.approx((entrants * per_recruit).max(), rel=1e-4)
    assert points.loc["unfished", "entrants"] == pytest.approx(entrants[0], rel=1e-4)


def test_a_yield_that_keeps_rising_has_no_peak():
    only_the_oldest = {**ALIKE, "fleets.trawl": {"gear": "at_age", "f_at_age": {"ages": {"12": 1}}}}
    assert (
        fishabm.reference_points(cod_like(changes=only_the_oldest)).loc[["f_msy", "f_max"]].isna().all().all()
    )


def test_each_return_has_its_own_chance_of_the_nets_and_the_hatchery():
    hatchery = {"broodstock_share": 0.3, "releases": 0, "smolt_survival": 0}
    changes = {**ALIKE, "fleets.trawl": {"gear": "unselective", "zone": "river"}, "hatchery": hatchery}
    cohorts = finished(steady(20_000, changes | {"management.effort": 0.5}, years=30)).cohorts
    again = cohorts[(cohorts["year"] > 5) & (cohorts["age"] == 5)]
    assert (again["repeat_spawners"] == again["matured"]).all()
    assert_mean(again["caught"] / again["matured"], -np.expm1(-0.5))
    assert_mean(again["broodstock"] / (again["matured"] - again["caught"]), 0.3)


def test_a_fish_that_never_survives_spawning_is_the_salmon():
    salmon = finished(benchmark(0.05, years=15))
    assert_same_tables(finished(benchmark(0.05, {"stock.spawning.survival": 0}, years=15)), salmon)


@settings(max_examples=20)
@given(
    survival=st.tuples(*[st.sampled_from([0, 0.4, 1])] * 2),
    skipping=st.sampled_from([0, 0.5, 1]),
    shares=st.sampled_from([None, [1, 1], [0, 2, 1]]),
    zone=st.sampled_from(["ocean", "river"]),
    arm=st.sampled_from(["main", "unselective", "no_evolution"]),
    fish_per_agent=st.sampled_from([1, 7]),
)
def test_every_fish_is_accounted_for(survival, skipping, shares, zone, arm, fish_per_agent):
    changes = {
        "habitat": "anadromous",
        "stock.oldest_age": 9,
        "stock.smolt_age": 1,
        "stock.spawning": {
            "survival": dict(zip(("female", "male"), survival, strict=True)),
            "skipping": skipping,
        },
        "stock.freshwater": shares and {"shares": [share / 2 for share in shares], "survival": 0.7},
        "fleets.trawl": {"zone": zone, "max_size_mm": 700, "release_mortality": 0.2},
        "hatchery": {"broodstock_share": 0.1, "releases": 500, "smolt_survival": 0.5},
    }
    model = finished(cod_like(0.03, changes, years=12, fish_per_agent=fish_per_agent), arm=arm)
    cohorts = model.cohorts
    years = model.years.set_index("year")
    assert_accounts_close(cohorts)
    assert not cohorts.loc[cohorts["age"] == cohorts["age"].max(), "remaining"].any()
    assert (cohorts["spawned"] <= cohorts["spawners"]).all()
    assert (cohorts["repeat_spawners"] <= cohorts["matured"]).all()
    totals = cohorts.groupby("year").sum(numeric_only=True)
    assert (totals["spawners"] + totals["broodstock"] == years["escapement"]).all()
    assert totals["caught_kg"].to_numpy() == pytest.approx(years["harvest_kg"].to_numpy())


def test_tags_the_survey_and_a_process_see_the_same_spawnings():
    changes = {"stock.spawning": {"survival": 0.7, "skipping": 0.3}, "monitoring.sea_survey_sample": 10_000}
    counted = Acting(lambda fish, year: fish.record_total("again", fish.spawnings > 0), after="return")
    model = fishabm.FisheryModel(cod_like(0.02, changes, years=25), processes=[counted])
    tagged = list(model.tag(age=1))
    model.run_model()

    brood = model.cohorts.query("brood_year == 0").set_index(["age", "sex"])
    lives = pd.concat([fish.life_history for fish in tagged])
    assert sum(fish.spawnings for fish in tagged) == brood["spawners"].sum() > 200
    assert (lives["fate"] == "spawned").sum() == brood["spawned"].sum()
    assert (lives["fate"] == "survived_spawning").sum() == (brood["spawners"] - brood["spawned"]).sum()
    assert not any(fish.alive for fish in tagged)
    assert max(fish.spawnings for fish in tagged) > 2

    survey = model.observed["sea_survey"]
    mature = survey[survey["year"] == survey["age"]].groupby(["age", "sex"])["mature"].sum()
    assert (mature == (brood["matured"] + brood["skipped"])[mature.index]).all()
    assert list(model.years["again"]) == list(model.cohorts.groupby("year")["repeat_spawners"].sum())


@pytest.mark.slow
def test_solving_for_rest_balances_a_heritable_investment():
    changes = {
        "stock.oldest_age": 14,
        "stock.spawning.survival": 0.8,
        "stock.inheritance.investment_sd": 0.15,
    }
    drifting = cod_like(0.2, changes, years=60, fleets={"trawl": False})
    at_rest = fishabm.load_scenario(drifting, {"stock.solve_rest": "midpoints"})

    def changes_in(scenario):
        return [finished(scenario, replicate=r).years["investment_factor"].iloc[-1] - 1 for r in range(6)]

    assert np.mean(changes_in(drifting)) > 0.03
    assert_mean(changes_in(at_rest), 0)
