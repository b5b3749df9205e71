from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import fishabm
from fishabm.tables.numeric import read_runs
from fishabm.tables.reader import ReadOptions
from tests.helpers import assert_mean, benchmark

SEA = ["--mortality", 0.588, "--last-year-growth", 0.187, "--smolt-length", 90, "--bootstrap", 50]
CHINOOK = [*SEA[:3], 0.24, "--last-year-growth", 0.16, *SEA[4:]]


def perch_like(seed):
    """Repeat spawners, sampled at ages 1 to 4, whose norm at age a has its midpoint at 200 − 5·a."""
    rng = np.random.default_rng(seed)
    samples = []
    for cohort in range(8):
        for age in range(1, 5):
            deviation_mm = rng.normal(0, 20, 500)
            mature = np.zeros(500, bool)
            for past in range(1, age + 1):
                length = deviation_mm + 125 + 20 * past + cohort
                mature |= rng.random(500) < expit((length - 200 + 5 * past) / 12)
            samples.append(
                pd.DataFrame({"year": 2000 + cohort + age, "age": age, "length_mm": length, "mature": mature})
            )
    return pd.concat(samples)


@pytest.mark.slow
def test_the_demographic_method_finds_the_norm_where_the_direct_one_is_fooled():
    samples = [perch_like(seed) for seed in range(8)]
    found = [fishabm.pmrn(fish, "demographic", age=3, bootstrap=100).midpoints for fish in samples]
    # The slack is for the ogives, which are only nearly logistic.
    assert_mean([midpoints["lp50_mm"].mean() for midpoints in found], 185, slack=1)
    assert_mean([midpoints["width_mm"].mean() for midpoints in found], 24 * np.log(3), slack=2)
    whole = pd.concat(found)
    assert_mean((whole["lower_mm"] < 185) & (whole["upper_mm"] > 185), 0.95)
    assert fishabm.pmrn(samples[0], "direct", age=3, bootstrap=0).midpoints["lp50_mm"].mean() < 183


def test_the_direct_method_on_a_runs_survey_finds_each_sexs_own_trend():
    results = fishabm.run(benchmark(0.5, {"monitoring.sea_survey_sample": 400}, years=60))
    found = fishabm.pmrn(results.observed["sea_survey"], "direct", age=5, bootstrap=100)
    both = found.midpoints.merge(results.midpoints[["sex", "age", "cohort", "true_lp50_mm"]]).dropna()
    assert_mean(both["true_lp50_mm"].between(both["lower_mm"], both["upper_mm"]), 0.95)
    for trend in found.trends.itertuples():
        of_sex = both[both["sex"] == trend.sex]
        assert trend.mm_per_cohort == pytest.approx(
            np.polyfit(of_sex["cohort"], of_sex["true_lp50_mm"], 1)[0], abs=trend.upper - trend.lower
        )
    tied = fishabm.pmrn(
        results.observed["sea_survey"], "direct", age=5, bootstrap=0, model="length + cohort + sex"
    )
    assert "not separate findings" in tied.describe()


@pytest.mark.slow
def test_a_runs_report_sets_the_reconstruction_beside_the_truth(tmp_path):
    results = fishabm.run(fishabm.load_scenario("sockeye", {"replicates": 1, "controls": [], "years": 25}))
    results.save(tmp_path)
    table = pd.read_csv(tmp_path / "reconstruction.csv")
    assert table.groupby(["population", "sex"])["lp50_mm"].count().min() > 15
    assert (table["lp50_mm"] - table["true_lp50_mm"]).abs().median() < 10
    assert len(list((tmp_path / "figures").glob("reconstruction-*.png"))) == 3


def test_the_sockeye_preset_has_the_papers_exploitation_and_selection():
    changes = {"replicates": 1, "controls": [], "years": 40, "stock.recruitment.sigma": 0}
    model = fishabm.FisheryModel(fishabm.load_scenario("sockeye", changes), arm="no_evolution")
    model.run_model()
    years = model.years
    assert_mean(years.groupby("year").sum(numeric_only=True).eval("harvest / run"), 0.61)
    differentials = (
        sum(
            years.eval(f"(spawner_length_{s}_mm - mean_length_{s}_mm) / sd_length_{s}_mm")
            for s in ("female", "male")
        )
        / 2
    )
    assert_mean(differentials.groupby(years["year"]).mean(), -0.26, slack=0.005)


