"""What could mislead reaches the warnings, the summary, the study's table and the report."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishabm
from fishabm import ScenarioWarning, load_scenario
from fishabm.loading.reading import preset_names
from fishabm.runs.results import report_files
from tests.helpers import assert_mean, finished, small_study

HARD_FISHING = {"management.rule": "harvest_rate", "management.rate": 0.6, "management.assessment": "none"}


class Slot:
    def selectivity(self, length_mm, year):
        return np.where((length_mm > 600) & (length_mm < 850), 1.0, 0.0)


def run(preset, changes, **options):
    return fishabm.run(load_scenario(preset, changes), workers=1, **options)


@pytest.mark.parametrize("preset", preset_names())
@pytest.mark.filterwarnings("error::fishabm.ScenarioWarning")
def test_no_preset_warns(preset):
    assert run(preset, {"replicates": 1, "controls": []}).warnings == []


@pytest.mark.parametrize("hatchery", [{}, {"hatchery.releases": False, "hatchery.smolts_per_egg": 0.8}])
def test_a_small_broodstock_releases_as_many_smolts_with_coarse_agents_as_with_fine(hatchery):
    changes = {"years": 4, "hatchery.max_broodstock": 1000, **hatchery}

    def released(fish_per_agent):
        scenario = load_scenario("sacramento-fall", changes | {"fish_per_agent": fish_per_agent})
        return np.array([finished(scenario, replicate=r).years["smolts_released"] for r in range(1, 16)])

    coarse = released(500)
    fine = released(10)
    assert (coarse > 0).all()
    assert_mean((coarse - fine).mean(axis=1) / fine.mean(), 0)


def test_a_small_broodstock_is_warned_of_in_the_summary_and_the_report():
    with pytest.warns(ScenarioWarning, match="the hatchery took fewer than 10.*`fish_per_agent`"):
        results = run("sacramento-fall", {"years": 8, "replicates": 2, "hatchery.max_broodstock": 1000})
    assert "Warning: In 2 of 2 replicates, the hatchery" in results.describe()
    assert b"the hatchery took fewer" in report_files(results)["report.html"]
    assert pickle.loads(pickle.dumps(results)).years.equals(results.years)


def test_a_study_shows_extinction_and_blames_coarse_agents_for_it(tmp_path):
    design = {
        "base": "shrinking-chinook",
        "replicates": 6,
        **HARD_FISHING,
        "vary": {"fish_per_agent": [400, 1]},
    }
    with pytest.warns(ScenarioWarning, match="of `fish_per_agent=400`, fewer than 10 individuals of one sex"):
        fishabm.study(design, tmp_path, workers=1)
    study = fishabm.load_study(tmp_path)
    lost = study.summary.groupby("case")["extinct"].sum()
    assert lost["fish_per_agent=400"] > lost["fish_per_agent=1"]
    finding, _, *table = study.describe().splitlines()
    assert "A population died out in" in finding
    assert "Died out" in table[2] and f"{lost['fish_per_agent=400']:.0f} of 6" in table[3]
    assert "Lower `fish_per_agent`" in study.describe()
    assert "individuals of one sex" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_small_population_among_large_ones_is_named():
    small = {
        "populations.creek.recruitment.beta": 3.4672e-4,
        "fish_per_agent": 10,
        "replicates": 1,
        "controls": [],
    }
    with pytest.warns(ScenarioWarning, match="left to spawn in `creek`"):
        assert len(run("sockeye", small).warnings) == 1


def test_genes_that_cannot_act_are_no_finding():
    prescribed = {"stock.maturation": {"kind": "mean_age", "mean_age": 5, "age_sd": 0.7}}
    with pytest.warns(ScenarioWarning, match="`stock.inheritance.midpoint_sd_mm` has no effect"):
        summary = run("chinook", {"years": 10, "fish_per_agent": 10, **prescribed}).describe()
    assert "Nothing is heritable" in summary and "fishing " in summary
    assert "genetic +" not in summary and "from genetic change" not in summary


def test_a_closed_fisherys_harvest_has_no_genetic_part():
    summary = run(
        "chinook", {"years": 4, "fish_per_agent": 10, **HARD_FISHING, "management.rate": 0}
    ).describe()
    assert "The harvest went from 0 to 0 fish.\n" in summary


def test_reviews_that_all_fail_are_reported():
    changes = {"years": 30, "replicates": 1, "management.review.brood_lag_years": 50}
    with pytest.warns(ScenarioWarning, match="failed at every review"):
        run("shrinking-chinook", changes)


def test_an_absurd_effort_is_reported():
    changes = {"years": 2, "replicates": 1, "controls": [], "fleets.gillnet.size_limit_mm": 1000}
    with pytest.warns(ScenarioWarning, match="effort, F, passed.*`max_effort`"):
        assert run("chinook", changes | HARD_FISHING).years["effort"].min() > 1e6


def test_the_hatchery_share_is_of_all_spawners(tmp_path):
    hatchery = {"broodstock_share": 0.2, "releases": 1e6, "smolt_survival": 0.02, "population": "creek"}
    design = {"base": "sockeye", "years": 20, "replicates": 1, "controls": [], "hatchery": hatchery}
    study = fishabm.study(design, tmp_path, report=False)
    cohorts = study.read_cohorts()
    share = cohorts["spawned_hatchery_origin"].sum() / cohorts["spawned"].sum()
    assert study.summary["mean_hatchery_share"].item() == pytest.approx(share)
    assert share != pytest.approx(study.read_years()["hatchery_share"].mean(), rel=0.05)


def test_a_study_says_that_python_gear_ignores_a_varied_mesh_and_its_scenarios_remember_the_gear(tmp_path):
    with pytest.warns(ScenarioWarning) as said:
        study = fishabm.study(
            small_study(replicates=1), tmp_path / "a", gear={"gillnet": Slot()}, report=False
        )
    said = " ".join(str(warning.message) for warning in said)
    assert "`fleets.gillnet.mesh_in` has no effect, because this fleet's gear is written in Python" in said
    assert "the values `6.0` and `9.5` gave exactly the same metrics" in said
    scenario = study.scenario("mesh_in=6.0")
    with pytest.warns(ScenarioWarning, match="was run with the Python class Slot"):
        fishabm.run(scenario)
    with pytest.warns(ScenarioWarning, match="was run with the Python class Slot"):
        fishabm.study(tmp_path / "a" / "study.toml", tmp_path / "b", report=False)


def test_a_runs_saved_scenario_remembers_its_python_gear(tmp_path):
    results = run("benchmark", {"years": 2, "fish_per_agent": 4}, gear={"gillnet": Slot()})
    results.save(tmp_path, report=False)
    with pytest.warns(ScenarioWarning, match="Slot"):
        fishabm.FisheryModel(load_scenario(tmp_path))
    again = fishabm.run(tmp_path, gear={"gillnet": Slot()})
    assert again.years.equals(results.years) and "Slot" not in " ".join(again.warnings)


def test_a_python_rule_says_which_settings_it_replaces():
    class Closed:
        def target(self, season):
            return fishabm.Target(harvest=0)

    with pytest.warns(ScenarioWarning):
        results = run(
            "shrinking-chinook", {"years": 2, "replicates": 1, "management.goal": 9000}, rule=Closed()
        )
    assert [line.split()[0] for line in results.warnings] == ["`management.goal`", "`management.assessment`"]


def test_a_hypercube_draws_whole_numbers_where_the_key_takes_no_others(tmp_path):
    ranges = {"management.review.every_years": [5, 8], "fleets.gillnet.mesh_in": [6, 9]}
    design = {"base": "shrinking-chinook", "latin_hypercube": {"draws": 8, "ranges": ranges}}
    with pytest.warns(ScenarioWarning, match="first review is due"):
        cases = fishabm.study(design | {"years": 1, "replicates": 1}, tmp_path, report=False).cases
    assert sorted(cases["management.review.every_years"]) == [5, 5, 6, 6, 7, 7, 8, 8]
    assert (cases["fleets.gillnet.mesh_in"] % 1 > 0).all()


def test_a_study_keeps_the_observed_tables_that_a_run_of_the_case_gives(tmp_path, cli):
    study = fishabm.study(small_study(keep_observed=True, years=25, replicates=2), "kept", report=False)
    model = finished(study.scenario("mesh_in=9.5"), replicate=2)
    kept = study.read_observed("mesh_in=9.5", 2)
    assert kept.keys() == model.observed.keys()
    for name, table in model.observed.items():
        pd.testing.assert_frame_equal(kept[name], table, check_dtype=False)
    assert cli("goal", "kept/observed/2-mesh_in=9.5/main-2/brood_table.csv")[0] == 0
    with pytest.raises(fishabm.InputError, match="keep_observed = true"):
        fishabm.study(small_study(replicates=1), "not-kept", report=False).read_observed("mesh_in=6.0")


def test_resuming_with_other_packages_keeps_the_first_versions_and_warns(tmp_path):
    fishabm.study(small_study(replicates=1), tmp_path, report=False)
    path = tmp_path / "provenance.json"
    record = json.loads(path.read_text(encoding="utf-8"))
    record["packages"]["numpy"] = "1.0"
    path.write_text(json.dumps(record), encoding="utf-8")
    with pytest.warns(ScenarioWarning, match=r"resumed with numpy .* in place of 1\.0"):
        study = fishabm.study(small_study(replicates=2), tmp_path, report=False)
    assert study.provenance["packages"]["numpy"] == "1.0" and "resumed with numpy" in study.describe()


def test_a_released_study_can_still_be_extended(tmp_path):
    folder = shutil.copytree(
        Path(__file__).parents[1] / "fixtures" / "format-1" / "study", tmp_path / "study"
    )
    before = fishabm.load_study(folder).summary
    with pytest.warns(ScenarioWarning, match="started by an earlier build"):
        summary = fishabm.study(folder / "study.toml", folder, replicates=3, report=False).summary
    is_old = summary["replicate"] <= 2
    pd.testing.assert_frame_equal(summary.loc[is_old, before.columns].reset_index(drop=True), before)
    assert summary["mean_harvest_kg"].isna().equals(is_old)
    years = fishabm.load_study(folder).read_years()
    assert years["harvest_kg"].isna().equals(years["replicate"] <= 2)
    assert len(summary) == 1.5 * len(before)
