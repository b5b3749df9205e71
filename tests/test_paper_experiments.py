"""The arithmetic that the experiments on Ohlberger et al. 2025 and Carvalho et al. 2023 add to the package's."""

import numpy as np
import pandas as pd
import pytest

import fishabm
from experiments import sacramento_evolution, sacramento_validation, shrinking_chinook, shrinking_design
from experiments.sacramento_cases import adult_escapement, adult_harvest


def test_adults_leave_out_age_2_and_take_in_the_hatchery():
    cohorts = pd.DataFrame(
        [(1, 2, 900, 90, 9), (1, 3, 60, 20, 50), (1, 4, 15, 5, 10), (2, 2, 0, 0, 0), (2, 3, 250, 50, 70)],
        columns=["year", "age", "spawned", "broodstock", "caught"],
    )
    assert adult_escapement(cohorts).to_dict() == {1: 100, 2: 300}
    assert adult_harvest(cohorts).to_dict() == {1: 60, 2: 70}
    assert sacramento_evolution.mean_adult_escapement(None, cohorts) == 200
    assert sacramento_evolution.cv_adult_escapement(None, cohorts) == pytest.approx(np.sqrt(2) / 2)


def test_the_gam_finds_a_dome():
    flow_cfs = pd.Series(np.linspace(5_000, 20_000, 16), range(1990, 2006))
    escapement = np.round(400_000 * np.exp(-(((flow_cfs - 14_000) / 8_000) ** 2)), -2)
    gam = sacramento_validation.fit_gam(escapement.loc[1992:], flow_cfs)
    assert gam.explained_percent == pytest.approx(100, abs=0.01)
    assert gam.years == 14
    assert gam.curve.idxmax() == pytest.approx(14_000, abs=100)


@pytest.mark.parametrize(("name", "published_percent"), [("flow", 22), ("NPGO", 51)])
def test_the_gams_of_the_counts_explain_what_the_paper_says(name, published_percent, data):
    counts = pd.read_csv(data / "sacramento" / "fall" / "catch_and_escapement.csv", index_col="year")
    covariate = sacramento_validation.covariates(data)[name]
    gam = sacramento_validation.fit_gam(counts["total.esc"].loc[1988:2012], covariate)
    assert round(gam.explained_percent) == published_percent


def test_the_autocorrelations_are_those_of_known_series():
    years = np.arange(400)
    alternating = pd.Series((-1.0) ** years, years)
    four_year_cycle = np.cos(np.pi * years / 2)
    simulated = pd.DataFrame({0: four_year_cycle, 1: 3 * four_year_cycle}, years)
    table = sacramento_validation.autocorrelations(alternating, simulated)
    assert table["counted"].tolist() == pytest.approx([-1, 1, -1, 1, -1], abs=0.02)
    for column in ("simulated", "lower", "upper"):
        assert table[column].tolist() == pytest.approx([0, -1, 0, 1, 0], abs=0.02)


def test_a_gain_is_over_the_ricker_case_with_the_same_review(tmp_path):
    cases = shrinking_design.levels().query(
        "trends == 'continuing' and gear == 'unselective' and precaution == 1.5 and method != 'dynamic'"
    )
    results = fishabm.study(shrinking_design.design(cases, 1), tmp_path / "study", workers=1, report=False)
    table = shrinking_chinook.outcomes(results).set_index(["variant", "method"])
    run = table["mean_run"]
    for variant, baseline in (("no lag", "published"), ("factor once", "factor once")):
        gain_percent = 100 * (run[variant, "per_recruit"] / run[baseline, "ricker"] - 1)
        assert table.loc[(variant, "per_recruit"), "gain_mean_run"] == pytest.approx(gain_percent)
