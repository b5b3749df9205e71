"""What every analysis gives: tables, notes on what was read and assumed, plain words, and a report."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from fishabm import files
from fishabm.tables.options import ReadOptions
from fishabm.tables.reading import full_account
from fishabm.tables.writing import write_csv

WARNING = "Warning: "  # a note that starts so stands under the finding in a report


@dataclass(frozen=True, eq=False)
class Findings:
    tables: dict[str, pd.DataFrame] = field(repr=False)
    notes: list[str]  #: how the files were read, and what was assumed
    provenance: dict[str, Any] = field(repr=False)

    _kind: ClassVar[str]  # the command's name

    def describe(self) -> str:
        """Return the finding in a few sentences, followed by the numbers behind it."""
        return "\n".join([self._finding(), "", *self._summary()])

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables, the figures and an HTML report.

        :param folder: The folder to write to, which must hold no other files.
        """
        with files.output_folder(Path(folder), self._kind, {**self.provenance, "notes": self.notes}) as draft:
            for name, table in self.tables.items():
                write_csv(table, draft / f"{name}.csv")
            if self.provenance["reading"]:
                account = full_account(self.provenance["reading"])
                files.write_atomically(draft / "reading.txt", account.encode())
            for name, data in self._files().items():
                files.write_atomically(draft / name, data)

    def _finding(self) -> str:
        """The answer to the command's question and how sure it is, in one short paragraph."""
        raise NotImplementedError

    def _summary(self) -> list[str]:
        raise NotImplementedError

    def _files(self) -> dict[str, bytes]:
        """The report and whatever else is no table. Import Matplotlib only here, since it is slow."""
        raise NotImplementedError

    def _page_text(self) -> dict[str, Any]:
        settings = "\n".join(f"{key} = {value}" for key, value in self.provenance["settings"].items())
        return {
            "finding": [self._finding()],
            "warnings": [note for note in self.notes if note.startswith(WARNING)],
            "summary": self._summary(),
            "notes": [note for note in self.notes if not note.startswith(WARNING)],
            "settings": settings,
            "provenance": self.provenance,
        }


def provenance(options: ReadOptions, seed: int | None, **settings: Any) -> dict[str, Any]:
    given = {key: value for key, value in settings.items() if value is not None}
    return files.new_provenance(seed) | {
        "settings": given,
        "reading": [reading.to_dict() for reading in options.readings],
    }
