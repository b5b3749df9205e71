import errno
import os

import pandas as pd
import pytest

import fishabm
from tests.helpers import benchmark


@pytest.fixture(scope="module")
def results():
    changes = {"monitoring.sea_survey_sample": 50, "fleets.gillnet.mesh_in": 9.5}
    return fishabm.run(
        benchmark(0.05, changes, years=30, replicates=3, controls=["unfished", "no_evolution"])
    )


def test_saved_results_open_whole_and_run_again(results, tmp_path):
    results.save(tmp_path / "out", report=False)
    opened = fishabm.load_results(tmp_path / "out")
    assert opened.scenario == results.scenario
    assert opened.describe() == results.describe()
    for name in ("years", "cohorts", "lengths", "midpoints", "reviews"):
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(results, name), check_dtype=False)
    assert opened.observed.keys() == results.observed.keys()
    for name, table in results.observed.items():
        pd.testing.assert_frame_equal(opened.observed[name], table, check_dtype=False)
    pd.testing.assert_frame_equal(
        fishabm.run(tmp_path / "out" / "scenario.toml").years, results.years, check_exact=True
    )


def test_the_summary_gives_paired_differences_from_the_tables(results):
    late = results.years.query("year > 20").groupby(["arm", "replicate"])["mean_length_male_mm"].mean()
    genetic = late["main"] - late["no_evolution"]
    line = next(line for line in results.describe().splitlines() if "Male length" in line)
    assert f"to {late['main'].mean():.0f} mm" in line
    assert f"genetic {genetic.mean():+.0f} ± {4.303 * genetic.sem():.0f}" in line


def test_the_length_table_counts_the_same_fish(results):
    counted = results.lengths.groupby("year")[["mature", "caught"]].sum().to_numpy()
    assert (
        counted == results.years.query("arm == 'main' and replicate == 1")[["run", "harvest"]].to_numpy()
    ).all()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("theirs", ["notes.txt", "observed/mine.csv", "years.csv"])
def test_only_our_own_unedited_results_are_replaced(results, tmp_path, theirs):
    results.save(tmp_path / "out", report=False)
    results.save(tmp_path / "out", report=False)
    (tmp_path / "out" / theirs).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(fishabm.InputError, match=theirs):
        results.save(tmp_path / "out", report=False)
    assert contents(tmp_path) == before


def test_a_failed_save_leaves_the_earlier_results(results, tmp_path, monkeypatch):
    results.save(tmp_path / "out", report=False)
    before = contents(tmp_path)

    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="full"):
        results.save(tmp_path / "out", report=False)
    assert contents(tmp_path) == before
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_the_current_folder_can_hold_results(results, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        results.save(".", report=False)
    assert fishabm.load_results(".").scenario == results.scenario


def test_other_folders_and_later_formats_are_refused(results, tmp_path):
    with pytest.raises(fishabm.InputError, match="holds no results"):
        fishabm.load_results(tmp_path)
    results.save(tmp_path, report=False)
    record = tmp_path / "provenance.json"
    record.write_text(record.read_text().replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(fishabm.InputError, match="Upgrade"):
        fishabm.load_results(tmp_path)
