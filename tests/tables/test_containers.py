"""Archives, workbooks, code pages and large files hold the same fish."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishabm import InputError
from fishabm.tables import cells, delimited
from fishabm.tables.asl import read_asl
from fishabm.tables.options import ReadOptions
from tests.known_tables import classes, european, salmon

FISH = salmon(120)
TEXT = FISH.to_csv(index=False)


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zip"])
def test_a_packed_file(tmp_path, suffix):
    path = tmp_path / f"fish.csv.{suffix}"
    FISH.to_csv(path, index=False)
    assert classes(read_asl(path).fish) == classes(FISH)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_asl(path)


def test_a_zip_with_a_readme_and_litter(tmp_path):
    coded = FISH.assign(sex=np.where(FISH["sex"] == "F", 1, 0)).to_csv(index=False)
    members = {
        "README.txt": "Sex: 0 = male, 1 = female\n",
        "data/fish.csv": coded,
        "__MACOSX/._fish.csv": "\0\0",
    }
    assert classes(
        read_asl(zipped(tmp_path / "a.zip", members | {"map.png": b"\x89PNG\0\0\0\r"})).fish
    ) == classes(FISH)


def test_a_key_holds_for_the_file_or_the_sheet_that_is_chosen(tmp_path):
    coded = FISH.assign(sex=np.where(FISH["sex"] == "M", 2, 1))
    key = "Sex: 1 = female, 2 = male"
    text = coded.to_csv(index=False)
    path = zipped(tmp_path / "a.zip", {"early.csv": text, "late.csv": text, "README.txt": key})
    with pd.ExcelWriter(tmp_path / "a.xlsx") as workbook:
        for name, table in {"early": coded, "late": coded, "Codes": pd.DataFrame(columns=[key])}.items():
            table.to_excel(workbook, sheet_name=name, index=False)
    for source in (path, tmp_path / "a.xlsx"):
        assert classes(read_asl(source, ReadOptions(sheet="late")).fish) == classes(FISH)


def test_a_zip_of_several_tables(tmp_path):
    FISH[:50].to_excel(tmp_path / "early.xlsx", index=False)
    path = zipped(tmp_path / "a.zip", {"all.csv": TEXT, "early.xlsx": (tmp_path / "early.xlsx").read_bytes()})
    with pytest.raises(InputError, match=r"all.csv and early.xlsx.*--sheet"):
        read_asl(path)
    assert classes(read_asl(path, ReadOptions(sheet="early")).fish) == classes(FISH[:50])


@pytest.mark.parametrize(
    ("limit", "most"), [("MAX_FILE_BYTES", 20_000), ("MOST_ROWS", 500), ("MOST_CELLS", 2000)]
)
@pytest.mark.parametrize("copies", [20, 200])
def test_the_limits_hold_inside_archives(tmp_path, monkeypatch, limit, most, copies):
    text = pd.concat([FISH] * copies).to_csv(index=False)
    (tmp_path / "a.gz").write_bytes(gzip.compress(text.encode()))
    monkeypatch.setattr(cells, limit, most)
    for path in (tmp_path / "a.gz", zipped(tmp_path / "a.zip", {"fish.csv": text})):
        assert path.stat().st_size < 20_000
        with pytest.raises(InputError, match="the limit is"):
            read_asl(path)


def test_a_count_cannot_pass_the_limit_on_rows():
    with pytest.raises(InputError, match="the limit is"):
        read_asl(FISH.assign(count=np.arange(120) * 10_000))


def test_merged_cells_and_the_blanks_that_they_leave_in_a_csv(tmp_path):
    FISH.to_excel(tmp_path / "fish.xlsx", index=False)
    workbook = openpyxl.load_workbook(tmp_path / "fish.xlsx")
    for _, rows in FISH.groupby("year"):
        workbook.active.merge_cells(f"A{rows.index[0] + 2}:A{rows.index[-1] + 2}")
    sexes = FISH.index[(FISH["sex"] == "M") & (FISH["sex"].shift(-1) == "M")]
    workbook.active.merge_cells(f"B{sexes[0] + 2}:B{sexes[0] + 3}")
    workbook.save(tmp_path / "fish.xlsx")
    assert classes(read_asl(tmp_path / "fish.xlsx").fish) == classes(FISH)
    assert classes(read_asl(FISH.assign(year=FISH["year"].mask(FISH["year"].duplicated()))).fish) == classes(
        FISH
    )


def test_true_gaps_are_not_filled():
    dated = FISH.assign(date=pd.Series([f"2001-07-{day + 1:02}" for day in range(20)]))
    assert len(read_asl(dated, needs=("sex", "age", "day")).fish) == 20


def test_a_row_of_units_under_the_header(tmp_path):
    rows = FISH.assign(length_mm=FISH["length_mm"] / 10).to_csv(index=False, header=False)
    (tmp_path / "fish.csv").write_text("year,sex,age,length\nunitless,unitless,years,cm\n" + rows)
    assert classes(read_asl(tmp_path / "fish.csv").fish) == classes(FISH)


def test_a_title_over_two_columns_names_both(tmp_path):
    rows = FISH.assign(age=1).assign(sea=FISH["age"] - 2)[["year", "sex", "age", "sea", "length_mm"]]
    (tmp_path / "fish.csv").write_text(
        "Year,Sex,Age,,Length\n,,Fresh,Salt,mm\n" + rows.to_csv(index=False, header=False)
    )
    assert classes(read_asl(tmp_path / "fish.csv").fish) == classes(FISH)


def test_tables_pasted_together_must_have_the_same_columns(tmp_path):
    (tmp_path / "fish.csv").write_text(TEXT + TEXT.upper())
    assert len(read_asl(tmp_path / "fish.csv").fish) == 240
    (tmp_path / "fish.csv").write_text(TEXT + FISH[["year", "sex", "length_mm", "age"]].to_csv(index=False))
    with pytest.raises(InputError, match="row 122: another table starts"):
        read_asl(tmp_path / "fish.csv")


def test_32_bit_european_ages(tmp_path):
    narrow = FISH.assign(age=european(FISH).astype("float32"))
    narrow.to_parquet(tmp_path / "fish.parquet")
    for source in (narrow, tmp_path / "fish.parquet", narrow.astype({"age": "Float32"})):
        assert classes(read_asl(source).fish) == classes(FISH)


@pytest.mark.parametrize(
    ("river", "encoding", "is_guessed"),
    [
        ("Näätämöjoki", "cp1252", True),
        ("Río Ñuble", "cp1252", True),
        ("Näätämöjoki", "mac_roman", True),
        ("Mörrumsån", "cp850", True),
        ("Słupia", "cp1250", True),
        ("Камчатка", "cp1251", True),
        ("Labe u Děčína", "cp1250", False),  # in cp1252 these are letters too
    ],
)
def test_code_pages(tmp_path, river, encoding, is_guessed):
    FISH.assign(river=river).to_csv(tmp_path / "fish.csv", index=False, encoding=encoding)
    guessed = read_asl(tmp_path / "fish.csv")
    assert (guessed.fish["population"][0] == river) == is_guessed
    assert "--encoding" in guessed.notes[1]
    assert read_asl(tmp_path / "fish.csv", ReadOptions(encoding=encoding)).fish["population"][0] == river
    with pytest.raises(InputError, match="is not in utf-8"):
        read_asl(tmp_path / "fish.csv", ReadOptions(encoding="utf-8"))


CELL = st.sampled_from(["", "a", "1.5", " b", "é", '"c,d"', '"e""f"', '"g\nh"', '5"', '""'])


@given(
    st.lists(st.lists(CELL, min_size=3, max_size=3) | st.lists(CELL, max_size=5), min_size=1, max_size=12),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)
def test_arrow_and_python_split_text_alike(rows, line_end, ends_line):
    text = line_end.join(",".join(row) for row in [["x", "y", "z"]] * 13 + rows)
    if ends_line:
        text += line_end
    data = text.encode()

    def texts(found):
        return [",".join(cell.strip() for cell in row).rstrip(",") for row in found.rows(len(found))]

    assert texts(delimited.read_by_arrow(data, data, ",", Path())) == texts(
        delimited.read_by_python(data, ",", Path())
    )
