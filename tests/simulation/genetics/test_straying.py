"""Strays, their genes and their accounts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishabm
from fishabm.loading.writing import to_toml
from tests.genetic_stocks import HATCHERY, WITH_EARLY, ideal
from tests.helpers import (
    assert_accounts_close,
    assert_mean,
    assert_same_tables,
    benchmark,
    cod_like,
    finished,
    stepped,
)

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")

TWO = {"populations": {"a": {}, "b": {}}}
THREE = {"populations": {"a": {}, "b": {"oldest_age": 7}, "c": {"freshwater": {"shares": [0.6, 0.4]}}}}
ALL_AT_ONCE = {
    **THREE,
    **WITH_EARLY,
    "straying": {"rate": 0.1, "hatchery_factor": 2},
    "stock.inheritance": {"small_loci": 70, "lethal_equivalents": 2, "family_size_cv": 1, "markers": 64},
    "stock.spawning.survival": 0.2,
    "hatchery": {
        **HATCHERY,
        "releases": 2000,
        "natural_share": 0.5,
        "marked_share": 0.8,
        "mating": "no_jacks",
    },
    "hatchery.domestication": True,
    "fleets.gillnet.mark_selective": True,
    "monitoring.pedigree_share": 0.5,
}


@pytest.mark.parametrize(("n", "rate"), [(50, 0.05), pytest.param(40, 0.2, marks=pytest.mark.slow)])
def test_fst_settles_at_the_island_models(n, rate):
    islands = 5
    changes = {
        "populations": {str(i): {} for i in range(islands)},
        "straying.rate": rate,
        "stock.inheritance": {"inbreeding": True, "markers": 256},
    }
    scenario = ideal(n, changes, years=70)
    fst = [finished(scenario, replicate=r).years.query("year > 30")["fst"].mean() for r in range(4)]
    # Wright's 1 / (1 + 4Nm), without its approximation for a small m and many islands.
    staying = (1 - rate * islands / (islands - 1)) ** 2
    expected = 1 / (2 * n - (2 * n - 1) * staying)
    assert np.mean(fst) == pytest.approx(expected, rel=0.15)
    assert_mean(fst, expected, slack=0.05 * expected)  # the islands' numbers of spawners vary


def test_a_matrix_sends_its_shares_from_rows_to_columns(tmp_path):
    matrix = np.array([[0.7, 0.3, 0], [0.05, 0.85, 0.1], [0, 0, 1]])
    scenario = ideal(
        5000, {"populations": {"a": {}, "b": {}, "c": {}}, "straying.matrix": matrix.tolist()}, years=15
    )
    years = finished(scenario).years
    assert_mean(
        years.pivot(index="year", columns="population", values="escapement"), 5000 * matrix.sum(axis=0)
    )
    assert_mean(years.pivot(index="year", columns="population", values="strays_out"), [1500, 750, 0])
    (tmp_path / "s.toml").write_text(to_toml(scenario))
    assert fishabm.load_scenario(tmp_path / "s.toml") == scenario


@pytest.mark.parametrize("are_genetic", [True, False])
@pytest.mark.parametrize("small_loci", [False, 50])
def test_strays_carry_their_alleles_and_their_midpoints(are_genetic, small_loci):
    changes = {
        "stock.inheritance.loci.early": {"frequency": 0.1, "midpoint_mm": [0, -50, -100]},
        "stock.inheritance.small_loci": small_loci,
        "populations": {
            "island": {},
            "mainland": {
                "maturation": {"midpoint_mm": {"female": 716.6}},
                "inheritance": {"loci": {"early": {"frequency": 0.9}}},
            },
        },
        "straying": {"matrix": {"mainland": {"island": 0.25}}, "midpoints_are_genetic": are_genetic},
    }
    scenario = ideal(4000, changes, years=5)
    columns = ["frequency_early", "midpoint_female_mm", "midpoint_male_mm"]
    island = [finished(scenario, replicate=r).years[columns].iloc[4] for r in range(8)]
    from_mainland = 1 - 0.8**5  # a fifth of the island's spawners are strays
    # The whole difference between the stocks, or only that of their alleles.
    shifts_mm = np.array([-200, 0] if are_genetic else [-80, -80])
    assert_mean(island, [0.1 + 0.8 * from_mainland, *([916.6, 737.6] + shifts_mm * from_mainland)])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({**WITH_EARLY, "populations.b.inheritance.loci.early.frequency": 1}, "taken to make up for that"),
        ({"hatchery": HATCHERY, "straying.hatchery_factor": 20}, "more than all"),
        (
            {"hatchery": HATCHERY, "straying": {"rate": 0, "hatchery_factor": 5}},
            "no fish leaves its own river",
        ),
        ({"hatchery": {**HATCHERY, "mating": "no_jacks", "jack_sea_age": 9}}, "all males are used"),
    ],
)
def test_settings_that_would_surprise_are_warned_of(changes, message):
    with pytest.warns(fishabm.ScenarioWarning, match=message):
        fishabm.FisheryModel(benchmark(0.01, {**TWO, "straying.rate": 0.1, **changes}))


def test_strays_do_not_make_a_pedigree_look_heritable():
    changes = {
        "years": 20,
        "fish_per_agent": 100,
        "monitoring.pedigree_share": 1,
        "populations.*.inheritance.midpoint_sd_mm": 0,
        "straying": {"rate": 0.1, "midpoints_are_genetic": False},
    }
    found = fishabm.heritability(finished(fishabm.load_scenario("sockeye", changes)).observed["pedigree"])
    estimates = found.estimates.query("method in ('animal', 'midparent')")
    assert len(estimates) == 6 and (estimates["estimate"] < 4 * estimates["se"]).all()


def test_strays_bring_an_empty_river_back():
    changes = {"populations": {"a": {}, "empty": {"founder_entrants": 0}}, "straying.matrix.a.empty": 0.1}
    model = finished(benchmark(0.03, changes, years=25))
    empty = model.years.query("population == 'empty'")
    assert empty["run"].iloc[0] == 0 < empty["escapement"].iloc[0] == empty["strays_in"].iloc[0]
    assert empty["run"].iloc[-1] > 3 * empty["strays_in"].iloc[-1]
    sampled = model.observed["escapement_asl"].query("population == 'empty' and year == 1")
    assert len(sampled) == empty["escapement"].iloc[0]
    assert sampled.query("sex == 'male'")["length_mm"].mean() == pytest.approx(
        empty["spawner_length_male_mm"].iloc[0], abs=0.5
    )


def test_a_rate_of_zero_changes_nothing():
    changes = {**TWO, **WITH_EARLY, "hatchery": HATCHERY}
    apart = finished(benchmark(0.05, changes, years=15))
    linked = finished(benchmark(0.05, {**changes, "straying.rate": 0}, years=15))
    pd.testing.assert_frame_equal(linked.cohorts.drop(columns="strayed"), apart.cohorts, check_exact=True)
    pd.testing.assert_frame_equal(linked.years[apart.years.columns], apart.years, rtol=1e-4)
    pd.testing.assert_frame_equal(linked.observed["escapement_asl"], apart.observed["escapement_asl"])


@settings(max_examples=8)
@given(
    rate=st.floats(0, 1),
    factor=st.floats(0, 5),
    fish_per_agent=st.sampled_from([1, 7]),
    seed=st.integers(0, 99),
)
def test_every_fish_is_accounted_for(rate, factor, fish_per_agent, seed):
    changes = {**ALL_AT_ONCE, "straying": {"rate": rate, "hatchery_factor": factor}}
    model = finished(benchmark(0.01, changes, years=9, fish_per_agent=fish_per_agent, seed=seed))
    years = model.years
    assert_accounts_close(model.cohorts)
    left_the_nets = years["run"] - years["harvest"] - years["incidental_deaths"]
    assert (left_the_nets - years["strays_out"] + years["strays_in"] == years["escapement"]).all()
    by_year = years.groupby("year").sum(numeric_only=True)
    of_cohorts = model.cohorts.groupby("year").sum(numeric_only=True)
    assert (by_year["strays_in"] == by_year["strays_out"]).all()
    assert (by_year["strays_out"] == of_cohorts["strayed"]).all()
    assert (by_year["escapement"] == of_cohorts["spawners"] + of_cohorts["broodstock"]).all()
    assert (years.query("population != 'a'")["broodstock"] == 0).all()


def test_a_fishs_parents_spawned_in_its_river_wherever_they_came_from():
    model = fishabm.FisheryModel(cod_like(0.004, {**TWO, "straying.rate": 0.3, "stock.oldest_age": 12}))
    known = {fish.identity: fish for fish in model.tag()}
    model.step()
    offspring = model.tag(age=1)
    parents = [(fish, known[parent]) for fish in offspring for parent in (fish.mother, fish.father)]
    assert all(parent.spawned_in == fish.population for fish, parent in parents)
    assert 0.15 < np.mean([parent.population != fish.population for fish, parent in parents]) < 0.45


def test_hatchery_fish_can_stray_more():
    hatchery = {**HATCHERY, "releases": 4000, "smolt_survival": 1}
    years = finished(
        ideal(4000, {**TWO, "hatchery": hatchery, "straying": {"rate": 0.1, "hatchery_factor": 3}}, years=12)
    ).years
    assert_mean(years.query("population == 'b' and year > 1")["phos"], 0.3 / (0.3 + 0.1 + 0.9))


def test_a_checkpoint_with_every_kind_of_gene_goes_on_as_if_it_had_never_stopped(tmp_path):
    scenario = benchmark(0.01, ALL_AT_ONCE, years=16)
    model = stepped(scenario, 9)
    tagged = model.tag(30)
    model.save(tmp_path / "checkpoint")
    resumed = fishabm.load_model(tmp_path / "checkpoint")
    resumed.run_model()
    assert_same_tables(resumed, finished(scenario))
    genotypes = [agent.genotypes for agent in resumed.agents if isinstance(agent, fishabm.Fish)]
    assert genotypes == [fish.genotypes for fish in tagged]


def test_straying_can_begin_and_end_at_a_checkpoint(tmp_path):
    stepped(benchmark(0.02, TWO, years=9), 3).save(tmp_path / "before")
    model = fishabm.load_model(tmp_path / "before", {"straying.rate": 0.2})
    for _ in range(3):
        model.step()
    model.save(tmp_path / "during")
    model = fishabm.load_model(tmp_path / "during", {"straying": False})
    model.run_model()
    assert (model.years.query("population == 'a'")["strays_in"] > 0).tolist() == [False] * 3 + [True] * 3 + [
        False
    ] * 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"straying.hatchery_factor": 2}, "either `rate` or `matrix`"),
        ({"straying.matrix": [[0.9, 0.1]]}, "a row for each of the 2"),
        ({"straying.matrix": [[0.9, 0.2], [0.1, 0.8]]}, "from `a` add up to 1.1"),
        ({"straying.matrix.a.c": 0.1}, "no population `c`"),
        ({"straying.rate": 0.1, "populations.b.inheritance.size_sd": 0.02}, "which traits are heritable"),
        ({"straying.rate": 0.1, "populations.b.inheritance.loci.x.frequency": 0.5}, "their `loci`"),
    ],
)
def test_wrong_straying_is_refused(changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        fishabm.load_scenario(benchmark(1, TWO), changes)


@pytest.mark.slow
def test_a_run_says_and_draws_what_became_of_its_genes(tmp_path):
    results = fishabm.run(benchmark(0.01, {**ALL_AT_ONCE, **TWO}, years=12))
    results.save(tmp_path / "run")
    report = (tmp_path / "run" / "report.html").read_text()
    for words in (
        "The frequency of early",
        "Inbreeding, F,",
        "PNI",
        "Strays were",
        "effective number of breeders",
        "F_ST",
    ):
        assert words in report
    assert {"drift-b.png", "hatchery-a.png"} <= {
        path.name for path in (tmp_path / "run" / "figures").iterdir()
    }
    saved = fishabm.load_results(tmp_path / "run")
    assert saved.observed["pedigree"]["id"].tolist() == results.observed["pedigree"]["id"].tolist()