def test_runs_may_have_a_column_for_each_population(data):
    notes = []
    runs = read_runs(
        data / "kuskokwim/weirs/yearly_counts.csv", ReadOptions(), ["George River", "Kwethluk River"], notes
    )
    wide = pd.read_csv(data / "kuskokwim/weirs/yearly_counts.csv")
    assert (
        runs.groupby("population")["escapement"].sum().tolist() == wide[["George", "Kwethluk"]].sum().tolist()
    )


def test_the_rockfish_ogive_matches_r(data):
    found = fishabm.pmrn(data / "maturity/yelloweye_rockfish.csv", "ogive", length_unit="cm")
    row = found.midpoints.iloc[0]
    assert (row["intercept"], 10 * row["slope_per_mm"]) == pytest.approx((-16.94826, 0.437179), rel=2e-6)
    assert row["lower_mm"] < row["lp50_mm"] < row["upper_mm"]


@pytest.mark.parametrize(
    ("arguments", "scale", "fewest"),
    [
        (["samples/klag_sockeye_asl.csv", "--runs", "samples/klag_sockeye_runs.csv", *SEA], "sea_age", 38),
        (["kuskokwim/weirs/george_asl.csv", "--species", "Chinook", "--age", 5, *CHINOOK], "age", 10),
        (
            [
                "kuskokwim/weirs/kwethluk_asl.csv",
                "--species",
                "Chinook",
                "--age",
                5,
                *CHINOOK,
            ],
            "age",
            8,
        ),
        (
            ["maturity/lake_michigan_perch_female.csv", "--method", "demographic", "--bootstrap", 50],
            "age",
            5,
        ),
    ],
)
def test_the_real_files_run_as_they_are(cli, data, arguments, scale, fewest):
    arguments = [data / word if str(word).endswith(".csv") else word for word in arguments]
    status, printed = cli("pmrn", "--method", "reconstruction", *arguments, "--out", "out")
    assert (status, "assumes" in printed) == (0, True), printed
    midpoints = pd.read_csv("out/midpoints.csv")
    trends = pd.read_csv("out/trends.csv")
    assert {"population", "sex", "cohort", scale, "lp50_mm", "lower_mm", "upper_mm", "width_mm", "n"} <= set(
        midpoints
    )
    assert {"population", "sex", scale, "mm_per_cohort", "lower", "upper", "p_value", "significant"} <= set(
        trends
    )
    assert midpoints["lp50_mm"].notna().equals(midpoints["status"] == "ok")
    assert midpoints["lp50_mm"].count() >= fewest
    assert {"midpoints.png", "curves.png", "norms.png"} <= {
        path.name for path in Path("out/figures").iterdir()
    }


@pytest.mark.parametrize("method", ["direct", "demographic", "ogive", "reconstruction"])
def test_a_sample_that_gives_no_midpoint_says_so(cli, method):
    fish = pd.DataFrame(
        {"year": np.repeat([1, 2], 40), "age": np.tile([2, 3], 40), "length_mm": np.tile([400, 700], 40)}
    )
    fish.assign(mature=1 if method == "reconstruction" else fish["age"] - 2).to_csv("fish.csv", index=False)
    flags = SEA if method == "reconstruction" else []
    status, printed = cli("pmrn", "fish.csv", "--method", method, *flags, "--out", "out")
    assert (status, "A midpoint was found for 0 of" in printed) == (0, True), printed
    assert pd.read_csv("out/midpoints.csv")["lp50_mm"].isna().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "dirct"], "Did you mean `direct`"),
        (["--method", "direct", "--mortality", 0.5], "Only a reconstruction uses `--mortality`"),
        (["--method", "direct", "--age", 9], "no fish of age 9"),
        (["--method", "reconstruction", *SEA], "has immature fish"),
    ],
)
def test_the_wrong_method_is_explained(cli, arguments, message):
    perch_like(0).to_csv("fish.csv", index=False)
    status, printed = cli("pmrn", "fish.csv", *arguments)
    assert (status, message in printed) == (2, True), printed
