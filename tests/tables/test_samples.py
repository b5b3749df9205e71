"""Each way of writing a sample gives the known fish through every command, or a refusal that names its cause."""

import numpy as np
import pandas as pd
import pytest

import fishabm
from fishabm import InputError
from fishabm.analyses.assess_inputs import read_stock
from fishabm.calibration.evidence import read_evidence
from fishabm.tables.asl import read_asl
from fishabm.tables.options import ReadOptions
from tests.known_tables import FORMS, classes, european, every, salmon, tallied, unaged, written

FISH = salmon()
LENGTH = FISH["length_mm"]
IS_FEMALE = FISH["sex"] == "F"


@pytest.fixture
def read(tmp_path):
    def read_table(table, above="", below="", **options):
        (tmp_path / "fish.csv").write_text(
            above + table.to_csv(index=any(table.index.names)) + below, encoding="utf-8"
        )
        return read_asl(tmp_path / "fish.csv", ReadOptions(**options))

    return read_table


def said(sample):
    return " ".join(sample.notes)


@pytest.mark.parametrize("form", FORMS)
def test_composition_finds_the_known_fish(form):
    found = fishabm.composition(written(FISH, form)).composition.query("n > 0")
    found = found.assign(sex=found["sex"].str[0].str.upper())[["year", "sex", "age", "n", "mean_length_mm"]]
    assert found.to_numpy().tolist() == [pytest.approx(row) for row in classes(FISH)]


@pytest.mark.parametrize("form", FORMS)
def test_a_calibration_rests_on_the_known_fish(form):
    found = read_evidence(written(FISH, form), None, None, False, ReadOptions()).composition
    truth = FISH.groupby(["sex", "age"])["length_mm"]
    assert found.fish.tolist() == truth.size().unstack(fill_value=0).to_numpy().tolist()
    assert found.mean_mm == pytest.approx(truth.mean().unstack().to_numpy(), nan_ok=True)


def test_calibrate_fits_a_tally_as_it_does_the_fish_and_saves_the_reading(tmp_path):
    tally = tallied("Fish Count")(FISH.assign(sex=FISH["sex"].mask(FISH["age"] == 3, "P")))
    fitted = fishabm.calibrate(tally, recode={"sex": {"P": "male"}})
    pd.testing.assert_frame_equal(fitted.fit, fishabm.calibrate(FISH).fit, rtol=1e-3)
    fitted.save(tmp_path / "stock.toml")
    assert fishabm.load_scenario(tmp_path / "stock.toml").stock == fitted.scenario.stock
    saved = [line.split() for line in (tmp_path / "stock.toml").read_text(encoding="utf-8").splitlines()]
    assert ["#", "P", str((FISH["age"] == 3).sum()), "male"] in saved


@pytest.mark.parametrize("form", FORMS)
def test_an_assessment_rests_on_the_known_fish(form, tmp_path):
    fish = salmon(2000, range(1990, 2006))
    counts = {"escapement": 9000, "escapement_cv": 0.1, "harvest_net": 5000, "harvest_net_cv": 0.1}
    pd.DataFrame({"year": range(1990, 2006), **counts}).to_csv(tmp_path / "runs.csv", index=False)
    pd.DataFrame({"year": [1990], "net": 8}).to_csv(tmp_path / "meshes.csv", index=False)
    written(fish, form).to_csv(tmp_path / "escapement_asl.csv.gz", index=False)
    data = read_stock(tmp_path, ReadOptions(), None, [])
    shares = pd.crosstab(fish["year"], [fish["sex"], fish["age"]], normalize="index", dropna=False)
    assert data.shares[0].reshape(16, 8) == pytest.approx(shares.to_numpy())
    means = fish.query("sex == 'M' and age == 5").groupby("year")["length_mm"].mean()
    assert data.length_mm[:, 1, 2] == pytest.approx(means.to_numpy())


@pytest.mark.parametrize("form", FORMS)
def test_size_at_age_rests_on_the_known_fish(form):
    found = fishabm.size_at_age(written(FISH, form), limit=400, pool_years=True).estimates
    legal = FISH[FISH["length_mm"] >= 400].groupby("age")["length_mm"]
    assert found["n"].tolist() == legal.size().tolist()
    assert found["plain_mean_mm"].tolist() == pytest.approx(legal.mean().tolist())


@pytest.mark.parametrize(
    "note",
    [
        "Sex: 1 = female; 2 = male\n",
        "Weir samples, Table 1\nCodes: female = 1, male = 2\n",
        "Sex (1 female, 2 male)\n",
        "Females are coded 1 and males are coded 2.\n",
        "Sex,1,Female\n,2,Male\n",
        "# female (1), male (2)\n",
    ],
)
def test_a_note_defines_the_sexes(read, note):
    sample = read(FISH.assign(sex=np.where(IS_FEMALE, 1, 2)), above=note)
    assert classes(sample.fish) == classes(FISH)
    assert "1 = female and 2 = male" in said(sample)


