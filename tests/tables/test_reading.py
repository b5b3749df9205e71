import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishabm import InputError
from fishabm.tables import ages, cells, dates
from fishabm.tables.asl import read_asl
from fishabm.tables.reader import ReadOptions
from fishabm.tables.writing import read_results_csv, write_csv

PLAIN = "year,river,sex,age,length_mm\n2001,Río,F,5,812.5\n2002,Río,M,4,1004\n2002,Río,M,6,930\n"
EXPECTED = [[2001, "Río", "female", 5, 812.5], [2002, "Río", "male", 4, 1004], [2002, "Río", "male", 6, 930]]


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **options):
        (tmp_path / "fish.csv").write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return read_asl(tmp_path / "fish.csv", ReadOptions(**options))

    return read_text


def rows(sample):
    return sample.fish[["year", "population", "sex", "age", "length_mm"]].to_numpy().tolist()


@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from([",", ";", "\t", "|", "  ", " , "]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "Weir samples, 2001\n\n"]),
    st.sampled_from(["", "Total,,,,2746.5\n", "Source: the weir crew\n"]),
    st.booleans(),
)
def test_every_form_of_a_file_gives_the_same_fish(
    read, encoding, separator, line_end, title, foot, decimal_comma
):
    text = (PLAIN + (foot if "," not in foot or separator.strip() else "")).replace(",", separator)
    text = text.replace(".", ",") if decimal_comma and "," not in separator else text
    if separator == "  " and foot.startswith("Source"):
        text = text.replace("Source: the weir crew", "# Source: the weir crew at work")
    assert rows(read((title + text).replace("\n", line_end), encoding)) == EXPECTED


def test_workbooks_and_parquet_give_the_same_fish(tmp_path):
    frame = pd.DataFrame(EXPECTED, columns=["Year", "River", "Sex", "Age", "Length (mm)"])
    frame.to_parquet(tmp_path / "fish.parquet")
    with pd.ExcelWriter(tmp_path / "fish.xlsx") as workbook:
        pd.DataFrame({"About": ["notes"]}).to_excel(workbook, sheet_name="About")
        frame.to_excel(workbook, sheet_name="Fish", startrow=2, index=False)
    assert rows(read_asl(tmp_path / "fish.parquet")) == rows(read_asl(tmp_path / "fish.xlsx")) == EXPECTED
    with pd.ExcelWriter(tmp_path / "fish.xlsx", mode="a") as workbook:
        frame[:1].to_excel(workbook, sheet_name="More", index=False)
    with pytest.raises(InputError, match=r"Fish and More.*--sheet"):
        read_asl(tmp_path / "fish.xlsx")
    assert rows(read_asl(tmp_path / "fish.xlsx", ReadOptions(sheet="more"))) == EXPECTED[:1]


@given(st.integers(0, 3), st.integers(1, 6))
def test_age_notations_agree(freshwater, sea):
    age = freshwater + sea + 1
    assert ages.parse_age(f"{freshwater}.{sea}", "european") == (age, sea)
    assert ages.parse_age(str(10 * freshwater + sea), "european") == (age, sea)
    assert age > 9 or ages.parse_age(f"{age}{freshwater + 1}", "gilbert-rich") == (age, sea)
    assert ages.parse_age(f"{age}.0", "total").total == age


@pytest.mark.parametrize(
    "date",
    [
        "6/22/1996",
        "1996-06-22",
        "19960622",
        "22.06.1996",
        "22 Jun 1996",
        "6/22/96",
        "35238",
        "1996-06-22T10:30:00+0200",
    ],
)
def test_a_dates_year(date):
    assert dates.year_of(date) == 1996


