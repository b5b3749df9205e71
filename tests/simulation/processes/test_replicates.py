"""Processes in runs and studies: each replicate's copy, on workers and on Dask."""

import importlib
import subprocess
import sys
from typing import ClassVar

import pandas as pd
import pytest

import fishabm
from fishabm import InputError
from tests.helpers import (
    assert_same_study,
    benchmark,
    finished,
    small_study,
)
from tests.processes import Acting, Disease, Seals

pytestmark = pytest.mark.filterwarnings("ignore::fishabm.ScenarioWarning")


def only_in_some_replicates():
    def kill(fish, year):
        if year == 1 and fish.age == 3 and fish.sex == "female" and fish.uniform()[0] < 0.5:
            fish.kill(fish.serial < 5, cause="rare")

    return Acting(kill)


def test_a_run_gives_the_same_on_workers_and_each_replicate_has_its_own_copy():
    class Tiring:
        calls = 0

        def act(self, fish, year):
            self.calls += 1
            fish.kill(fish.uniform() < 1 / (1 + self.calls))

    scenario = benchmark(0.02, years=6, replicates=6, controls=["unfished"])
    processes = [only_in_some_replicates(), Disease(), Tiring()]
    alone = fishabm.run(scenario, processes=processes, workers=1)
    shared = fishabm.run(scenario, processes=processes, workers=2)
    pd.testing.assert_frame_equal(alone.years, shared.years, check_exact=True)
    assert alone.warnings == shared.warnings
    assert not any("did not start" in warning for warning in shared.warnings)
    assert set(alone.years.groupby(["arm", "replicate"])["deaths_rare"].sum()) == {0, 5}
    by_hand = finished(
        scenario, arm="unfished", replicate=6, processes=[processes[0], Disease(), Tiring()]
    ).years
    assert list(alone.years["infected"].tail(6)) == list(by_hand["infected"])


def test_a_study_keeps_a_processs_columns_and_notices_when_it_changes(tmp_path):
    def study(processes, **options):
        eaten = {"eaten": lambda years, cohorts: years["deaths_seals"].mean()}
        return fishabm.study(
            small_study(), tmp_path, processes=processes, metrics=eaten, report=False, **options
        )

    study([Seals(), only_in_some_replicates()], replicates=3)
    results = study([Seals(), only_in_some_replicates()], replicates=6)
    assert (results.summary["eaten"] > 0).all()
    for table in (results.read_years(), results.read_cohorts()):
        assert table["deaths_rare"].notna().all()
        assert set(table.groupby(["case", "arm", "replicate"])["deaths_rare"].sum()) == {0, 5}
    assert any("does not include `Seals`" in warning for warning in results.warnings)
    with pytest.raises(InputError, match="process"):
        study([Seals(0.2), only_in_some_replicates()], replicates=8)


@pytest.mark.slow
def test_a_study_gives_the_same_on_workers_and_on_dask(tmp_path):
    distributed = pytest.importorskip("distributed")

    class Local:
        def act(self, fish, year):
            fish.kill(fish.uniform() < 0.05, cause="local")

    def study(name, **options):
        return fishabm.study(
            small_study(), tmp_path / name, processes=[Local(), Disease()], report=False, **options
        )

    alone = study("alone", workers=1)
    assert alone.read_years()["deaths_local"].all()
    assert_same_study(alone, study("workers", workers=2))
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        on_dask = study("dask", scheduler=cluster.scheduler_address)
    assert_same_study(alone, on_dask)
    assert on_dask.warnings == alone.warnings


def test_a_process_that_cannot_be_copied_is_named():
    logging = Seals()
    logging.log = sys.__stdout__
    with pytest.raises(InputError, match="`Seals` cannot be copied"):
        fishabm.run(benchmark(0.02), processes=[logging])


def test_values_that_replicates_share_through_the_class_are_warned_of():
    class Hoarding:
        seen: ClassVar = []

        def act(self, fish, year):
            self.seen.append(len(fish))

    said = fishabm.run(benchmark(0.02, years=2, replicates=3), processes=[Hoarding()], workers=1).warnings
    assert said[-1].startswith("In 2 of 3 replicates, the process `Hoarding` did not start as it was given")


def test_a_value_in_another_module_is_noticed_by_workers_and_by_a_study(tmp_path, monkeypatch):
    (tmp_path / "otter_rates.py").write_text("CHANCE = 0.1")
    otters = "import otter_rates\nclass Otters:\n    def act(self, fish, year):\n"
    (tmp_path / "otters.py").write_text(otters + "        fish.kill(fish.uniform() < otter_rates.CHANCE)")
    monkeypatch.syspath_prepend(tmp_path)
    processes = [importlib.import_module("otters").Otters()]
    fishabm.study(small_study(replicates=1), tmp_path / "study", processes=processes, report=False)

    monkeypatch.setattr("otter_rates.CHANCE", 0.2)
    with pytest.raises(InputError, match="other Python"):
        fishabm.study(small_study(replicates=1), tmp_path / "study", processes=processes, report=False)
    said = fishabm.run(benchmark(0.02, years=2, replicates=2), processes=processes, workers=2).warnings
    assert said[-1].startswith("In 2 of 2 replicates, the process `Otters` did not start as it was given")


SCRIPT = """
import dataclasses, functools, numpy as np, fishabm
from scipy import stats

CHANCES = np.linspace(0, 0.1, 9)

@dataclasses.dataclass
class Seals:
    share: float = 0.5
    def preference(self, length_mm):
        return stats.norm.cdf(length_mm, 800, 50)
    def act(self, fish, year):
        fish.kill(fish.uniform() < self.share * CHANCES[fish.age] * self.preference(fish.length_mm))

@functools.cache
def chance(year):
    return 0.1

class Cached:
    def act(self, fish, year):
        fish.kill(fish.uniform() < chance(year))

scenario = fishabm.load_scenario("benchmark", {"years": 2, "replicates": 2, "fish_per_agent": 10})
print(len(fishabm.run(scenario, processes=[Seals()], workers=2).warnings))
try:
    fishabm.run(scenario, processes=[Cached()], workers=2)
except fishabm.InputError as error:
    print(error)
"""


@pytest.mark.slow
def test_a_scripts_own_classes_reach_workers_unchanged_or_are_explained(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    warnings, error = subprocess.check_output(
        [sys.executable, tmp_path / "script.py"], text=True
    ).splitlines()
    assert warnings == "1"  # of the life table
    assert error.startswith("A worker cannot rebuild your rule, gear, process or metric (AttributeError")
