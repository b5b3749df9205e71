import pandas as pd
import pytest

from fishabm.errors import InputError, ScenarioWarning
from fishabm.loading.table_files import with_tables_read
from fishabm.scenario import merging
from fishabm.scenario.quantities.schedule import is_schedule
from fishabm.tables.year_by_age import read_year_by_age

TRUTH = {3: {1990: 0.0, 1991: 0.125}, 4: {1990: 1.0, 1991: 0.2}, 5: {1990: 2.0, 1991: 1.5}}
ROWS = "\n1990,0,1,2\n1991,0.125,0.2,1.5\n"
PLAIN = "Year,3,4,5+" + ROWS
DOWN = "\n3,0,0.125\n4,1,0.2\n5+,2,1.5\n"
CELLS = [(year, age, value) for age, by_year in TRUTH.items() for year, value in by_year.items()]
AS_RAW = {"ages": {str(age): {"steps": {str(y): v for y, v in row.items()}} for age, row in TRUTH.items()}}


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "year,age3,age4,age5plus" + ROWS,
        "Year,X3,X4,X5." + ROWS,
        "YEAR,Age 3,Age 4,Age 5+" + ROWS,
        "year,F3,F4,F5" + ROWS,
        "Year/Age,3,4,+gp" + ROWS,
        ",3,4,5" + ROWS,
        "Table 3.2. Fishing mortality\n\n" + PLAIN,
        "Year,Age,,\n,3,4,5+" + ROWS,
        ",Age,,\nYear,3,4,5+" + ROWS,
        '"3" "4" "5"\n"1990" 0 1 2\n"1991" 0.125 0.2 1.5\n',
        '"","Year","3","4","5"\n"1",1990,0,1,2\n"2",1991,0.125,0.2,1.5\n',
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t"),
        "5,4,3,year\n1.5,0.2,0.125,1991\n2,1,0,1990\n",
        "Age,1990,1991" + DOWN,
        "age,X1990,X1991" + DOWN,
        "Year/Age,1990,1991" + DOWN.replace("5+", "+gp"),
        ",1990,1991" + DOWN,
        "year,age,F\n" + "\n".join(f"{year},{age},{value}" for year, age, value in CELLS),
        "age,year,unit,iter,data\n" + "\n".join(f"{age},{year},unique,1,{v}" for year, age, v in CELLS),
    ],
)
def test_every_form_gives_the_same_numbers(written, text):
    assert read_year_by_age(written(text, "f.csv")).to_dict() == TRUTH


def test_a_sheet_of_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "cod.xlsx") as book:
        (2 * pd.DataFrame(TRUTH)).to_excel(book, sheet_name="M", index_label="Year")
        pd.DataFrame(TRUTH).to_excel(book, sheet_name="F")
    raw = {"f_at_age": {"file": "cod.xlsx", "sheet": "F"}}
    assert with_tables_read(raw, tmp_path, "s.toml") == {"f_at_age": AS_RAW}
    with pytest.raises(InputError, match="several sheets"):
        read_year_by_age(tmp_path / "cod.xlsx")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Year,3,4,5\n1989,NA,NA,NA" + ROWS + "1992,,,\n", "years of f.csv that are empty: 1989 and 1992"),
        ("Year,2,3,4,5,6\n1990,NA,0,1,2,\n1991,NA,0.125,0.2,1.5,\n", "ages of f.csv that are empty: 2 and 6"),
        ("Year,3,4,5,Fbar(3-5)\n1990,0,1,2,1\n1991,0.125,0.2,1.5,0.6\n", "columns of f.csv .*: Fbar"),
        ("Age,1990,1991" + DOWN + "FBAR 3-5,1,0.6\n", "rows of f.csv .*: FBAR"),
    ],
)
def test_what_is_left_out_is_said(written, text, said):
    with pytest.warns(ScenarioWarning, match=said):
        assert read_year_by_age(written(text, "f.csv")).to_dict() == TRUTH


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PLAIN.replace("0.2", "NA"), "no value for age 4 in 1991. Fill"),
        (PLAIN.replace("0.2", "-9"), "no value for age 4 in 1991"),
        (PLAIN + "1992,,,\n1993,1,1,1\n", "age 3 in 1992, the first of 3 gaps"),
        (PLAIN.replace("1991", "1992"), "skips the year 1991"),
        (PLAIN.replace("5+", "6"), "skips the age 5"),
        (PLAIN.replace("5+", "4+"), "two columns for age 4"),
        (PLAIN.replace("5+", "5-7"), "`5-7`, is not of one age"),
        (PLAIN.replace("1991", "1990"), "comes twice"),
        (PLAIN + ",1,1,1\n", "has no year"),
        (PLAIN.replace("0.2", "-0.2"), "is negative"),
        (PLAIN.replace("0.2", "high"), "row 3, column `4`: `high` is not a number"),
        (PLAIN.replace("Year", "cohort"), "needs a column named `year`"),
        ("Year,3,4\n1990,NA,NA\n", "no values"),
        ("year,rate\n1990,0.1\n", "not a table of years by ages.*`column`"),
        ("Age,1990,1991" + DOWN.replace("5+", "old"), "`old` is not an age"),
        ("Age,1990,1991" + DOWN.replace("5+", "4"), "comes twice"),
        ("year,age,F,M\n1990,3,0.1,0.2\n", "Head the one with the numbers `value`"),
        ("year,age,F\n1990,3,0.1\n1990,3,0.2\n", "twice in one year"),
    ],
)
def test_faults_are_named(written, text, said):
    with pytest.raises(InputError, match=said):
        read_year_by_age(written(text, "f.csv"))


