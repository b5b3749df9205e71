"""The agency's tables of a study's replicates, kept as the files that the analysis commands read."""

import re
from pathlib import Path

import pandas as pd

from fishabm.files import write_atomically
from fishabm.tables.writing import read_results_csv


def folder_of(study_folder: Path, case_number: int, case: str, arm: str, replicate: int) -> Path:
    """The case's number keeps apart names that differ only in signs that a folder cannot have."""
    name = re.sub(r"[^A-Za-z0-9_.=]+", "-", case)[:60].strip("-.")
    return study_folder / "observed" / f"{case_number}-{name}".rstrip("-") / f"{arm}-{replicate}"


def write_tables(folder: Path, tables: dict[str, bytes]) -> None:
    for name, data in tables.items():
        write_atomically(folder / f"{name}.csv", data)


def read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    return {path.stem: read_results_csv(path) for path in sorted(folder.glob("*.csv"))}
