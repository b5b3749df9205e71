import numpy as np
import pandas as pd
import pytest

import fishabm
from fishabm.biology.conventions import MALE
from fishabm.loading.cautions import cautions
from tests.helpers import benchmark, finished


def weir(path, species):
    fish = pd.read_csv(path).query("species == @species and sex != 'unknown'")
    return fish.assign(age=fish["fw_age"] + fish["sw_age"] + 1).dropna(subset="age")


@pytest.mark.parametrize(
    ("name", "species"),
    [
        ("kuskokwim/weirs/george_asl.csv", "Chinook"),
        ("kuskokwim/weirs/kwethluk_asl.csv", "Chinook"),
        ("kuskokwim/weirs/george_asl.csv", "Chum"),
    ],
)
def test_a_century_unfished_looks_like_the_real_sample(data, tmp_path, name, species):
    fishabm.calibrate(data / name, species=species).save(tmp_path / "stock.toml")
    scenario = fishabm.load_scenario(tmp_path / "stock.toml")
    assert cautions(scenario) == []
    assert scenario.stock.freshwater is None
    cohorts = finished(scenario, arm="unfished").cohorts.query("year > 50")
    for sex, sampled in weir(data / name, species).groupby("sex"):
        returning = cohorts[(cohorts["sex"] == sex) & (cohorts["matured"] > 0)]
        shares = returning.groupby("age")["matured"].sum() / returning["matured"].sum()
        assert shares.sub(sampled["age"].value_counts(normalize=True), fill_value=0).abs().max() < 0.05
        assert np.average(returning["mean_length_mature_mm"], weights=returning["matured"]) == pytest.approx(
            sampled["length"].mean(), rel=0.03
        )


def test_several_species_are_listed_and_never_pooled(data):
    with pytest.raises(
        fishabm.InputError, match=r"Chum \(17,539\), Coho \(8,471\), Chinook \(5,003\) and Sockeye \(20\)"
    ):
        fishabm.calibrate(data / "kuskokwim/weirs/george_asl.csv")


def test_undoing_the_nets_recovers_the_run_behind_the_spawners(tmp_path):
    changes = {"management.rule": "harvest_rate", "management.rate": 0.6, "stock.recruitment.sigma": 0}
    truth = benchmark(changes=changes, years=60)
    finished(truth, arm="no_evolution").observed["escapement_asl"].to_csv(tmp_path / "asl.csv", index=False)

    def male_age_shares(stock):
        shares, _, _ = stock.life_table(1).composition()
        return pd.Series(shares[MALE] / shares[MALE].sum(), stock.ages)

    def miss(**nets):
        fitted = fishabm.calibrate(tmp_path / "asl.csv", **nets).scenario.stock
        return male_age_shares(fitted).sub(male_age_shares(truth.stock), fill_value=0).abs().max()

    assert miss(mesh_in=8.5, harvest_rate=0.6) < 0.02  # five SEs of a share among 20,000 males, raised
    assert miss() > 0.1


@pytest.fixture
def pinks(tmp_path):
    rng = np.random.default_rng(1)
    fish = pd.DataFrame({"sex": ["F", "M"] * 100, "age": 2, "fork length": rng.normal(500, 30, 200).round()})
    fish.to_csv(tmp_path / "pinks.csv", index=False)
    return tmp_path / "pinks.csv"


def test_another_kind_of_length_is_named_unless_it_is_converted(pinks):
    assert fishabm.calibrate(pinks).scenario.length_type == "fork"
    calibration = fishabm.calibrate(pinks, to_mid_eye=(0.9, 10))
    assert calibration.scenario.length_type == "mid_eye_to_fork"
    assert finished(fishabm.load_scenario(calibration.scenario, {"years": 3})).years[
        "mean_length_male_mm"
    ].mean() == pytest.approx(
        0.9 * pd.read_csv(pinks).query("sex == 'M'")["fork length"].mean() + 10, rel=0.005
    )
    values = [line for line in calibration.to_toml().split("[stock]")[1].splitlines() if " = " in line]
    assert all(any(f"# {mark}" in line for mark in ("fitted", "solved", "assumed")) for line in values)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mesh_in": 8}, "both"),
        ({"mesh_in": 8, "harvest_rate": 45}, "share below 1"),
        ({"where": {"sex": "F"}}, "0 males"),
        ({"mesh_in": 5, "harvest_rate": 0.4}, "is for mid-eye to fork.*--to-mid-eye"),
        ({"length_type": "total"}, "says that its lengths are snout to fork"),
        ({"length_type": "frok"}, "fork"),
        ({"length_type": "fork", "to_mid_eye": (0.9, 0)}, "only one"),
        ({"habitat": "pond"}, "not known"),
        ({"spawns": "twice"}, "`once` or `repeatedly`"),
        ({"spawns": "repeatedly"}, "no column with values for `mature`"),
    ],
)
def test_what_cannot_be_fitted_is_explained(pinks, options, message):
    with pytest.raises(fishabm.InputError, match=message):
        fishabm.calibrate(pinks, **options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,age,share\n2001,5,0.4\n2001,6,0.6\n", "the columns `sex`, `age` and `share`"),
        ("year,sex,age,share\n2001,?,5,0.4\n2001,M,5,0.6\n", "add up to 0.6.*Left out 1 of no one sex"),
    ],
)
def test_a_table_of_shares_without_sexes_is_refused_for_that_reason(tmp_path, text, cause):
    (tmp_path / "shares.csv").write_text(text)
    with pytest.raises(fishabm.InputError, match=cause):
        fishabm.calibrate(tmp_path / "shares.csv")