def test_years_keep_a_complete_part(written):
    path = written(PLAIN + "1992,1,NA,1\n", "f.csv")
    assert read_year_by_age(path, kept=["1990..1991"]).to_dict() == TRUTH
    with pytest.raises(InputError, match="runs from 1990 to 1992"):
        read_year_by_age(path, kept=["2000"])
    with pytest.raises(InputError, match="`years` leaves out 1991"):
        read_year_by_age(path, kept=["1990", "1992"])


def test_a_key_by_age_takes_a_whole_table(written):
    folder = written(PLAIN, "f.csv").parent
    file = {"file": "f.csv"}
    raw = {"fleets": {"trawl": {"f_at_age": file}}, "mortality_at_age": {"female": file, "male": 0.2}}
    assert with_tables_read(raw, folder, "s.toml") == {
        "fleets": {"trawl": {"f_at_age": AS_RAW}},
        "mortality_at_age": {"female": AS_RAW, "male": 0.2},
    }
    with pytest.raises(InputError, match=r'In s.toml, `rate`: .*column = "name"'):
        with_tables_read({"rate": file}, folder, "s.toml")
    with pytest.raises(InputError, match=r"`f_at_age`: .*years by ages"):
        with_tables_read({"f_at_age": {**file, "year": 1990}}, folder, "s.toml")


@pytest.mark.parametrize("is_one_value", [False, True])
def test_single_ages_take_a_column(written, monkeypatch, is_one_value):
    monkeypatch.setattr(
        merging, "is_schedule", lambda raw: is_one_value if "ages" in raw else is_schedule(raw)
    )
    folder = written(PLAIN.replace("3", "young", 1), "f.csv").parent
    raw = {"f_at_age": {"ages": {"3": {"file": "f.csv", "column": "young"}, "4": 0.2}}}
    assert with_tables_read(raw, folder, "s.toml") == {
        "f_at_age": {"ages": {"3": AS_RAW["ages"]["3"], "4": 0.2}}
    }


def test_the_cod_tables_are_read_as_pandas_reads_them(data):
    paths = sorted(data.glob("cod/*/*.csv"))
    assert len(paths) == 21
    for path in paths:
        plain = pd.read_csv(path, index_col=0).rename(columns=lambda age: int(age.rstrip("+")))
        gaps = [(year, age) for year in plain.index for age in plain if pd.isna(plain.at[year, age])]
        if gaps:
            year, age = gaps[0]
            with pytest.raises(InputError, match=f"no value for age {age} in {year}"):
                read_year_by_age(path)
        else:
            assert read_year_by_age(path).to_dict() == plain.to_dict()
