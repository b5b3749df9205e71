"""What a user is told of a process that cannot work, or that the life table cannot see."""

import numpy as np
import pandas as pd
import pytest

import fishabm
from fishabm import InputError, ScenarioWarning
from tests.helpers import (
    benchmark,
    finished,
    small_study,
)
from tests.processes import Acting, Disease, Seals

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")


def set_length(fish, value):
    fish.length_mm = value


@pytest.mark.parametrize(
    ("act", "fault"),
    [
        (lambda fish: 1 / 0, "ZeroDivisionError"),
        (lambda fish: fish.kill(fish.uniform()), "True or False for each"),
        (lambda fish: fish.kill(np.flatnonzero(fish.length_mm > 0)), "True or False for each"),
        (lambda fish: fish.kill([True]), "True or False for each"),
        (lambda fish: fish.kill(True, cause="=SUM(A1)"), "begins with a letter"),
        (lambda fish: fish.length_mm > 0, "returns has no effect"),
        (lambda fish: set_length(fish, np.nan), "set a length to nan"),
        (lambda fish: set_length(fish, -1), "set a length to -1"),
        (lambda fish: set_length(fish, 9000), "set a length to 9000"),
        (lambda fish: setattr(fish, "length", 1), "no attribute 'length'"),
        (lambda fish: setattr(fish, "age", 1), "AttributeError"),
        (lambda fish: fish.breeding_values["midpoint_male_mm"].fill(0), "read-only"),
        (lambda fish: fish.columns["infectd"], "Did you mean `infected`"),
        (lambda fish: fish.columns.__setitem__("infected", 0.3), "holds True or False"),
        (lambda fish: fish.record_mean("harvest", 1), "column of `years` already"),
        (lambda fish: fish.record_total("big", 3), "adds them up itself"),
        (lambda fish: fish.record_mean("words", "many"), "a number for each fish"),
        (
            lambda fish: (fish.record_mean("x", 1), fish.record_total("x", fish.maturing)),
            "is a mean of `Otters`",
        ),
        (lambda fish: fish.maturing.fill(True), "read-only"),
        (lambda fish: fish.last_year.get("escapement", 0), "only the columns that processes add"),
        (lambda fish: fish.kill(pd.Series(fish.length_mm).sort_values() > 0), "no longer in the order"),
    ],
)
def test_an_error_names_the_process_and_the_year(act, fault):
    process = Acting(
        lambda fish, year: act(fish) if year == 3 else None, name="Otters", columns={"infected": False}
    )
    model = fishabm.FisheryModel(benchmark(0.02, years=5), processes=[process])
    with pytest.raises(InputError, match=f"`Otters` failed in year 3, .*{fault}"):
        model.run_model()
    with pytest.warns(ScenarioWarning, match="no more steps. In year 3 a step was cut short"):
        model.step()
    assert list(model.years["year"]) == [1, 2]


def test_fish_that_are_kept_from_an_earlier_call_cannot_be_used():
    kept = []

    def hoard(fish, year):
        kept.append(fish)
        kept[0].kill(False)

    with pytest.raises(InputError, match="earlier call"):
        finished(benchmark(0.02, years=1), processes=[Acting(hoard)])


@pytest.mark.parametrize(
    ("processes", "fault"),
    [
        (Seals(), "takes a list"),
        ([Seals], r"Give an object of it: `Seals\(\)`"),
        ([set_length], "`set_length` is no process"),
        ([Acting(print, after="river")], "Did you mean `river_fishery`"),
        ([Acting(print, before="return")], "has `before`, which is not read"),
        ([Acting(print, columns=["infected"])], "must give each column's name and"),
        ([Disease(), Acting(print, columns={"infected": 0.0})], "same value"),
    ],
)
def test_a_process_that_cannot_work_is_refused_before_the_run(processes, fault, tmp_path):
    with pytest.raises(InputError, match=fault):
        fishabm.FisheryModel(benchmark(0.02), processes=processes)
    with pytest.raises(InputError, match=fault):
        fishabm.study(small_study(), tmp_path / "study", processes=processes)
    assert not (tmp_path / "study").exists()


def test_what_rests_on_the_life_table_says_that_it_cannot_see_a_process(tmp_path):
    changes = {"years": 2, "replicates": 1, "controls": [], "fish_per_agent": 5, "management.goal": "s_msy"}
    results = fishabm.run(fishabm.load_scenario("chinook", changes), processes=[Seals()])
    assert "does not include `Seals`" in results.warnings[0]
    assert "`solve_rest`" in results.warnings[0]
    assert "S_MSY of a stock without `Seals`" in results.warnings[1]
    results.save(tmp_path / "run", report=False)
    with pytest.warns(ScenarioWarning, match="run with Seals"):
        fishabm.selection(results.scenario)
    with pytest.warns(ScenarioWarning, match="the process `Seals`.*`processes=`"):
        fishabm.run(tmp_path / "run")
    assert fishabm.load_results(tmp_path / "run").years["deaths_seals"].equals(results.years["deaths_seals"])
