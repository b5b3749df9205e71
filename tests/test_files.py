"""Files that another program holds open. Only Windows refuses to touch those, so its refusal is imitated."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest

from fishabm import files
from fishabm.studies import store


@pytest.fixture
def held(monkeypatch):
    """By path, how many more attempts to replace, move or remove it will be refused."""
    refusals = {}

    def guarded(change):
        def attempt(*paths, **options):
            for path in (Path(path).absolute() for path in paths):
                if refusals.get(path, 0) > 0:
                    refusals[path] -= 1
                    raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return change(*paths, **options)

        return attempt

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)
    return refusals


def test_a_file_that_is_soon_let_go_is_replaced_and_one_that_is_not_is_kept(tmp_path, held):
    path = tmp_path / "summary.csv"
    held[path] = 2
    files.write_atomically(path, b"first")
    held[path] = 1000
    with pytest.raises(PermissionError, match=r"summary\.csv is open in another program.*Close it"):
        files.write_atomically(path, b"second")
    assert {entry.name: entry.read_bytes() for entry in tmp_path.iterdir()} == {"summary.csv": b"first"}


def test_a_failure_to_write_names_the_file_and_not_its_draft(tmp_path):
    (tmp_path / "summary.csv").mkdir()
    with pytest.raises(OSError) as failure:
        files.write_atomically(tmp_path / "summary.csv", b"")
    assert "summary.csv" in str(failure.value)
    assert ".part" not in str(failure.value)


def test_the_command_says_what_to_close_and_keeps_the_earlier_results(cli, tmp_path, held):
    (tmp_path / "broods.csv").write_text(
        "brood_year,spawners,recruits\n"
        + "".join(f"{2000 + i},{1000 * i},{round(5000 * i * 0.9**i) + i % 3 * 900}\n" for i in range(1, 13))
    )
    assert cli("goal", "broods.csv", "--out", "goal")[0] == 0
    before = (tmp_path / "goal" / files.PROVENANCE).read_bytes()
    held[tmp_path / "goal"] = 1000
    status, printed = cli("goal", "broods.csv", "--out", "goal", "--seed", "2")
    assert status == 1
    assert f"A file in {tmp_path / 'goal'} is open in another program" in printed
    assert "free space" not in printed
    assert (tmp_path / "goal" / files.PROVENANCE).read_bytes() == before


def test_a_reader_of_the_journal_does_not_stop_a_study_or_double_its_rows(tmp_path, held):
    writer = store.Store(tmp_path)
    held[tmp_path / "journal-00001.bin"] = 1000
    for replicate in (1, 2):
        labels = {"case": "a", "arm": "main", "replicate": replicate}
        writer.add(store.pack(replicate, labels, {"metrics": {"x": np.array([0.5])}}))
        writer.flush()
    assert list(store.Store(tmp_path).read("metrics")["replicate"]) == [1, 2]
    assert [path.name for path in tmp_path.glob("journal-*")] == ["journal-00001.bin"]
    held.clear()
    writer.flush()
    assert list(tmp_path.glob("journal-*")) == []