def test_a_note_that_may_be_a_key_stops(read):
    with pytest.raises(InputError, match="seems to define the codes"):
        read(FISH.assign(sex=np.where(IS_FEMALE, 2, 1)), above="Pond 1 = females, pond 2 = males\n")


def test_a_header_a_footnote_or_a_column_of_words_defines_the_sexes(read):
    codes = FISH.assign(sex=IS_FEMALE.astype(int))
    assert classes(read(codes.rename(columns={"sex": "Sex (0=M, 1=F)"})).fish) == classes(FISH)
    assert classes(read(codes, below="\nSex: 0 = male, 1 = female\n").fish) == classes(FISH)
    assert classes(read(codes.assign(SexName=FISH["sex"])).fish) == classes(FISH)


@pytest.mark.parametrize(
    "title",
    [
        "Table 1: Female and male Chinook\n",
        "Origin: 1 = hatchery, 2 = wild\n",
        "1 female and 2 male fish had lost their tags\n",
        "Mortalities: 1 female, 2 male\n",
        "Length classes of 1 cm\n",
        "Minimum legal length (inches): 24\n",
    ],
)
def test_other_notes_leave_the_custom_alone(read, title):
    assert classes(read(FISH.assign(sex=np.where(IS_FEMALE, 2, 1)), above=title).fish) == classes(FISH)


def renamed(**headers):
    return FISH.rename(columns=headers)


ONE_IS_FEMALE = {"recode": {"sex": {1: "female", 2: "male"}}}
OPEN_QUESTIONS = {
    "0 and 1": (
        FISH.assign(sex=IS_FEMALE.astype(int)),
        "which is female",
        {"recode": {"sex": {1: "female", 0: "male"}}},
    ),
    "female jacks": (FISH.assign(sex=np.where(IS_FEMALE, 1, 2)), "youngest fish are females", ONE_IS_FEMALE),
    "another tongue": (
        FISH.assign(sex=FISH["sex"].replace("F", "H")),
        "no fish is female",
        {"recode": {"sex": {"H": "F"}}},
    ),
    "J alone": (
        FISH.assign(sex=FISH["sex"].mask(FISH["age"] == 3, "J")),
        "jacks or for juveniles",
        {"recode": {"sex": {"J": "male"}}},
    ),
    "a tally in any tongue": (
        tallied("Antall")(FISH),
        "--column count=Antall",
        {"columns": {"count": "Antall"}},
    ),
    "the sample's size": (
        FISH.assign(N=FISH.groupby("year")["age"].transform("size")),
        "--ignore-column N",
        {"ignore_columns": ["N"]},
    ),
    "9 for not aged": (unaged(FISH, age=9), "--recode age:9=unknown", {"recode": {"age": {9: "unknown"}}}),
    "ages with a fraction": (
        FISH.assign(age=FISH["age"] + 0.5),
        "--age-notation decimal",
        {"age_notation": "decimal"},
    ),
    "Gilbert-Rich with a point": (
        FISH.assign(age=FISH["age"] + np.where(every(FISH, 9) & (FISH["age"] > 3), 0.1, 0.2)),
        "--age-notation gilbert-rich",
        {"age_notation": "gilbert-rich"},
    ),
    "flagged ages": (
        unaged(FISH.assign(AgeError=""), AgeError="6"),
        "--recode age_error:6=unreadable",
        {"recode": {"age_error": {6: "unreadable"}}},
    ),
    "winters that disagree": (
        FISH.assign(fw_age=2, sw_age=FISH["age"] - 2),
        "--column age=age",
        {"columns": {"age": "age"}},
    ),
    "a total age beside a sea age": (
        FISH.assign(age=FISH["age"] - 2, TotalAge=FISH["age"]),
        "several columns for `age`",
        {"columns": {"age": "TotalAge"}},
    ),
    "a second reader": (
        pd.concat(
            [FISH.assign(Reader="A"), FISH.assign(Reader="B", age=FISH["age"] + every(FISH, 9))]
        ).rename_axis("Specimen No"),
        "--where Reader=A",
        {"where": {"Reader": "A"}},
    ),
    "the year of something else": (
        renamed(year="Date").assign(Date=FISH["year"].astype(str) + "-07-01", StartYear=1995),
        "--ignore-column StartYear",
        {"ignore_columns": ["StartYear"]},
    ),
    "radio tags": (
        FISH.assign(Freq=(150 + FISH.index.to_series() * 7 % 90).where(every(FISH, 6))),
        "--ignore-column Freq",
        {"ignore_columns": ["Freq"]},
    ),
    "fish numbered within hauls": (
        FISH.assign(No=FISH.index % 6 + 1).sort_values(["age", "length_mm", "year"]),
        "--ignore-column No",
        {"ignore_columns": ["No"]},
    ),
    "a count of lice": (
        FISH.assign(FishID=FISH.index, Count=LENGTH % 7),
        "--ignore-column Count",
        {"ignore_columns": ["Count"]},
    ),
    "repeat spawners": (
        FISH.assign(age=european(FISH).replace("1.4", "1.2S1")),
        r"`1.2S1` \(\d+\).*not a representative sample",
        {"recode": {"age": {"1.2S1": "1.4"}}},
    ),
    "a fuller sex": (
        FISH.assign(sex=FISH["sex"].where(FISH["age"] > 4), GeneticSex=FISH["sex"]),
        "several columns for `sex`",
        {"columns": {"sex": "GeneticSex"}},
    ),
    "a fuller age": (
        FISH.assign(age=FISH["age"].where(every(FISH, 4)), otolith_age=FISH["age"]),
        "several columns for `age`",
        {"columns": {"age": "otolith_age"}},
    ),
    "a fuller length": (
        renamed(length_mm="Length on deck").assign(length=FISH["length_mm"].where(every(FISH, 4))),
        "several columns for `length_mm`",
        {"columns": {"length": "Length on deck"}},
    ),
}