@pytest.mark.parametrize(
    ("text", "message", "options", "age", "length_mm"),
    [
        ("sex,age,length\nF,13,800", "row 2.*--age-notation", {"age_notation": "european"}, 5, 800),
        ("sex,age,length\nF,52,800", "--age-notation", {"age_notation": "gilbert-rich"}, 5, 800),
        ("sex,age,length\nF,5,80", "--length-unit", {"length_unit": "cm"}, 5, 800),
        ("sex;age;length\nF;5;1,004", "--decimal", {"decimal": "point"}, 5, 1004),
        ("sex,age,MEF,FL\nF,5,800,860", "several columns", {"columns": {"length_mm": "mef"}}, 5, 800),
        ("sex,age,size\nF,5,800", "--column length_mm=", {"columns": {"length": "Size"}}, 5, 800),
        ("F,5,800", "no header.*--column", {"columns": {"sex": "1", "age": "2", "length_mm": "3"}}, 5, 800),
        (
            "species,sex,age,length\nchum,F,4,550\nCoho,F,5,600",
            "several species",
            {"species": "coho salmon"},
            5,
            600,
        ),
    ],
)
def test_what_is_ambiguous_stops_and_its_flag_settles_it(read, text, message, options, age, length_mm):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **options).fish[["age", "length_mm"]].to_numpy().tolist() == [[age, length_mm]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("sex,age,length\n", "no rows"),
        ("sex,age,length\nF,5,800\nF,5,8oo", "row 3, column `length`: `8oo` is not a number"),
        ("sex,age,length\nF,5,800\nF,5,800,5", "row 3: it has 4 values"),
        ('sex,age,length,note\nF,5,800,"big\nF,5,800,\nF,5,800,\nF,5,800,\n', "never closed"),
        ("sex,age,length\nU,5,800", "is not a sex"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
    ],
)
def test_bad_files_are_explained(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(
    st.binary(max_size=60)
    | st.text('0123456789,.;\n"FM -', max_size=60).map(lambda body: b"sex,age,length,date\n" + body.encode())
)
def test_any_bytes_give_fish_or_a_message(read, content):
    try:
        assert len(read(content).fish) > 0
    except InputError as error:
        assert "fish.csv" in str(error)


def test_rows_left_out_are_counted_and_kinds_of_length_are_not_pooled(read):
    sample = read(
        "Sex Code,fw_age,sw_age,length,meas_type\n01,1,3,700,Mid-eye to fork\n2,1,4,800,MEF\n"
        "2,1,4,760,Post orbit to fork\n99,1,3,700,MEF\n1,,3,700,MEF\n1,1,2,-9,MEF\n"
    )
    assert "kept 4 of 6 rows. Left out 1 of unknown sex and 1 with no readable age." in sample.notes[0]
    assert list(sample.fish["sex"]) == ["male", "female", "female", "male"]
    assert np.array_equal(sample.fish["length_mm"], [700, 800, np.nan, np.nan], equal_nan=True)


@pytest.mark.parametrize(
    ("text", "lengths"),
    [
        ("sex,age,length\nF,5,81.5 cm\nF,5,90cm\nF,5,70", [815, 900, 700]),
        ("sex,age,length\nF,5,81 cm\nF,5,820 mm", [810, 820]),
        ("sex,age,length\n2E+00,5.0E+00,8.15E+02", [815]),
        ('sex,age,length,kg\nF,5,"1,004",12.5', [1004]),
        ("sex;age;length;kg\nF;5;1.004;12,5", [1004]),
        ("sex\tage\tlength\nF\t5\t812.125\nF\t5\t950", [812.125, 950]),
    ],
)
def test_a_cells_unit_or_another_columns_marks_settle_a_number(read, text, lengths):
    assert read(text).fish["length_mm"].tolist() == lengths


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sex,age,length\nF,5,81 cm\nF,5,810 mm\nF,5,90", "row 4.*has no unit"),
        ("sex\tage\tlength\nF\t5\t1.020\nF\t5\t950", "--decimal"),
    ],
)
def test_what_they_leave_open_is_asked(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("save", ["to_csv", "to_excel", "to_parquet"])
@pytest.mark.parametrize("limit", ["MOST_ROWS", "MOST_CELLS", "MAX_FILE_BYTES"])
def test_a_table_past_a_limit_is_refused(tmp_path, monkeypatch, save, limit):
    path = tmp_path / "fish.xlsx"
    getattr(pd.DataFrame(EXPECTED), save)(path)
    monkeypatch.setattr(cells, limit, 2)
    with pytest.raises(InputError, match="the limit is"):
        read_asl(path)


def test_european_ages_with_an_exponent_or_in_full_width(read):
    assert read("sex,age,length\nF,1.3E+00,800\nF,３E-01,600\nF,１.２,500").fish["age"].tolist() == [5, 4, 4]


def test_a_workbooks_text_with_three_decimals_is_asked_about():
    with pytest.raises(InputError, match="--decimal"):
        read_asl(pd.DataFrame({"sex": "F", "age": 5, "length": ["1.020", "1.004"]}))


def test_where_takes_values_and_ranges(read):
    assert rows(read(PLAIN, where={"Year": "2002..2005", "age": ["4", "5"]})) == EXPECTED[1:2]
    with pytest.raises(InputError, match="It has 2001 and 2002"):
        read(PLAIN, where={"year": "1999"})


@pytest.mark.parametrize(
    ("name", "fish"),
    [("samples/deshka_chinook_2023.csv", 294), ("samples/yukon_eagle_chinook.csv", 8444)],
)
def test_real_european_ages(data, name, fish):
    raw = pd.read_csv(data / name).rename(columns={"totalAge": "age", "sexID": "sex"})
    known = raw[raw["sex"].isin(["M", "F", 1, 2])]["age"].dropna()
    assert len(known) == fish
    assert list(read_asl(data / name).fish["age"]) == list(
        (known // 1 + (known % 1 * 10).round() + 1).astype(int)
    )


def test_names_stay_text_in_a_spreadsheet_and_come_back_whole(tmp_path):
    frame = pd.DataFrame({"population": ["=1+1", "-a", "@b", "'=c", "'d", "NA", "007", "Río"], "x": -1.5})
    write_csv(frame, tmp_path / "t.csv")
    assert not any(
        line[0] in "=+-@" for line in (tmp_path / "t.csv").read_text(encoding="utf-8-sig").splitlines()
    )
    pd.testing.assert_frame_equal(read_results_csv(tmp_path / "t.csv"), frame)
