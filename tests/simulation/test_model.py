import gc
import os
import subprocess
import sys
import tracemalloc
import weakref
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishabm
from fishabm.simulation.kernels.river import count_at_length
from fishabm.simulation.state.layout import BYTES_PER_INDIVIDUAL
from tests.helpers import EVERYTHING, FATES, assert_mean, benchmark, finished

MIXED = {
    **EVERYTHING,
    "fleets.gillnet.dropout_mortality": 0.1,
    "fleets.seine": {"gear": "logistic", "midpoint_mm": 700, "width_mm": 80, "relative_effort": 0.3},
}


def with_populations(scenario, **populations):
    return fishabm.Scenario.model_validate({**scenario.to_dict(), "populations": populations})


@settings(max_examples=15)
@given(
    st.integers(0, 1000), st.sampled_from([1, 7]), st.floats(0, 6), st.sampled_from(["main", "unselective"])
)
def test_every_fish_is_accounted_for(seed, fish_per_agent, effort, arm):
    scenario = benchmark(
        0.01, {**MIXED, "management.effort": effort}, years=20, seed=seed, fish_per_agent=fish_per_agent
    )
    model = finished(with_populations(scenario, main={}, creek={"oldest_age": 6, "entry_age": 2}), arm=arm)
    cohorts = model.cohorts
    years = model.years.set_index(["population", "year"])
    assert (cohorts[FATES] >= 0).all(axis=None)
    assert cohorts[FATES].sum(axis=1).equals(cohorts["start"])
    # Those that remain are counted again, as the next year's start.
    last_year = cohorts.groupby(["population", "brood_year", "sex"])["remaining"].shift()
    assert (last_year.isna() | (last_year == cohorts["start"])).all()
    assert not cohorts.query("age == 8 or (age == 6 and population == 'creek')")["remaining"].any()
    totals = cohorts.groupby(["population", "year"], sort=False)[
        ["start", "matured", "caught", "spawned"]
    ].sum()
    assert np.array_equal(totals, years[["fish_at_sea", "run", "harvest", "escapement"]])


def test_a_seed_repeats_whatever_is_tagged_or_sampled():
    plain = finished(benchmark(0.02, MIXED, years=15))
    watched = fishabm.FisheryModel(
        benchmark(0.02, {**MIXED, "monitoring": {"sea_survey_sample": 99, "catch_sample": 0}}, years=15)
    )
    while watched.running:
        watched.tag(50)
        watched.rng.random()
        watched.step()
    pd.testing.assert_frame_equal(plain.years, watched.years, check_exact=True)
    pd.testing.assert_frame_equal(plain.cohorts, watched.cohorts, check_exact=True)
    pd.testing.assert_frame_equal(plain.observed["escapement_asl"], watched.observed["escapement_asl"])
    for other in (finished(benchmark(0.02, MIXED, years=15, seed=2)), finished(plain.settings, replicate=2)):
        assert not other.years["run"].equals(plain.years["run"])


def test_the_first_years_number_changes_only_the_labels():
    plain = finished(benchmark(0.01, years=12, first_year=1)).years
    replay = finished(benchmark(0.01, years=12, first_year=1976)).years
    assert list(replay["year"]) == list(range(1976, 1988))
    pd.testing.assert_frame_equal(plain.drop(columns="year"), replay.drop(columns="year"))


def test_tagging_every_fish_gives_the_cohort_table():
    model = fishabm.FisheryModel(benchmark(0.003, MIXED, years=10))
    collector = mesa.DataCollector(agenttype_reporters={fishabm.Fish: {"length_mm": "length_mm"}})
    while model.running:
        model.tag()
        model.step()
    collector.collect(model)
    all_fish = model.agents_by_type[fishabm.Fish]
    lives = pd.concat([fish.life_history.iloc[1:].assign(sex=fish.sex) for fish in all_fish])
    tagged = lives.groupby(["year", "sex", "age"])["fate"].value_counts().unstack(fill_value=0)
    cohorts = model.cohorts.query("start > 0").set_index(["year", "sex", "age"])
    names = {
        "natural_death": "natural_deaths",
        "incidental_death": "incidental_deaths",
        "at_sea": "remaining",
    }
    for fate in tagged:
        assert tagged[fate].equals(cohorts[names.get(fate, fate)].rename(fate))
    survivors = lives[lives["fate"] != "natural_death"].groupby(["year", "sex", "age"])["length_mm"].mean()
    assert survivors.to_numpy() == pytest.approx(cohorts["mean_length_mm"].dropna().to_numpy(), abs=0.04)
    assert len(collector.get_agenttype_vars_dataframe(fishabm.Fish)) == len(all_fish)
    assert len({agent.unique_id for agent in model.agents}) == len(model.agents)
    assert {fish.fleet for fish in all_fish.select(lambda fish: fish.fate == "caught")} == {
        "gillnet",
        "seine",
    }