@pytest.mark.parametrize("name", OPEN_QUESTIONS)
def test_what_the_file_leaves_open_stops_and_its_flag_gives_the_known_fish(read, name):
    table, cause, options = OPEN_QUESTIONS[name]
    with pytest.raises(InputError, match=cause):
        read(table)
    assert classes(read(table, **options).fish) == classes(FISH)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (FISH.assign(length_mm=LENGTH.mask(every(FISH, 4), LENGTH / 10)), "mix units"),
        (FISH.assign(length_mm=LENGTH.mask(FISH["year"] == 2002, LENGTH / 25.4)), "mix units.*in 2002"),
        (FISH.assign(length_mm=LENGTH.mask(FISH["year"] == 2002, LENGTH / 2.54)), "mix units.*2002"),
        (FISH.assign(length_mm=LENGTH / 10, age=european(FISH)), "winter at sea"),
        (renamed(length_mm="length_cm"), "over 2,500 mm"),
        (FISH.assign(age=9 - FISH["age"]), "length does not rise"),
        (FISH.drop(columns="age").assign(fw_age=FISH["age"] - 2, sw_age=1), "changed places"),
        (FISH.assign(year=FISH["year"].map({2001: 99, 2002: 0, 2003: 1})), "four digits"),
        (
            FISH.assign(age=european(FISH).mask(FISH["year"] == 2001, FISH["age"])),
            "error codes or total ages",
        ),
        (FISH.assign(age=european(FISH).mask(FISH["year"] == 2001, FISH["age"] + 0.2)), "two notations"),
        (FISH.assign(count=LENGTH / 300), "not a whole number"),
        (renamed(length_mm="length").assign(weight_kg=1000 * (LENGTH / 450) ** 3), "too heavy"),
    ],
)
def test_columns_that_make_no_sense_together_stop(read, table, cause):
    with pytest.raises(InputError, match=cause):
        read(table)


def test_jacks_that_are_listed_as_a_species_stay(read):
    table = pd.concat(
        [FISH.assign(SVSPP=np.where(FISH["age"] == 3, "Chinook jack", "Chinook")), FISH.assign(SVSPP="Coho")]
    )
    assert classes(read(table, species="chinook").fish) == classes(FISH)


def test_a_note_gives_the_unit(read):
    sample = read(
        renamed(length_mm="length").assign(length=LENGTH / 10), above="Lengths are in cm, and weights in g\n"
    )
    assert classes(sample.fish) == classes(FISH)


def test_small_males_do_not_make_length_fall_with_age(read):
    sexes = np.where(every(FISH, 3) == (FISH["age"] == 6), "F", "M")
    flatfish = FISH.assign(
        sex=sexes, length_mm=np.where(sexes == "F", 400, 220) + 10 * FISH["age"] + LENGTH % 30
    )
    assert flatfish.groupby("age")["length_mm"].median()[6] < 0.75 * flatfish["length_mm"].median()
    assert len(read(flatfish).fish) == len(FISH)


def test_trust_turns_a_refusal_into_a_remark(read):
    sample = read(FISH.assign(age=9 - FISH["age"]), trust=["age"])
    assert len(sample.fish) == len(FISH)
    assert "Length does not rise" in said(sample)


def test_a_slip_and_a_code_are_no_lengths(read):
    lengths = LENGTH.copy()
    lengths[[5, 6]] = 71
    lengths[10:30] = 999
    sample = read(FISH.assign(length_mm=lengths))
    assert sample.fish["length_mm"].dropna().tolist() == LENGTH.drop([5, 6, *range(10, 30)]).tolist()


