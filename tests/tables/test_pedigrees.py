"""Pedigrees as labs keep them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fishabm import InputError
from fishabm.tables.options import ReadOptions
from fishabm.tables.pedigree import read_pedigree
from tests.plain_pedigree import River

TRUE = River(fish_a_year=25, years=11, sampled=0.9).pedigree(seed=1)
PLAIN = TRUE.drop(columns=["age", "origin"])
FISH = PLAIN.drop(columns=["mother", "father"])
PARENTS = PLAIN[["id", "mother", "father"]]
YOUNG = TRUE[(TRUE["mother"] != "") & (TRUE["father"] != "")]
ONE = YOUNG.iloc[0]


def read(fish, parents=None, **reading):
    found = read_pedigree(fish, parents, ReadOptions(**reading))
    return found.fish, " ".join(found.notes)


def changed(name, **cells):
    table = PLAIN.set_index("id")
    for column, value in cells.items():
        table.loc[name, column] = value
    return table.reset_index()


@pytest.fixture(scope="module")
def plain():
    return read(PLAIN)[0]


def test_an_age_is_the_years_since_the_parents_return(plain):
    truth = TRUE.set_index("id")
    has_parent = (truth["mother"] != "") | (truth["father"] != "")
    assert plain["age"].dropna().to_dict() == truth["age"][has_parent].to_dict()
    assert plain["mother"].to_dict() == truth["mother"].to_dict()


@pytest.mark.parametrize("unknown", ["0", "NA", "none", "*1", "#12", "unassigned", "not assigned", "UNK3"])
def test_labs_spellings_in_two_files(plain, unknown):
    fish = FISH.assign(length_mm=FISH["length_mm"] / 10).set_axis(
        ["Sample ID", "Year", "Sex", "FL (cm)"], axis=1
    )
    parents = PARENTS.replace("", unknown).set_axis(["OffspringID", "Dam", "Sire"], axis=1)
    pd.testing.assert_frame_equal(read(fish, parents)[0], plain)


@pytest.mark.parametrize(("times", "said"), [(10, "no fish can have"), (2.6, "far off the usual")])
def test_a_few_lengths_that_are_far_too_long_are_set_aside_and_counted(times, said):
    fish, notes = read(changed(ONE["id"], length_mm=round(times * PLAIN["length_mm"].median())))
    assert np.isnan(fish.loc[ONE["id"], "length_mm"])
    assert "Set aside 1 length" in notes and said in notes


def test_ids_match_in_spite_of_case_and_punctuation(plain):
    fish, notes = read(FISH, PARENTS.map(lambda name: name.lower().replace("_", "-00")))
    pd.testing.assert_frame_equal(fish, plain)
    assert "in spite of their spelling" in notes


def test_of_several_ids_the_pedigrees_own_is_used(plain):
    fish = FISH.rename(columns={"id": "sample_id"}).assign(id=range(len(FISH)))
    pd.testing.assert_frame_equal(read(fish, PARENTS)[0], plain)


@pytest.mark.parametrize("unknown", ["", "0"])
def test_0_is_a_parent_only_where_it_is_used_as_one(unknown):
    numbers = {name: str(number) for number, name in enumerate(dict.fromkeys([ONE["mother"], *PLAIN["id"]]))}
    fish, _ = read(PLAIN.replace({**numbers, "": unknown}))
    assert (fish["mother"] == "0").sum() == (0 if unknown else (PLAIN["mother"] == ONE["mother"]).sum())


def test_parents_in_any_order_are_sorted_by_sex(plain):
    mixed = PARENTS.to_numpy().copy()
    mixed[::2, 1:] = mixed[::2, :0:-1]
    parents = pd.DataFrame(mixed, columns=["Kid", "Parent1", "Parent2"])
    pd.testing.assert_frame_equal(read(FISH, parents)[0], plain)


def test_a_repeat_spawner_counts_at_its_first_return_and_its_mate_dates_its_young(plain):
    again = PLAIN[PLAIN["id"] == ONE["mother"]].assign(year=lambda row: row["year"] + 1, length_mm=1100)
    fish, notes = read(pd.concat([again, PLAIN]))
    assert fish.loc[ONE["mother"]].equals(plain.loc[ONE["mother"]])
    assert fish.loc[ONE["id"], "age"] == ONE["age"]
    assert "1 fish returned in several years" in notes
    fish, notes = read(pd.concat([again, changed(ONE["id"], father="")]))
    assert np.isnan(fish.loc[ONE["id"], "age"])
    assert "spawned in several years" in notes


def test_a_fish_that_is_caught_twice_is_one_fish(plain):
    fish, notes = read(pd.concat([PLAIN[:30].assign(length_mm=0, mother=""), PLAIN]))
    pd.testing.assert_frame_equal(fish, plain)
    assert "30 rows that repeat an id" in notes


@pytest.mark.parametrize(
    ("mother", "said"),
    [
        (
            TRUE.query("sex == 'M' and year == @ONE.year - @ONE.age and id != @ONE.father")["id"].iloc[0],
            "sex of its mate",
        ),
        (TRUE.query("sex == 'F'")["id"].iloc[-1], "did not return before it"),
        (TRUE.query("sex == 'F' and year == @ONE.year - 1")["id"].iloc[0], "far from the usual"),
    ],
)
def test_a_parent_that_cannot_be_is_set_aside_by_name(mother, said):
    fish, notes = read(changed(ONE["id"], mother=mother))
    assert fish.loc[ONE["id"], ["mother", "father", "age"]].tolist() == ["", ONE["father"], ONE["age"]]
    assert said in notes and ONE["id"] in notes


def test_a_slipped_decimal_point_is_set_aside_however_many_fish_there_are():
    many = River(fish_a_year=200, years=7).pedigree(seed=1)
    many.loc[0, ["length_mm", "age"]] = [78, 44]
    fish, notes = read(many, age_notation="total")
    assert fish.loc[many["id"][0], ["length_mm", "age"]].isna().all()
    assert "Set aside 1 length far off" in notes


def test_parents_of_different_years_give_no_age():
    mother = TRUE.query("sex == 'F' and year == @ONE.year - @ONE.age + 1")["id"].iloc[0]
    fish, notes = read(changed(ONE["id"], mother=mother))
    assert np.isnan(fish.loc[ONE["id"], "age"])
    assert "returned in different years" in notes


def test_the_files_ages_are_kept_and_their_gaps_filled_alike():
    ages = (TRUE["age"] - 1).mask(TRUE["id"] == ONE["id"])
    fish, notes = read(PLAIN.assign(age=ages))
    assert fish["age"].to_dict() == (TRUE.set_index("id")["age"] - 1).to_dict()
    assert "return -1" in notes


def test_populations_that_share_ids_are_kept_apart(plain):
    both = pd.concat([PLAIN.assign(river="Elk"), PLAIN.assign(river="Fox", year=PLAIN["year"] + 1)])
    fish, _ = read(both)
    assert len(fish) == 2 * len(plain)
    assert fish.loc[f"Fox {ONE['id']}", ["mother", "age"]].tolist() == [f"Fox {ONE['mother']}", ONE["age"]]
    with pytest.raises(InputError, match=r"several populations.*column `population`"):
        read(both.drop(columns=["mother", "father"]), PARENTS)


@pytest.mark.parametrize(
    ("fish", "parents", "said"),
    [
        (FISH, None, "--parents FILE"),
        (FISH, PARENTS.assign(id="X" + PARENTS["id"]), "No offspring.*`XB.*--column id="),
        (FISH, PARENTS.assign(mother="none", father="0"), "No fish has a known parent"),
        (PLAIN.assign(id=PLAIN.groupby("year").cumcount()), None, "row .*both a female and a male"),
        (PLAIN.assign(year=4020 - PLAIN["year"]), None, "row .*did not return before it"),
        (PLAIN.assign(id="9.85121E+14"), None, "row 2.*spreadsheet has rounded"),
        (FISH, pd.concat([PARENTS, YOUNG[list(PARENTS)].assign(father="M77")]), "row .*second father"),
    ],
)
def test_a_pedigree_that_makes_no_sense_is_refused_with_a_remedy(fish, parents, said):
    with pytest.raises(InputError, match=said):
        read(fish, parents)


@settings(max_examples=12)
@given(st.lists(st.tuples(*[st.sampled_from(list(PLAIN["id"]))] * 2), min_size=1, max_size=3))
def test_whoever_is_named_every_parent_returns_before_its_young(loops):
    table = PLAIN.set_index("id")
    for one, other in loops:
        table.loc[one, "mother"] = other
        table.loc[other, "father"] = one
    fish, _ = read(table.reset_index())
    for role, sex in (("mother", "female"), ("father", "male")):
        young = fish[fish[role] != ""]
        assert (young[role].map(fish["year"]) < young["year"]).all()
        assert (young[role].map(fish["sex"]) == sex).all()
