import numpy as np
import pandas as pd
import pytest

import fishabm
from fishabm.calibration.evidence import read_evidence
from fishabm.calibration.length_types import LENGTH_TYPES
from fishabm.loading.cautions import cautions
from fishabm.tables.options import ReadOptions
from tests.helpers import benchmark, finished

TWO_SMOLT_AGES = {
    "stock.entry_age": 4,
    "stock.oldest_age": 5,
    "stock.smolt_age": 2,
    "stock.growth": {
        "kind": "increments",
        "initial_length_mm": 92,
        "increments_mm": [370, 85],
        "size_sd": 0.04,
    },
    "stock.maturation": {"reference_age": 4, "midpoint_mm": 490, "slope_mm_per_year": 0, "width_mm": 43},
    "stock.inheritance.midpoint_sd_mm": 37,
    "stock.freshwater": {"shares": [0.65, 0.35], "lengths_mm": [92, 112], "midpoint_offsets_mm": [0, -15]},
    "stock.solve_rest": "mortality",
    "management.effort": 0,
    "monitoring.escapement_sample": 4000,
}


def spawners(**top):
    return finished(benchmark(0.3, TWO_SMOLT_AGES, years=4, **top)).observed["escapement_asl"]


def test_the_simulators_own_sample_gives_back_its_smolts(tmp_path):
    spawners(length_type="fork").to_csv(tmp_path / "asl.csv", index=False)
    calibration = fishabm.calibrate(tmp_path / "asl.csv")
    stock = calibration.scenario.stock
    assert (stock.smolt_age, stock.entry_age, stock.oldest_age) == (2, 4, 5)
    assert calibration.scenario.length_type == "fork"
    assert calibration.fit["european_age"].tolist() == ["1.2", "1.3", "2.2", "2.3"] * 2
    assert calibration.fit["age"].tolist() == [4, 5, 5, 6] * 2
    # Among 16,000 fish a share has an SE of 0.004, a difference in length of 0.4 mm, and an offset of about 1.5 mm.
    assert stock.freshwater.shares == pytest.approx([0.65, 0.35], abs=0.016)
    assert np.diff(stock.freshwater.lengths_mm) == pytest.approx(20, abs=3)
    assert np.array(stock.freshwater.midpoint_offsets_mm.pair)[:, 1] == pytest.approx(-15, abs=6)
    # The default weights and net are for lengths from mid-eye to fork.
    weights, net = cautions(calibration.scenario)
    assert "Weights are assumed" in weights and "has the gillnet selectivity of Chinook" in net


def coho(older, length_type="mid_eye_to_fork"):
    ages = ["2.1"] * (1000 - older) + ["3.1"] * older
    lengths = np.random.default_rng(1).normal(550, 35, 1000).round()
    return pd.DataFrame({"sex": ["F", "M"] * 500, "age": ages, "length": lengths, "length_type": length_type})


def test_only_a_common_second_freshwater_age_is_fitted():
    assert fishabm.calibrate(coho(older=20)).scenario.stock.freshwater is None
    scenario = fishabm.calibrate(coho(older=100)).scenario
    assert scenario.stock.freshwater.shares == pytest.approx([0.9, 0.1], abs=0.002)
    assert scenario.stock.smolt_age == 3
    assert cautions(scenario) == []


@pytest.mark.parametrize("kind", LENGTH_TYPES)
def test_every_kind_of_length_that_a_run_writes_is_read_back(kind):
    assert read_evidence(coho(0, kind), None, None, False, ReadOptions()).length_type == kind


def test_a_run_of_the_klag_sockeye_has_their_european_ages(data, tmp_path):
    path = data / "samples/klag_sockeye_asl.csv"
    fishabm.calibrate(path).save(tmp_path / "klag.toml")
    scenario = fishabm.load_scenario(
        tmp_path / "klag.toml", {"years": 30, "monitoring.escapement_sample": 5000}
    )
    assert cautions(scenario) == []
    simulated = finished(scenario, arm="unfished").observed["escapement_asl"]
    for sex, real in pd.read_csv(path).dropna(subset="Age European").groupby("Sex"):
        if sex in ("Female", "Male"):
            ours = simulated[simulated["sex"] == sex.lower()]
            shares = (real["Age European"] / 10).astype(str).value_counts(normalize=True)
            assert (
                shares.sub(ours["european_age"].value_counts(normalize=True), fill_value=0).abs().max() < 0.03
            )
            assert ours["length_mm"].mean() == pytest.approx(real["Length mm"].mean(), rel=0.01)