def test_true_zeros_stay_ages(read):
    """Young of the year, chum, and mini-jacks whose 1.0 a spreadsheet cut to 1."""
    young = pd.concat([FISH, FISH[:60].assign(age=0, length_mm=90)])
    assert (read(young).fish["age"] == 0).sum() == 60
    chum = FISH.assign(age=(FISH["age"] - 2 + 10 * every(FISH, 2)))
    assert read(chum, age_notation="european").fish["sea_age"].tolist() == (FISH["age"] - 2).tolist()
    mini = pd.concat([FISH.assign(age=european(FISH)), FISH[:30].assign(age="1", length_mm=190)])
    assert read(mini).fish[["age", "sea_age"]][-30:].drop_duplicates().to_numpy().tolist() == [[2, 0]]


@pytest.mark.parametrize("code", [3, 4, 9])
def test_an_error_code_among_ages_of_two_digits(read, code):
    table = unaged(FISH.assign(age=FISH["age"] + 8), age=code)
    assert classes(read(table, age_notation="european").fish) == classes(FISH)


def test_blank_ages_are_ordinary_and_their_effect_is_given(read):
    plain = read(unaged(FISH, age=np.nan))
    assert len(plain.notes) == 1
    lost = (LENGTH > 800) & every(FISH, 2)
    sample = read(FISH.assign(age=FISH["age"].astype(str).mask(lost, "E6")))
    assert f"`E6` ({lost.sum()})" in said(sample)
    assert f"would be {LENGTH.mean() - LENGTH[~lost].mean():.0f} mm" in said(sample)
    assert "100% of 2002" in said(read(FISH.assign(age=FISH["age"].mask(FISH["year"] == 2002))))


def test_every_column_is_accounted_for_in_one_line(read):
    (line,) = read(renamed(length_mm="FL").assign(crew="A")).notes
    assert line.endswith("Used `year`, `sex`, `age` and `FL` as length_mm. Not used: `crew`.")


def test_an_option_that_changes_nothing_says_so():
    notes = fishabm.composition(FISH, recode={"sex": {"J": "male"}}, ignore_columns=["crew"]).notes
    assert sum("changed nothing" in note for note in notes) == 2
    with pytest.raises(InputError, match="give female, male"):
        fishabm.composition(FISH, recode={"sex": {"M": "mlae"}})


def test_european_ages_in_a_summary_add_up_to_total_ages():
    shares = {"F1.2": 0.1, "F1.3": 0.25, "F2.2": 0.15, "M1.2": 0.3, "M1.3": 0.2}
    lengths = {"F1.2": 500, "F1.3": 580, "F2.2": 500, "M1.2": 490, "M1.3": 600}
    rows = [(2001, name[0], name[1:], shares[name], lengths[name], 400 * shares[name]) for name in shares]
    long = pd.DataFrame(rows, columns=["year", "sex", "age", "share", "mean_length_mm", "n"])
    found = read_evidence(long, None, None, False, ReadOptions()).composition
    assert found.mean_mm[0].tolist() == pytest.approx([500, 550])
    means = pd.DataFrame({"year": [2001], "f4": 500, "f5+": 550, "m4": 490, "m5+": 600})
    wide = pd.DataFrame({"year": [2001], **shares, "n_aged": 400})
    for sample in (found, read_evidence(wide, means, None, False, ReadOptions()).composition):
        assert sample.fish == pytest.approx(np.array([[40, 160], [120, 80]]))


def test_a_named_count_is_that_of_the_file_that_has_it():
    fish = FISH.assign(date="2001-06-20", year=2001)
    days = pd.DataFrame({"date": ["2001-06-20"], "count": 5000})
    daily = fishabm.composition(fish, counts=days.rename(columns={"count": "Up"}), columns={"count": "Up"})
    tally = fishabm.composition(tallied("Antall")(fish), counts=days, columns={"count": "Antall"})
    for found in (daily, tally):
        assert found.tables["coverage"][["n", "passage"]].to_numpy().tolist() == [[len(FISH), 5000]]


def test_a_stage_of_something_else_and_a_time_stamp(read):
    table = FISH.assign(Stage=every(FISH, 2).astype(int), time=FISH["year"].astype(str) + "-07-01T10:00:00Z")
    sample = read(table.drop(columns="year"))
    assert "mature" not in sample.fish
    assert classes(sample.fish) == classes(FISH)


def test_a_running_total_is_no_daily_count():
    days = pd.date_range("2001-06-01", periods=40)
    fish = FISH.assign(date="2001-06-20", year=2001)
    with pytest.raises(InputError, match="running total"):
        fishabm.composition(fish, counts=pd.DataFrame({"date": days, "count": np.arange(40) ** 2}))