def test_offspring_are_their_named_parents_mean_plus_half_the_genetic_covariance():
    model = fishabm.FisheryModel(benchmark(0.05, EVERYTHING))
    known = {fish.identity: fish for fish in model.tag()}
    assert all(fish.mother is None for fish in known.values())
    for _ in range(3):
        model.step()
    offspring = model.tag(age=3)
    mothers = [known[identity] for identity in offspring.get("mother")]
    fathers = [known[identity] for identity in offspring.get("father")]
    assert {(fish.sex, fish.fate) for fish in mothers} == {("female", "spawned")}
    assert {(fish.sex, fish.fate) for fish in fathers} == {("male", "spawned")}

    def genes(group):
        return pd.DataFrame([fish.breeding_values for fish in group]).to_numpy()

    deviates = (genes(offspring) - (genes(mothers) + genes(fathers)) / 2) / [60, 60, 20, 0.04] * np.sqrt(2)
    correlations = [[1, 0.6, -0.3, 0.2], [0.6, 1, -0.3, 0.2], [-0.3, -0.3, 1, 0], [0.2, 0.2, 0, 1]]
    assert_mean(deviates, 0)
    assert_mean(deviates[:, :, None] * deviates[:, None, :], correlations)
    assert_mean(np.array(offspring.get("sex")) == "female", 0.5)
    for chosen, exponent in ((mothers, 4.8), (fathers, 3.35)):
        spawners_mm = [
            fish.length_mm
            for fish in known.values()
            if (fish.sex, fish.fate, fish.brood_year + fish.age) == (chosen[0].sex, "spawned", 1)
        ]
        expected_mm = np.average(spawners_mm, weights=np.power(spawners_mm, exponent))
        assert_mean([fish.length_mm for fish in chosen], expected_mm)
    assert list(model.tag(identities=[offspring[5].identity])) == [offspring[5]]


def test_a_stock_fished_out_is_a_result():
    changes = {"fleets.gillnet.gear": "unselective", "management.rule": "harvest_rate", "management.rate": 1}
    results = fishabm.run(benchmark(0.01, changes, years=20))
    assert len(results.years) == 20
    assert not results.stopped
    assert results.years["fish_at_sea"].iloc[-1] == 0
    assert results.years["midpoint_female_mm"].isna().all()
    assert "died out" in results.describe()


@pytest.mark.parametrize(("low_mm", "high_mm"), [(0, 500), (500, 9999)], ids=["no males", "no females"])
def test_spawners_of_one_sex_leave_no_brood(low_mm, high_mm):
    class OneSize:
        def selectivity(self, length_mm, year):
            return (length_mm >= low_mm) & (length_mm < high_mm)

    growth = {
        "kind": "increments",
        "size_sd": 0,
        "increments_mm": {"female": [600] + [0] * 5, "male": [100] + [0] * 5},
    }
    years = finished(
        benchmark(0.01, {"stock.growth": growth, "management.effort": 50}, years=15),
        gear={"gillnet": OneSize()},
    ).years
    assert years["escapement"][0] > 0
    assert years["fish_at_sea"].iloc[-1] == 0


