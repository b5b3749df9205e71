"""What a study computes, and when it resumes or refuses."""

import json

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fishabm
from fishabm.fingerprint import fingerprint
from fishabm.studies import store, study
from tests.helpers import assert_same_study, small_study


def run(folder, source=None, **options):
    return fishabm.study(source or small_study(), folder, **{"workers": 1, "report": False, **options})


@pytest.fixture
def simulated(monkeypatch):
    """The arm and number of every replicate that is simulated."""
    calls = []
    simulate = study.simulate

    def counted(scenario, arm, replicate, parts):
        calls.append((arm, replicate))
        return simulate(scenario, arm, replicate, parts)

    monkeypatch.setattr(study, "simulate", counted)
    return calls


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    def oldest_caught(years, cohorts):
        return cohorts.query("age >= 7")["caught"].sum() / max(years["harvest"].sum(), 1)

    source = small_study(years=40, metrics={"years": [11, 38], "threshold": 200})
    source["management.effort"] = {"steps": {1: 1.2, 20: 0, 23: 1.2}}
    return run(tmp_path_factory.mktemp("study"), source, metrics={"oldest": oldest_caught}, report=True)


def test_a_case_is_what_run_gives(results):
    alone = fishabm.run(results.scenario("mesh_in=9.5"))
    for table, expected in ((results.read_years, alone.years), (results.read_cohorts, alone.cohorts)):
        pd.testing.assert_frame_equal(table("mesh_in=9.5").drop(columns="case"), expected, check_exact=True)
    assert len(pd.read_parquet(results.folder / "years")) == 2 * len(alone.years)


