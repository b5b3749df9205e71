"""Printing what an analysis found, and saving it."""

from pathlib import Path
from typing import TYPE_CHECKING

from fishabm.cli.options import where_written

if TYPE_CHECKING:
    from fishabm.analyses.findings import Findings


def print_findings(found: "Findings") -> None:
    print(found.describe(), "", *found.notes, "", sep="\n")


def present(found: "Findings", out: Path | None) -> None:
    print_findings(found)
    if out is None:
        print("Add `--out DIR` to save the tables and figures.")
    else:
        found.save(out)
        print(where_written(out, report=True))