def test_competition_slows_growth_by_the_crowding_of_all_populations():
    growth = {
        "kind": "increments",
        "increments_mm": [260, 200, 160, 130, 100, 80],
        "size_sd": 0,
        "competition": 0.3,
    }
    scenario = with_populations(
        benchmark(0.02, {"stock.growth": growth}, years=30), a={}, b={"recruitment": {"sigma": 1}}
    )
    model = finished(scenario)
    at_sea = model.years.groupby("year")["fish_at_sea"].sum().to_numpy()
    founders = 2 * scenario.stock.founder_entrants * scenario.stock.life_table(1).at_sea
    entrants = model.cohorts.query("age == 3 and sex == 'female' and population == 'a'")["mean_length_mm"]
    assert entrants.to_numpy() == pytest.approx(150 + 260 * np.exp(-0.3 * (at_sea / founders - 1)), abs=0.04)
    assert np.ptp(entrants) > 20


def test_conditions_and_the_year_effect_scale_growth():
    growth = {"size_sd": 0, "year_sd": 0.1, "conditions": {"steps": {1: 1, 201: 0.8}}}
    model = finished(benchmark(0.005, {"stock.growth": growth}, years=400), arm="no_evolution")
    gains = model.cohorts.query("age == 3 and sex == 'male'")["mean_length_mm"].to_numpy() - 150
    factors = gains / ((1443.5 - 150) * (1 - np.exp(-0.2256))) / np.repeat([1, 0.8], 200)
    assert_mean(factors, 1)
    assert_mean((np.log(factors) + 0.1**2 / 2) ** 2, 0.1**2)


def test_fish_per_agent_keeps_outputs_in_fish():
    columns = ["run", "harvest", "egg_mass_kg", "mean_length_male_mm"]

    def means(fish_per_agent):
        scenario = benchmark(0.2, years=20, fish_per_agent=fish_per_agent)
        return [finished(scenario, replicate=r).years[columns].mean() for r in range(12)]

    assert_mean(np.subtract(means(1), means(10)), 0)
    with pytest.warns(fishabm.ScenarioWarning, match="drift.*fish_per_agent"):
        fishabm.run(benchmark(years=5, fish_per_agent=100))


def test_a_scenario_too_large_is_refused_before_it_allocates():
    scenario = benchmark(1e7)
    scenario.stock.life_table(1)
    tracemalloc.start()
    with pytest.raises(fishabm.InputError, match="set `fish_per_agent` to"):
        fishabm.FisheryModel(scenario)
    _, peak = tracemalloc.get_traced_memory()
    assert peak < 1e6
    tracemalloc.stop()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"stock.recruitment.beta": 0, "max_individuals": 200_000}, "past the limit"),
        ({"stock.growth.asymptotic_length_mm": {"steps": {1: 1443.5, 9: 9000}}}, "grew past"),
    ],
)
def test_a_run_that_explodes_keeps_its_finished_years(changes, reason):
    with pytest.warns(fishabm.ScenarioWarning, match=reason):
        results = fishabm.run(benchmark(0.01, changes))
    finished_years = len(results.years)
    assert 5 < finished_years < 100
    assert f"In year {finished_years + 1} " in results.stopped[0]
    whole = fishabm.run(benchmark(0.01, changes, years=finished_years))
    assert not whole.stopped
    pd.testing.assert_frame_equal(results.years, whole.years)


def test_models_are_freed():
    model = finished(benchmark(0.01, years=3))
    model.tag(5)
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None


def test_a_living_fish_takes_no_more_memory_than_the_size_check_assumes():
    scenario = benchmark(3, years=25)
    finished(benchmark(0.01, years=5))
    tracemalloc.start()
    living = finished(scenario).years["fish_at_sea"].max()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak / living < BYTES_PER_INDIVIDUAL


def test_compiled_kernels_are_kept_outside_the_package():
    # Files left in it by one install would hide the next, as when the README's two commands follow each other.
    assert not Path(count_at_length.stats.cache_path).is_relative_to(Path(fishabm.__file__).parent)


def test_kernels_compile_where_no_cache_can_be_written():
    # No folder can be made under a file, as none can in a read-only home.
    program = "from fishabm.simulation.kernels.river import count_at_length as f; import numpy as np\n"
    program += "counts = np.zeros(9); f(np.full(3, 4, np.float32), np.zeros(3, np.uint8), counts)\n"
    program += "print(counts[4], f.stats.cache_path)"
    environment = {**os.environ, "NUMBA_CACHE_DIR": __file__}
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["3.0", "None"]