def test_metrics_are_those_of_the_yearly_table(results):
    pick = "case == 'mesh_in=9.5' and arm == 'main' and replicate == 2"
    row = results.summary.query(pick).iloc[0]
    years = results.read_years().query(f"{pick} and 11 <= year <= 38")
    first = years.head(10).mean(numeric_only=True)
    last = years.tail(10).mean(numeric_only=True)
    change = last - first
    generations = 18 / results.scenario("mesh_in=9.5").stock.life_table(1).generation_years
    ends = pd.concat([years.head(10), years.tail(10)])
    threshold_sd = np.sqrt(
        (ends["midpoint_sd_male_mm"] ** 2).mean() + stats.logistic(scale=70 / np.log(9)).var()
    )
    old = results.read_cohorts().query(f"{pick} and 11 <= year <= 38 and age >= 7")["caught"].sum()
    expected = {
        "fleets.gillnet.mesh_in": 9.5,
        "mean_harvest": years["harvest"].mean(),
        "cv_run": years["run"].std() / years["run"].mean(),
        "years_closed": 3,
        "years_under_threshold": (years["escapement"] < 200).sum(),
        "extinct": 0,
        "change_length_female_mm": change["mean_length_female_mm"],
        "change_age_male": change["mean_age_male"],
        "change_midpoint_male_mm": change["midpoint_male_mm"],
        "change_egg_mass_per_spawner_percent": 100
        * ((last / first)["egg_mass_kg"] / (last / first)["escapement"] - 1),
        "haldanes_length_male": change["mean_length_male_mm"]
        / np.sqrt((ends["sd_length_male_mm"] ** 2).mean())
        / generations,
        "haldanes_midpoint_male": change["midpoint_male_mm"] / threshold_sd / generations,
        "oldest": old / years["harvest"].sum(),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_intervals_are_students_and_differences_are_paired(results):
    runs = results.summary.set_index(["case", "arm"]).sort_index()["mean_run"]
    big = runs["mesh_in=9.5", "main"]
    small = runs["mesh_in=6.0", "main"]
    twin = runs["mesh_in=9.5", "unfished"]
    pick = "case == 'mesh_in=9.5' and metric == 'mean_run'"
    for table, test in (
        (results.means.query(f"{pick} and arm == 'main'"), stats.ttest_1samp(big.to_numpy(), 0)),
        (
            results.differences.query(f"{pick} and against == 'first_case'"),
            stats.ttest_rel(big.to_numpy(), small.to_numpy()),
        ),
        (
            results.differences.query(f"{pick} and against == 'unfished'"),
            stats.ttest_rel(big.to_numpy(), twin.to_numpy()),
        ),
    ):
        assert table[["lower", "upper"]].iloc[0].tolist() == pytest.approx(test.confidence_interval())
    extinct = results.means.query("metric == 'extinct'")[["lower", "upper"]].iloc[0].tolist()
    assert extinct == pytest.approx(stats.binomtest(0, 4).proportion_ci(method="wilson"))
    # With no nets, two meshes in the same environment are the same stock.
    assert list(twin) == list(runs["mesh_in=6.0", "unfished"])
    assert "oldest" in (results.folder / "report.html").read_text(encoding="utf-8")


def test_sensitivity_finds_the_key_that_matters_and_extinction_is_a_result(tmp_path):
    ranges = {"management.effort": [0, 12], "monitoring.harvest_sd": [0, 1]}
    source = small_study(vary={}, replicates=1, years=60, latin_hypercube={"draws": 30, "ranges": ranges})
    results = run(tmp_path, source, report=True)
    main = results.summary.query("arm == 'main'")
    found = results.sensitivity.query("metric == 'mean_escapement'").set_index("key")
    assert found["rank_correlation"].tolist() == pytest.approx(
        [stats.spearmanr(main[key], main["mean_escapement"]).statistic for key in ranges]
    )
    assert found["upper"]["management.effort"] < -0.9
    assert found["lower"]["monitoring.harvest_sd"] < 0 < found["upper"]["monitoring.harvest_sd"]
    assert main.sort_values("management.effort")["extinct"].iloc[[0, -1]].tolist() == [0, 1]
    assert results.failures.empty


def test_more_replicates_extend_a_study_without_redoing_any(tmp_path, simulated, monkeypatch):
    monkeypatch.setattr(store, "JOURNAL_BYTES", 100_000)
    run(tmp_path / "a", replicates=2)
    simulated.clear()
    extended = run(tmp_path / "a")
    assert sorted(simulated) == sorted(2 * [(arm, r) for arm in ("main", "unfished") for r in (3, 4)])
    simulated.clear()
    assert_same_study(run(tmp_path / "a", tmp_path / "a" / "study.toml"), extended)
    assert simulated == []
    assert len(list((tmp_path / "a" / "years").iterdir())) > 2
    assert_same_study(extended, run(tmp_path / "b"))
    assert "8 further replicates" in run(tmp_path / "a", replicates=2).describe()


def test_a_changed_study_another_version_and_a_second_writer_are_refused(tmp_path):
    run(tmp_path, replicates=1)
    for options, message in (
        ({"overrides": {"seed": 2}}, "different study"),
        ({"overrides": {"metrics.threshold": 1}}, "different study"),
        ({"source": small_study(vary={"fleets.gillnet.mesh_in": [6.0, 9.0]})}, "different study"),
        ({"metrics": {"mine": lambda years, cohorts: 1}}, "other Python metrics"),
        ({"overrides": {"fleets.gillnet.mesh_in": 7}}, "cannot also be set"),
    ):
        with pytest.raises(fishabm.InputError, match=message):
            run(tmp_path, **options)
    with FileLock(tmp_path / ".lock"), pytest.raises(fishabm.InputError, match="Another study is writing"):
        run(tmp_path)
    record = json.loads((tmp_path / "provenance.json").read_text())
    record["packages"]["fishabm"] = "0.0.1"
    (tmp_path / "provenance.json").write_text(json.dumps(record))
    with pytest.raises(fishabm.InputError, match=r"started with fishabm 0\.0\.1"):
        run(tmp_path)
    assert len(fishabm.load_study(tmp_path).summary) == 4


def test_other_peoples_files_and_edits_are_safe(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    with pytest.raises(fishabm.InputError, match="thesis"):
        run(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]
    run(tmp_path / "out", replicates=1)
    (tmp_path / "out" / "summary.csv").write_text("mine")
    with pytest.raises(fishabm.InputError, match=r"summary\.csv"):
        run(tmp_path / "out")
    assert (tmp_path / "out" / "summary.csv").read_text() == "mine"


def test_a_fingerprint_follows_code_and_constants_but_not_layout():
    def made(source):
        namespace = {"__name__": "script"}
        exec(source, namespace)
        return fingerprint(namespace["thing"])

    function = "LIMIT = 5\ndef helper(x): return x < LIMIT\ndef thing(years, cohorts): return helper(years)"
    assert made(function) == made(f"# a comment\n\n{function}")
    assert len({made(function), made(function.replace("5", "6")), made(function.replace("<", ">"))}) == 3
    rule = "class Rule:\n  def __init__(self, u): self.u = u\n  def target(self): return 2 * self.u\nthing = Rule(1)"
    assert made(rule) == made(f"\n{rule}")
    assert len({made(rule), made(rule.replace("(1)", "(3)")), made(rule.replace("2 *", "4 *"))}) == 3


def test_a_failed_replicate_is_recorded_and_tried_again_while_the_rest_go_on(tmp_path, simulated):
    def fragile(years, cohorts):
        if years["replicate"][0] == 3 and not (tmp_path / "mended").exists():
            raise ZeroDivisionError("division by zero")
        return 1

    with pytest.warns(fishabm.ScenarioWarning, match="4 replicates failed"):
        results = run(tmp_path / "out", metrics={"fragile": fragile})
    failures = pd.read_csv(tmp_path / "out" / "failures.csv")
    assert failures.iloc[0].tolist() == ["mesh_in=6.0", "main", 3, 1, "ZeroDivisionError: division by zero"]
    assert sorted(set(results.summary["replicate"])) == [1, 2, 4]
    assert "4 are missing: 4 failed" in results.describe()
    (tmp_path / "mended").touch()
    simulated.clear()
    assert run(tmp_path / "out", metrics={"fragile": fragile}).failures.empty
    assert {replicate for _, replicate in simulated} == {3}


@settings(max_examples=25)
@given(st.integers(0, 500), st.binary(max_size=20) | st.just(bytes(64)))
def test_a_journal_torn_anywhere_keeps_its_whole_records(tmp_path_factory, length, garbage):
    def record(task):
        return store.pack(
            task, {"case": "a", "arm": "main", "replicate": task}, {"metrics": {"x": np.array([task / 3])}}
        )

    folder = tmp_path_factory.mktemp("journal")
    writer = store.Store(folder)
    for task in range(3):
        writer.add(record(task))
    writer.close()
    (journal,) = folder.iterdir()
    whole = journal.read_bytes()
    torn = whole[:length] + garbage
    journal.write_bytes(torn)
    size = len(whole) // 3
    kept = [task for task in range(3) if torn[: (task + 1) * size] == whole[: (task + 1) * size]]
    assert list(store.Store(folder).read("metrics")["replicate"]) == kept
    writer.add(record(7))
    writer.flush()
    assert list(store.Store(folder).read("metrics")["x"]) == [task / 3 for task in [*kept, 7]]


def test_the_command_exits_1_when_a_replicate_fails(cli, tmp_path):
    text = 'base = "benchmark"\nyears = 40\nmax_individuals = 100000\nstock.founder_entrants = 1000\n'
    (tmp_path / "boom.toml").write_text(
        text + '[vary]\n"stock.recruitment.beta" = [1e-5, 0]\nmanagement.effort = [0, 1]'
    )
    status, printed = cli("study", "boom.toml", "--quiet")
    assert status == 1
    assert "past the limit" in printed
    assert list(pd.read_csv("boom-results/summary.csv")["stock.recruitment.beta"]) == [1e-5] * 2
    assert cli("report", "boom-results")[0] == 0
    assert "2 replicates failed" in (tmp_path / "boom-results" / "report.html").read_text(encoding="utf-8")
    assert "fishabm study" in cli("run", "boom.toml")[1]
