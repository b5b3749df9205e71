"""What a release saved must open, whole, in every later one. The fixtures are never made again."""

import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import fishabm
from fishabm.scenario.merging import leaves
from fishabm.simulation.checkpoint import archive
from tests.helpers import assert_accounts_close, tables_of
from tests.processes import Disease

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


CHECKPOINTS = sorted((Path(__file__).parent / "fixtures").glob("checkpoint-*/*.checkpoint"))


def test_the_current_format_of_checkpoints_has_a_fixture():
    assert CHECKPOINTS[-1].parent.name == f"checkpoint-{archive.FORMAT_VERSION}"


@pytest.mark.parametrize("path", CHECKPOINTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_checkpoint_opens_whole_and_goes_on(path):
    model = fishabm.load_model(path, processes=[Disease()] if path.stem == "river" else [])
    tables = tables_of(model)
    expected = list(path.parent.glob(f"{path.stem}-*.csv"))
    assert len(expected) >= 3
    for csv in expected:
        written = pd.read_csv(csv)
        table = tables[csv.stem.removeprefix(f"{path.stem}-")]
        pd.testing.assert_frame_equal(table[list(written)], written, check_dtype=False)
    if path.stem == "river":
        assert len(model.agents_by_type[fishabm.Fish]) == 8
    model.run_model()
    assert model.years["year"].max() == model.settings.last_year > tables["years"]["year"].max()
    assert_accounts_close(model.cohorts)
