"""Each of the agencies' files reads the same when it is saved again in another form."""

import re

import pandas as pd
import pytest

from fishabm.tables import asl, assessment, broods, catches, compositions, daily, indices, numeric, series
from fishabm.tables.reader import ReadOptions

MOST_ROWS = 600  # spread over the file, since workbooks are slow to write
# All that is truly ambiguous in these forms, settled as the messages ask.
OPTIONS = {"points": ReadOptions(decimal="comma"), "commas": ReadOptions(decimal="point")}
TAGS = "sacramento/winter-tags/"


def fish(*needs, **given):
    def read(path, options, _data):
        return asl.read_asl(path, ReadOptions(decimal=options.decimal, **given), needs).fish

    return read


def plain(reader, *more):
    return lambda path, options, _data: reader(path, options, *more, [])


def tags(name):
    def read(path, options, data):
        paths = {stem: data / f"{TAGS}{stem}.csv" for stem in ("recoveries", "size_limits", "site_areas")}
        catch, limits, sites = (paths | {name: path}).values()
        return catches.read_catch(catch, ReadOptions(), catches.CatchOptions(limits=limits, sites=sites)).fish

    return read


def counts(path, options, _data):
    return daily.read_daily_counts(path, ReadOptions(decimal=options.decimal, species="Chum"), [])


def by_year(column):
    return lambda path, *_: pd.Series(series.read_series(path, column, gaps=True))


DATED = ("sex", "age", "year", "day")
READERS = {
    **{
        f"brood-tables/{lake}_sockeye.csv": lambda path, options, _: broods.read_broods(path, options).broods
        for lake in ("coghill", "chilkoot")
    },
    **{f"kuskokwim/weirs/{weir}_asl.csv": fish(*DATED, species="Chinook") for weir in ("george", "kwethluk")},
    **{f"kuskokwim/weirs/{weir}_daily_counts.csv": counts for weir in ("george", "kwethluk")},
    **{
        f"kuskokwim/assessment/{of}-age-sex-comp.csv": plain(compositions.read_shares)
        for of in ("esc", "com", "sub")
    },
    "kuskokwim/assessment/esc-mean-length.csv": plain(compositions.read_mean_lengths),
    "kuskokwim/assessment/mesh-types.csv": plain(assessment.read_meshes, ["com", "sub"]),
    "kuskokwim/assessment/run-harv-ests-cv.csv": lambda path, options, _: pd.concat(
        assessment.read_counts(path, options, [])
    ),
    "kuskokwim/weirs/yearly_counts.csv": plain(numeric.read_runs, ["George River", "Kwethluk River"]),
    "kuskokwim/subsistence_asl.csv": fish(*DATED, species="Chinook"),
    **{
        f"samples/{name}.csv": fish(*DATED)
        for name in ("klag_sockeye_asl", "yukon_eagle_chinook", "deshka_chinook_2023")
    },
    "samples/klag_sockeye_runs.csv": plain(numeric.read_runs, [""]),
    "maturity/lake_michigan_perch_female.csv": fish("mature", "age", "year"),
    "maturity/yelloweye_rockfish.csv": fish("mature", length_unit="cm"),
    **{f"{TAGS}{name}.csv": tags(name) for name in ("recoveries", "size_limits", "site_areas")},
    "sacramento/fall/npgo.csv": plain(indices.read_index),
    "sacramento/fall/flow.csv": by_year("discharge"),
    "sacramento/fall/hatchery_releases.csv": by_year("total.release"),
}


def changed(frame, pattern, change):
    return frame.map(lambda cell: change(cell) if re.fullmatch(pattern, cell) else cell)


def grouped(frame):
    """Only amounts: nobody groups the digits of a year, a date or a code."""
    amounts = frame.columns[
        frame.columns.str.fullmatch("(?i)spawn|recruit|count|length|esc_est|george|._.*_obs")
    ]
    return frame.assign(**changed(frame[amounts], r"\d{4,}", lambda cell: f"{int(cell):,}"))


def forms(frame, folder):
    numbers = frame.replace({"": None, "NA": None}).apply(
        lambda column: (
            column
            if pd.to_numeric(column, errors="coerce").count() < column.count()
            else pd.to_numeric(column)
        )
    )
    european = changed(grouped(frame), r"-?[\d,]*\.?\d+", lambda cell: cell.translate({44: 46, 46: 44}))
    dates = changed(frame, r"\d+/\d+/\d{4}|\d{4}-\d\d-\d\d", lambda cell: f"{pd.Timestamp(cell):%d %b %Y}")
    padded = frame.rename(columns=str.upper).map(lambda cell: f" {cell} ")
    texts = {
        "tabs": frame.to_csv(sep="\t", index=False, lineterminator="\r\n").encode("utf-16"),
        "spaces": frame.replace("", "NA").to_csv(sep=" ", index=False).encode("utf-8-sig"),
        "points": european.to_csv(sep=";", index=False).encode("cp1252", "replace"),
        "commas": grouped(frame).to_csv(index=False, lineterminator="\r").encode(),
        "dates": dates.replace({"": "#N/A", "NA": "."}).to_csv(index=False).encode(),
        "titled": f"Río data\n\n{padded.to_csv(index=False)}\nTotal,12\n".encode(),
    }
    for name, text in texts.items():
        (folder / name).write_bytes(text)
    numbers.to_excel(folder / "book.xlsx", index=False, startrow=2)
    numbers.to_parquet(folder / "table.parquet")
    return [*texts, "book.xlsx", "table.parquet"]


@pytest.mark.parametrize("name", READERS)
def test_every_form_of_a_real_file_reads_the_same(data, name, tmp_path):
    frame = pd.read_csv(data / name, dtype=str, keep_default_na=False, encoding_errors="replace")
    frame = frame[:: -(-len(frame) // MOST_ROWS)]
    frame.to_csv(tmp_path / "plain.csv", index=False)
    expected = READERS[name](tmp_path / "plain.csv", ReadOptions(), data).reset_index(drop=True)
    assert len(expected) >= 10
    for form in forms(frame, tmp_path):
        found = READERS[name](tmp_path / form, OPTIONS.get(form, ReadOptions()), data).reset_index(drop=True)
        if "fleet" in found:  # it is named by a header, which a form puts in capitals
            found["fleet"] = found["fleet"].str.lower()
        pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected), obj=form)
