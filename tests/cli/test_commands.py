import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fishabm
from tests.helpers import sized

SMALL = [f"--set={key}={value}" for key, value in sized(0.03).items()] + ["--set=management.goal=375"]


def test_run_writes_the_documented_tables_to_a_new_folder_each_time(cli):
    for folder in ("results", "results-2"):
        status, printed = cli("run", *SMALL, "--years", 12, "--no-report")
        assert (status, f"The tables are in {folder}." in printed) == (0, True)
    assert "genetic" in printed
    promised = {
        "years": "arm replicate population year fish_at_sea run harvest escapement goal egg_mass_kg female_share "
        "mean_age_female mean_age_male mean_length_female_mm mean_length_male_mm midpoint_female_mm midpoint_male_mm",
        "cohorts": "arm replicate population year age sex brood_year start natural_deaths caught incidental_deaths "
        "broodstock spawned remaining matured mean_length_mm",
        "reviews": "arm replicate year s_msy accepted goal",
        "observed/runs": "year escapement harvest",
        "observed/brood_table": "brood_year spawners recruits",
        "observed/sea_survey": "year sex age sea_age length_mm mature",
    }
    for name, columns in promised.items():
        assert set(columns.split()) <= set(pd.read_csv(f"results/{name}.csv"))
    assert Path("results/years.csv").read_bytes() == Path("results-2/years.csv").read_bytes()


def test_show_prints_a_scenario_that_run_accepts(cli):
    assert "benchmark" in cli("show")[1]
    _, printed = cli("show", "chinook", "--set", "fleets.gillnet.mesh_in=7")
    assert "Heritability in females" in printed
    Path("mine.toml").write_text(printed, encoding="utf-8")
    assert fishabm.load_scenario("mine.toml") == fishabm.load_scenario(
        "chinook", {"fleets.gillnet.mesh_in": 7}
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "chinok"], "Did you mean `chinook`"),
        (["run", "--set", "years"], "KEY=VALUE"),
        (["run", "--years", "-1"], "`years`"),
        (["run", "--out", "."], "thesis.txt"),
        (["run", "--out", "thesis.txt/out"], "is a file"),
        (["run", "--set", "stock.founder_entrants=100000000000"], "fish_per_agent"),
        (["run", "--replicates", "1000000"], "Lower `replicates`"),
        (["calibrate", "none.csv", "--out", "x.toml"], "There is no file"),
        (["calibrate", "thesis.txt", "--out", "x.toml", "--where", "x"], "COLUMN=VALUE"),
        (["report", "."], "holds no results"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, arguments, message):
    Path("thesis.txt").write_text("mine")
    status, printed = cli(*arguments)
    assert (status, message in printed) == (2, True), printed
    assert [path.name for path in Path().iterdir()] == ["thesis.txt"]


def test_an_explosion_exits_1_and_keeps_its_years(cli):
    status, printed = cli(
        "run", "benchmark", *SMALL[:1], "--set", "stock.recruitment.beta=0", "--set", "max_individuals=300000"
    )
    assert (status, "stopped early" in printed) == (1, True)
    assert 5 < len(fishabm.load_results("results").years) < 100
    assert "stopped early" in Path("results/report.html").read_text(encoding="utf-8")


def test_calibrate_reads_a_runs_own_sample_and_never_writes_over_a_file(cli):
    cli("run", *SMALL, "--years", 10, "--no-report")
    status, printed = cli("calibrate", "results/observed/escapement_asl.csv", "--out", "fit.toml")
    assert (status, "sample  fitted" in printed, Path("fit-fit.png").exists()) == (0, True, True)
    assert cli("run", "fit.toml", "--years", 2, "--no-report")[0] == 0
    Path("fit.toml").write_text("mine")
    assert cli("calibrate", "results/observed/escapement_asl.csv", "--out", "fit.toml")[0] == 2
    assert Path("fit.toml").read_text() == "mine"


def test_report_draws_saved_results_and_spares_edits(cli):
    cli("run", *SMALL, "--years", 1, "--no-report")
    assert cli("report", "results")[0] == 0
    assert cli("run", *SMALL, "--years", 1, "--no-report", "--out", "results")[0] == 0
    Path("results/report.html").write_text("mine")
    assert cli("report", "results")[0] == 2
    assert Path("results/report.html").read_text() == "mine"


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fishabm", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "calibrate" in done.stdout
    assert not {"numpy", "pandas", "mesa", "pydantic"} & set(done.stderr.split())


def test_a_console_without_greek_gets_the_letters_spelt(tmp_path):
    rows = [
        f"{2000 + i},{100 * i + 100},{(100 * i + 100) * (4 - 0.2 * i + i % 2 / 5):.0f}" for i in range(15)
    ]
    (tmp_path / "broods.csv").write_text("\n".join(["brood_year,spawners,recruits", *rows]))
    command = [sys.executable, "-m", "fishabm", "goal", tmp_path / "broods.csv"]
    printed = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert (b"ln alpha" in printed, b"?" in printed) == (True, False)
