"""Each way of writing maturity gives the midpoints that statsmodels finds in the known fish."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import fishabm
from fishabm import InputError
from tests.known_tables import every, survey, tallied

FISH = survey()
IS_MATURE = FISH["mature"] == 1


def known_midpoints(fish):
    fits = [
        sm.Logit(of_sex["mature"], sm.add_constant(of_sex["length_mm"])).fit(disp=0)
        for _, of_sex in fish.groupby("sex")
    ]
    return pytest.approx([-fit.params.iloc[0] / fit.params.iloc[1] for fit in fits], rel=1e-6)


def midpoints(source, **reading):
    return fishabm.pmrn(source, "ogive", bootstrap=0, **reading).midpoints["lp50_mm"].tolist()


def staged(immature, mature):
    codes = np.where(IS_MATURE, np.resize(mature, len(FISH)), np.resize(immature, len(FISH)))
    return FISH.drop(columns="mature").assign(MatStage=codes)


@pytest.mark.parametrize(
    ("immature", "mature"),
    [
        (["Immature", "juvenile", "Not mature"], ["Ripe", "spawning capable", "Spent", "Mature - resting"]),
        (["immature"], ["developing", "resting", "regressing"]),
        (["1"], ["2", "3", "4"]),
        (["I"], ["II", "III", "IV"]),
        (["I", "1"], ["M", "2", "3", "4", "M"]),
        (["61"], ["62", "63", "64", "65"]),
        (["A", "Ba"], ["Bb", "Ca", "Cb", "Da", "E"]),
        (["F"], ["T"]),
    ],
)
def test_words_and_the_common_scales(immature, mature):
    assert midpoints(staged(immature, mature)) == known_midpoints(FISH)


@pytest.mark.parametrize(
    ("immature", "mature", "cause"),
    [
        (["1", "2"], ["3", "4", "5", "6", "7", "8"], "their scale is not known"),
        (["1", "2"], ["3", "4"], "stages"),
        (["2"], ["1"], "their scale is not known"),
        (["immature", "developing"], ["ripe", "spent"], "mature on some scales"),
        (["I"], ["M", "R", "S"], r"not understood: `R` \(\d+ fish"),
        (["I"], ["D", "R", "U", "S"], "`U`"),
        (["1"], ["0"], "falls with length"),
    ],
)
def test_other_scales_stop_until_they_are_recoded(immature, mature, cause):
    with pytest.raises(InputError, match=cause):
        midpoints(staged(immature, mature))
    recode = {"mature": {",".join(immature): "immature", ",".join(mature): "mature"}}
    assert midpoints(staged(immature, mature), recode=recode) == known_midpoints(FISH)


def test_a_sheet_of_codes_gives_the_scale(tmp_path):
    key = [
        ["Maturity", 1, "Immature"],
        ["", 2, "Immature, with small eggs"],
        ["", 3, "Ripe"],
        ["", 5, "Spent"],
    ]
    with pd.ExcelWriter(tmp_path / "fish.xlsx") as workbook:
        staged([1, 2], [3, 5]).to_excel(workbook, sheet_name="Fish", index=False)
        pd.DataFrame(key).to_excel(workbook, sheet_name="Codes", index=False, header=False)
    assert midpoints(tmp_path / "fish.xlsx") == known_midpoints(FISH)


def test_rows_with_counts():
    assert midpoints(tallied("No at length")(FISH)) == known_midpoints(FISH)
    by_length = FISH.groupby(["sex", "length_mm"])["mature"].agg(n_mature="sum", N="size").reset_index()
    assert midpoints(by_length) == known_midpoints(FISH)
    two_sides = by_length.assign(Immature=by_length["N"] - by_length["n_mature"]).drop(columns="N")
    assert midpoints(two_sides) == known_midpoints(FISH)


def test_unsexed_juveniles_pool_the_sexes_or_are_shared_between_them():
    unsexed = ~IS_MATURE & (FISH["length_mm"] < 310) & ~every(FISH, 5)
    table = FISH.assign(sex=FISH["sex"].mask(unsexed, "U"))
    found = fishabm.pmrn(table, "ogive", bootstrap=0)
    assert found.midpoints["lp50_mm"].tolist() == known_midpoints(FISH.assign(sex="all"))
    assert "--recode sex:U=either" in " ".join(found.notes)
    # Half of the juveniles for each sex is the same as all of them at half weight, but for the odd fish.
    for sex, shared in zip("FM", midpoints(table, recode={"sex": {"U": "either"}}), strict=True):
        with_unsexed = table[table["sex"].isin([sex, "U"])]
        weights = np.where(with_unsexed["sex"] == "U", 0.5, 1)
        fit = sm.GLM(
            with_unsexed["mature"],
            sm.add_constant(with_unsexed["length_mm"]),
            sm.families.Binomial(),
            var_weights=weights,
        ).fit()
        assert shared == pytest.approx(-fit.params.iloc[0] / fit.params.iloc[1], abs=1)


def test_unsexed_fish_that_move_nothing_are_left_out():
    larvae = pd.DataFrame({"sex": "U", "length_mm": [60] * 200, "mature": 0})
    assert midpoints(pd.concat([FISH, larvae])) == known_midpoints(FISH)
    at_random = every(FISH, 10)
    assert midpoints(FISH.assign(sex=FISH["sex"].mask(at_random, "U"))) == known_midpoints(FISH[~at_random])


@pytest.mark.parametrize(
    "names",
    [
        "RecordType SpecCode LngtCode LngtClass Sex Maturity AgeRings CANoAtLngt ScientificName_WoRMS",
        "RecordHeader SpeciesCode LengthCode LengthClass IndividualSex IndividualMaturity IndividualAge "
        "NumberAtLength ScientificName",
    ],
)
def test_a_datras_exchange_file(tmp_path, names):
    kind, code, unit, length, sex, stage, age, number, name = names.split()
    rows = tallied("n")(staged([61, 1], [62, 64, 3]).astype({"MatStage": str}))
    in_cm = every(rows, 2)
    cod = {kind: "CA", "Year": 2015, code: 126436, unit: np.where(in_cm, "1", "."), sex: rows["sex"]}
    cod |= {
        length: rows["length_mm"] // np.where(in_cm, 10, 1),
        stage: rows["MatStage"],
        age: -9,
        number: rows["n"],
    }
    singles = pd.DataFrame(cod | {name: "Gadus morhua"})
    singles = pd.concat([singles, singles[:50].assign(**{code: 126437, name: "Melanogrammus aeglefinus"})])
    singles = pd.concat([singles, singles[:20].assign(**{stage: -9}), singles[:9].assign(**{unit: -9})])
    hauls = pd.DataFrame({kind: "HH", "Year": 2015, "HaulNo": [1, 2], "Depth": 40})
    frequencies = pd.DataFrame(
        {kind: "HL", "Year": 2015, sex: "F", unit: 1, length: [20, 21], "HLNoAtLngt": 7.5}
    )
    path = tmp_path / "exchange.csv"
    path.write_text("".join(block.to_csv(index=False) for block in (hauls, frequencies, singles)))
    with pytest.raises(InputError, match="several species: Gadus morhua"):
        midpoints(path)
    assert midpoints(path, species="gadus morhua") == known_midpoints(FISH)
    assert midpoints(path, species="126436") == known_midpoints(FISH)
    path.write_text("".join(block.to_csv(index=False) for block in (hauls, frequencies)))
    with pytest.raises(InputError, match="CA records"):
        midpoints(path)
