import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishabm
from fishabm.simulation.observers.tagged import FishId
from tests.helpers import EVERYTHING, assert_mean, benchmark, quietly, run_quietly
from tests.other_fish import lake

STOCKS = {
    "salmon": lambda: benchmark(0.03, EVERYTHING, years=16),
    "repeat spawners": lambda: lake({"years": 16, "stock.founder_entrants": 3000}),
    "smolt ages and a major gene": lambda: fishabm.load_scenario(
        "atlantic-salmon", {"years": 16, "replicates": 1, "controls": [], "fish_per_agent": 20}
    ),
    "strays": lambda: benchmark(
        0.02, {"straying.rate": 0.3}, years=16, populations={"creek": {}, "river": {}}
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("stock", STOCKS)
def test_each_life_and_its_parents_are_as_tags_on_every_fish_find_them(stock):
    scenario = STOCKS[stock]()
    individuals = run_quietly(scenario).individuals
    with quietly():
        model = fishabm.FisheryModel(scenario)
    tagged = {}
    for year in range(scenario.years):
        entrants = model.tag(age=None if year == 0 else scenario.stock.entry_age)
        tagged |= {fish.identity: fish for fish in entrants}
        model.step()

    n_with_parents = 0
    lives = list(individuals.groupby(["population", "brood_year", "fish"]))
    for identity, life in lives[:: len(lives) // 150]:
        fish = tagged[FishId(*identity)]
        history = fish.life_history.iloc[-len(life) :]
        assert life["fate"].tolist() == history["fate"].tolist()
        assert life["year"].tolist() == history["year"].tolist()
        grew = life["length_mm"].notna().to_numpy()
        for column in ("length_mm", "midpoint_mm"):
            assert life[column][grew].to_numpy() == pytest.approx(
                history[column][grew], abs=0.51, nan_ok=True
            )
        first = life.iloc[0]
        if fish.brood_year < 1:
            continue
        n_with_parents += 1
        for role in ("mother", "father"):
            parent = tagged[getattr(fish, role)]
            at_spawning = parent.life_history.set_index("year").loc[fish.brood_year]
            assert first[f"{role}_age"] == at_spawning["age"]
            assert first[f"{role}_length_mm"] == pytest.approx(at_spawning["length_mm"], abs=0.51)
            if not fish.genotypes:
                value_mm = parent.breeding_values[f"midpoint_{fish.sex}_mm"]
                assert first[f"{role}_breeding_value"] == pytest.approx(value_mm, abs=0.51)
    assert n_with_parents > 50


@pytest.fixture(scope="module")
def results():
    return run_quietly(benchmark(0.3, years=40))


def test_the_sample_is_random_at_every_age_and_no_fish_leaves_it_alive(results):
    fish = results.individuals
    sample = fish[fish["in_sample"]].assign(matures=lambda rows: rows["fate"] != "at_sea")
    cohorts = results.cohorts.set_index(["year", "sex", "age"])
    truth = {
        "length_mm": cohorts["mean_length_mm"],
        "matures": cohorts["matured"] / (cohorts["start"] - cohorts["natural_deaths"]),
    }
    for column, true in truth.items():
        errors = (sample.groupby(["year", "sex", "age"])[column].mean() - true).dropna()
        for age in (5, 6):
            assert_mean(errors.xs(age, level="age"), 0, slack=1e-3)
    grew = fish.dropna(subset="length_mm")
    assert (grew["in_sample"] == grew.groupby(["brood_year", "fish"])["in_sample"].cummax()).all()
    assert not fish.groupby(["brood_year", "fish"])["in_sample"].first().all()


def test_offspring_have_the_mean_of_their_parents_breeding_values(results):
    fish = results.individuals.query("age == 3 and in_sample").dropna(subset="mother_age")
    line = stats.linregress(
        (fish["mother_breeding_value"] + fish["father_breeding_value"]) / 2, fish["breeding_value"]
    )
    assert line.slope == pytest.approx(1, abs=4 * line.stderr)


def test_the_gears_curve_is_the_share_that_was_caught(results):
    fish = results.lengths.merge(results.selectivity, on=["year", "length_mm"])
    expected = fish["mature"] * fish["chance"]
    by_length = (
        pd.DataFrame({"caught": fish["caught"], "expected": expected}).groupby(fish["length_mm"] // 100).sum()
    )
    assert (
        np.abs(by_length["caught"] - by_length["expected"]) <= 4 * np.sqrt(by_length["expected"]) + 1
    ).all()


def test_fish_are_saved_with_the_report_and_never_taken_from_another_history(results, tmp_path):
    results.save(tmp_path / "bare", report=False)
    assert not list(tmp_path.rglob("*.parquet"))
    pd.testing.assert_frame_equal(fishabm.load_results(tmp_path / "bare").individuals, results.individuals)
    other = dataclasses.replace(results, scenario=fishabm.load_scenario(results.scenario, {"seed": 2}))
    assert other.individuals.empty


def test_a_run_with_a_users_process_is_followed_as_it_goes(tmp_path):
    class Seals:
        def act(self, fish, year):
            fish.kill(fish.length_mm > 700)

    fishabm.run(benchmark(0.03, years=6), processes=[Seals()], workers=1).save(tmp_path / "run", report=False)
    fish = fishabm.load_results(tmp_path / "run").individuals
    was_long = fish.groupby(["brood_year", "fish"])["length_mm"].shift() > 701
    assert set(fish["fate"][was_long]) == {"natural_death"}
