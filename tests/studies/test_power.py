from pathlib import Path

import pandas as pd
import pytest

import fishabm
from fishabm.loading.reading import load_scenario
from fishabm.runs.replicate import simulate
from fishabm.simulation.python_parts import PythonParts
from fishabm.studies.detection import Detection, choose_method
from tests.helpers import benchmark, cod_like, quietly

# SLiM has the midpoints falling by about a millimetre a year under these nets.
HEAVY_NETS = {"fleets.gillnet.mesh_in": 9.5, "management.effort": 1.5}


@pytest.mark.slow
def test_a_large_survey_finds_fast_evolution_and_a_tiny_one_does_not():
    found = fishabm.power(
        benchmark(0.1, HEAVY_NETS), [6, 30], [12, 1500], replicates=4, method="direct", workers=1
    )
    table = found.table.set_index(["years", "sample"])
    assert table["power"][30, 1500] == 1
    assert table["power"][6, 12] == 0
    assert table["answered"][6, 12] < table["answered"][30, 1500] == 1
    assert table["false_alarms"].max() <= 0.5
    assert -2.5 < table["genetic_male_mm_per_cohort"][30, 1500] < -0.7
    assert found.describe().startswith("The shortest design with enough power is 30 years of 1,500 fish")


def test_a_shorter_series_is_the_start_of_the_longer_and_the_same_as_pmrn_finds():
    """Whatever the verdict is, in each of a few replicates."""
    scenario = benchmark(0.1, {**HEAVY_NETS, "monitoring.sea_survey_sample": 150}, years=24)
    verdicts = []
    for replicate in (1, 2, 3):
        outcome = simulate(scenario, "main", replicate, PythonParts(), observed=True)
        measured = Detection("direct", (8, 24), 10_000)(outcome, replicate)
        for years in (8, 24):
            survey = outcome.observed["sea_survey"].query(f"year <= {years} and 4 <= age <= 7")
            by_hand = fishabm.pmrn(survey, "direct", model="pooled").trends["verdict"].eq("change").any()
            verdicts.append((measured[f"change_in_{years}_years"], by_hand))
    assert [ours for ours, _ in verdicts] == [by_hand for _, by_hand in verdicts]
    assert {ours for ours, _ in verdicts} == {0, 1}


@pytest.mark.slow
def test_rising_mortality_shows_as_false_alarms():
    rising = {"stock.survival.mortality": {"ramp": {1: 0.3, 40: 1.2}}, "stock.solve_rest": False}
    with quietly():
        found = fishabm.power(benchmark(0.3, {**rising, "management.effort": 0}), 40, 2000, replicates=4)
    assert found.table["false_alarms"].item() >= 0.75
    assert "something other than evolution" in found.describe()


def test_the_command_takes_lists_resumes_and_draws(cli):
    Path("cod.toml").write_text(
        'base = "benchmark-repeat"\n[stock]\nfounder_entrants = 5000\n[stock.recruitment]\nbeta = 1.06e-5\n'
    )
    arguments = [
        "power",
        "--years",
        8,
        12,
        "cod.toml",
        "--sample=100",
        200,
        "--study-folder",
        "kept",
        "--workers",
        1,
    ]
    status, printed = cli(*arguments, "--replicates", 1)
    assert (status, "demographic method" in printed) == (0, True), printed
    status, printed = cli(*arguments, "--replicates", 2, "--out", "out")
    assert (status, "4 of 8 are done already" in printed) == (0, True), printed
    table = pd.read_csv("out/power.csv")
    assert table[["years", "sample"]].to_numpy().tolist() == [[8, 100], [8, 200], [12, 100], [12, 200]]
    assert table.eval("power_lower <= power <= power_upper and 0 <= false_alarms <= 1").all()
    assert Path("out/figures/power.png").exists()
    status, printed = cli(*arguments, "--replicates", 2, "--years", 9)
    assert (status, "`--study-folder`" in printed) == (2, True), printed


@pytest.mark.parametrize(
    ("preset", "method"),
    [("chinook", "reconstruction"), ("sockeye", "reconstruction"), ("cod", "demographic")],
)
def test_the_method_fits_the_fish(preset, method):
    assert choose_method(load_scenario(preset), None) == method


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cod", "--method", "reconstruction"], "`--method demographic`"),
        (["cod", "--method", "direct"], "spawn more than once"),
        (["chinook", "--method", "dirct"], "Did you mean `direct`"),
        (["sacramento-fall"], "do not mature by a reaction norm"),
        (["chinook", "--years", 2], "`--years` needs"),
        (["chinook", "--sample", 0], "`--sample` needs"),
        (["chinook", "--set", "years=50"], "`years` cannot be set here"),
        (["chinook", "--set", "monitoring.escapement_sample=50"], "cannot be set here"),
        (["chinook", "--out", "a", "--study-folder", "a/b"], "a folder of their own"),
    ],
)
def test_bad_requests_are_explained(cli, arguments, message):
    status, printed = cli("power", *arguments, "--years", 20, "--sample", 100)
    assert (status, message in printed) == (2, True), printed


def test_a_survey_has_the_fish_that_were_asked_for():
    detection = Detection("demographic", (6,), 101)
    scenario = cod_like(0.2, years=6)
    outcome = simulate(
        load_scenario(scenario, detection.settings(scenario)), "main", 1, PythonParts(), observed=True
    )
    assert detection.survey(outcome, 1).groupby("year").size().tolist() == [101] * 6


@pytest.mark.slow
def test_a_calibrated_weir_is_judged_by_its_spawners(data):
    scenario = fishabm.calibrate(data / "samples/klag_sockeye_asl.csv").scenario
    with quietly():
        found = fishabm.power(scenario, 14, 300, replicates=2, workers=1)
    assert "reconstruction method" in found.notes[0]
    assert found.table[["answered", "sampled"]].iloc[0].tolist() == [1, 300]
