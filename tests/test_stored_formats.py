"""What a release saved must open, whole, in every later one. The fixtures are never made again."""

import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import fishabm
from fishabm.scenario.merging import leaves

FORMATS = sorted((Path(__file__).parent / "fixtures").glob("format-*"))


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def saved(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "saved")


def test_the_current_format_has_a_fixture():
    assert FORMATS[-1].name == f"format-{fishabm.load_scenario().format_version}"


def test_saved_scenarios_keep_every_value_and_run(saved):
    paths = [saved / "run" / "scenario.toml", *saved.glob("*.toml")]
    assert len(paths) == 3
    for path in paths:
        written = dict(leaves(tomllib.loads(path.read_text(encoding="utf-8"))))
        scenario = fishabm.load_scenario(path)
        loaded = dict(leaves(scenario.to_dict()))
        assert {key: loaded[key] for key in written} == written
        short = fishabm.load_scenario(scenario, {"years": 2, "replicates": 1, "fish_per_agent": 500})
        assert fishabm.FisheryModel(short).fish_at_sea > 0


def test_a_saved_run_opens_whole_and_is_drawn(saved, cli):
    results = fishabm.load_results(saved / "run")
    for path in (saved / "run").rglob("*.csv"):
        table = results.observed[path.stem] if path.parent.name == "observed" else getattr(results, path.stem)
        written = pd.read_csv(path)
        pd.testing.assert_frame_equal(table[list(written)], written, check_dtype=False)
    assert cli("report", saved / "run")[0] == 0
    assert "Río" in (saved / "run" / "report.html").read_text(encoding="utf-8")


def test_a_saved_study_opens_whole(saved):
    study = fishabm.load_study(saved / "study")
    for name in ("summary", "means", "differences"):
        written = pd.read_csv(saved / "study" / f"{name}.csv")
        pd.testing.assert_frame_equal(getattr(study, name)[list(written)], written, check_dtype=False)
    assert (len(study.read_years()), len(study.read_cohorts())) == (2 * 2 * 2 * 4, 2 * 2 * 2 * 4 * 12)
    assert study.scenario("mesh_in=6.0").fleets["gillnet"].mesh_in == (6.0,)
