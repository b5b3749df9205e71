import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import fishabm
from tests.known_tables import ricker_stock, salmon, survey, written

FISH = salmon()


def test_the_commands_that_it_offers_run_as_they_are_pasted(cli):
    coded = FISH.assign(sex=FISH["sex"].replace("F", "H"), crew="A")
    pd.concat([coded.assign(species="King salmon"), coded[:200].assign(species="Chum")]).to_csv(
        "my fish.csv", index=False
    )
    status, printed = cli("inspect", "my fish.csv")
    assert (status, "Commands that fit" in printed, "--recode sex:H=MEANING" in printed) == (0, False, True)
    status, printed = cli("inspect", "my fish.csv", "--recode", "sex:H=female")
    lines = [line.split() for line in printed.splitlines()]
    assert ["crew", "not", "used", "A"] in lines
    assert ["H", str((FISH["sex"] == "F").sum()), "female"] in lines
    commands = [shlex.split(line)[1:] for line in printed.splitlines() if line.startswith("  fishabm ")]
    assert [command[0] for command in commands] == ["composition", "calibrate"] * 2
    assert "900 fish in 3 years" in cli(*commands[0])[1]
    assert "200 fish in 1 year" in cli(*commands[2])[1]
    assert cli(*commands[1])[0] == 0


def runs():
    spawners, _, by_age = ricker_stock()
    return by_age.assign(escapement=spawners, harvest=by_age.sum(axis=1) - spawners).rename_axis("year")


@pytest.mark.parametrize(
    ("table", "kind", "commands"),
    [
        (survey(), "a sample of fish", ["fishabm pmrn FILE --method ogive"]),
        (runs(), "a table of runs by return year", ["fishabm goal FILE"]),
        (FISH.assign(limit_mm=500), "fish from a catch with a size limit", ["fishabm size-at-age FILE"]),
        (runs()[["escapement", "harvest"]], "yearly escapements", []),
        (pd.DataFrame({"date": ["2001-07-13"], "count": 4}), "daily counts", []),
        (pd.DataFrame({"boat": ["Anna"], "crew": 4}), "a table that no command starts from", []),
    ],
)
def test_each_kind_of_table(table, kind, commands):
    found = fishabm.inspect(table)
    assert (found.kind, found.commands, found.questions) == (kind, commands, [])


def test_every_real_file_is_inspected(data):
    files = [path for path in data.rglob("*.*") if path.suffix != ".md" and "cod" not in path.parts]
    found = {path.name: fishabm.inspect(path) for path in files if path.stat().st_size < 600_000}
    assert len(found["bristol_bay_brood_2018.xlsx"].commands) == 9
    assert "--length-unit" in found["yelloweye_rockfish.csv"].questions[0]
    assert found["esc-mean-length.csv"].kind == "mean lengths by year, sex and age"


def test_the_reading_is_saved_with_the_results(cli):
    written(FISH, "error codes").assign(crew="A").to_csv("fish.csv", index=False)
    assert cli("composition", "fish.csv", "--out", "out")[0] == 0
    (reading,) = json.loads(Path("out/provenance.json").read_text(encoding="utf-8"))["reading"]
    assert reading["columns"][-2:] == [
        {"header": "length_mm", "role": "length_mm"},
        {"header": "crew", "role": None},
    ]
    strange = [code["rows"] for code in reading["values"]["age"] if code["meaning"] == "not understood"]
    assert (reading["kept"], sum(strange)) == (900, 180)
    saved = [line.split() for line in Path("out/reading.txt").read_text(encoding="utf-8").splitlines()]
    assert ["crew", "not", "used"] in saved
    assert ["1.3", str((FISH["age"] == 5).sum()), "age", "5,", "sea", "age", "3"] in saved


@pytest.mark.parametrize(
    ("flag", "remedy"),
    [
        (["--recode", "J=male"], "ROLE:VALUE=MEANING"),
        (["--recode", "sx:J=male"], "`sex`"),
        (["--encoding", "utf9"], "is not known"),
        (["--trust", "sex"], "has no check"),
    ],
)
def test_a_faulty_flag_is_explained(cli, flag, remedy):
    FISH.to_csv("fish.csv", index=False)
    status, printed = cli("composition", "fish.csv", *flag)
    assert (status, remedy in printed) == (2, True), printed
