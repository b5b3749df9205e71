"""Recoveries as RMIS gives them, with and without their releases."""

import numpy as np
import pandas as pd
import pytest

import fishabm
from fishabm import InputError

RNG = np.random.default_rng(6)
RAW = pd.DataFrame(
    {
        "species": 1,
        "run_year": 2005,
        "recovery_date": "20050715",
        "fishery": np.resize([40, 41, 42, 43, 10, 12, 17, 54], 400),
        "length": RNG.normal(700, 50, 400).round(),
        "length_code": 0,
        "length_type": 1,
        "tag_code": np.resize(["050101", "050101", "050102"], 400),
        "estimated_number": 3.6,
    }
)
RELEASES = pd.DataFrame({"tag_code_or_release_id": [50101, 50102], "brood_year": 2002, "run": 4})
JOINED = RAW.assign(brood_year=2002, run=4)


def assert_fish(found, fisheries, age, slope=1.0403, intercept=26.504):
    total_mm = slope * RAW["length"][RAW["fishery"].isin(fisheries)] + intercept
    legal = total_mm[total_mm >= 700]
    row = found.estimates[["age", "n", "plain_mean_mm"]].to_numpy().tolist()
    assert row == [pytest.approx([age, len(legal), legal.mean()])]


def test_releases_ages_and_joined_files_give_the_same_fish():
    sport = [40, 41, 42, 43]
    assert_fish(fishabm.size_at_age(JOINED, limit=700), sport, 4)
    assert_fish(fishabm.size_at_age(RAW, limit=700, releases=RELEASES), sport, 4)
    assert_fish(fishabm.size_at_age(RAW.assign(age=4), limit=700, species="chinook"), sport, 4)
    with pytest.raises(InputError, match=r"without their releases.*--releases"):
        fishabm.size_at_age(RAW, limit=700)


@pytest.mark.parametrize(("fishery", "codes"), [("troll", [10, 12, 17]), ("40,42", [40, 42]), (41, [41])])
def test_a_fishery_has_several_codes(fishery, codes):
    limits = pd.DataFrame({"fishery": [10, 40], "limit_mm": 700})
    assert_fish(fishabm.size_at_age(JOINED, limits=limits, fishery=fishery, species="1"), codes, 4)


def test_coho_get_nothing_that_is_chinooks():
    coho = JOINED.assign(species=2, run=3)
    with pytest.raises(InputError, match="--to-total-length"):
        fishabm.size_at_age(coho, limit=700, species="coho")
    assert_fish(fishabm.size_at_age(coho, limit=700, fishery=40, to_total_length=(1.06, 5)), [40], 3, 1.06, 5)


def test_total_lengths_are_not_converted_and_fork_lengths_are_not_taken_for_them():
    assert_fish(fishabm.size_at_age(JOINED.assign(length_code=3), limit=700, fishery=40), [40], 4, 1, 0)
    told = fishabm.size_at_age(JOINED.assign(length_code=3), limit=700, fishery=40, to_total_length=(1.06, 5))
    assert "`--to-total-length` has no effect" in " ".join(told.notes)
    plain = pd.DataFrame({"year": 2005, "age": 4, "fork length": RAW["length"]})
    with pytest.raises(InputError, match=r"below their size limit.*--to-total-length"):
        fishabm.size_at_age(plain, limit=700)


@pytest.mark.parametrize("date", ["20051315", "2005-19-15", "20050015", "2005"])
def test_a_recovery_whose_date_has_no_real_month_is_left_out(date):
    undated = JOINED.head(3).assign(recovery_date=date, fishery=40, length=750)
    found = fishabm.size_at_age(pd.concat([JOINED, undated], ignore_index=True), limit=700)
    assert_fish(found, [40, 41, 42, 43], 4)
    assert "3 with no month" in " ".join(found.notes)


def test_a_composition_is_of_one_fishery():
    sexed = JOINED.assign(sex="F")
    with pytest.raises(InputError, match="several fisheries"):
        fishabm.composition(sexed)
    found = fishabm.composition(sexed, where={"fishery": "54"}).composition.query("n > 0")
    assert found[["age", "n"]].to_numpy().tolist() == [[3, 50]]


def test_the_real_recoveries_read_the_same_apart_from_their_releases(data):
    folder = data / "sacramento" / "winter-tags"
    joined = pd.read_csv(folder / "recoveries.csv", dtype=str)
    releases = joined[["tag_code", "brood_year", "run"]].drop_duplicates()
    apart = fishabm.size_at_age(joined.loc[:, :"record_origin"], releases=releases, limit="20in")
    pd.testing.assert_frame_equal(
        apart.estimates, fishabm.size_at_age(folder / "recoveries.csv", limit="20in").estimates
    )
