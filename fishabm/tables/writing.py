"""Our own CSV files, out and back in. Names stay text, even in a spreadsheet."""

import codecs
import io
import re
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from fishabm.errors import InputError

# A spreadsheet would run a cell that starts so. An apostrophe in front keeps it as text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
MANY_ROWS = 5000
TEXT_COLUMNS = ("case", "arm", "population", "fleet", "sex", "status", "error", "origin", "fate", "cause")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    frame = frame.copy(deep=False)
    for name, column in frame.items():
        if not pd.api.types.is_numeric_dtype(column):
            risky = [text for text in column.unique() if isinstance(text, str) and _FORMULA.match(text)]
            if risky:
                frame[name] = column.astype(object).replace({text: f"'{text}" for text in risky})
    frame.columns = [f"'{name}" if _FORMULA.match(name) else name for name in frame.columns]
    data = _by_arrow(frame) or frame.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()
    # Excel takes a file without the mark for the local code page.
    return data if data.isascii() else codecs.BOM_UTF8 + data


def _by_arrow(frame: pd.DataFrame) -> bytes | None:
    """Ten times as fast, with the same bytes, for a long table of whole numbers and of words that need no quotes."""
    if len(frame) < MANY_ROWS or len(frame.columns) < 2 or not frame.columns.is_unique:
        return None
    rows = io.BytesIO()
    try:
        table = pa.table({name: pa.array(column) for name, column in frame.items()})
        if not all(
            pa.types.is_integer(kind) or kind in (pa.string(), pa.large_string())
            for kind in table.schema.types
        ):
            return None
        pyarrow.csv.write_csv(
            table, rows, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        )
    except pa.ArrowException:
        return None
    return frame.iloc[:0].to_csv(index=False, lineterminator="\n").encode() + rows.getvalue()


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """For a folder that is not in its place yet; see files.output_folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(csv_bytes(frame))


def read_results_csv(path: Path) -> pd.DataFrame:
    try:
        frame = pd.read_csv(
            path,
            dtype=dict.fromkeys(TEXT_COLUMNS, str),
            keep_default_na=False,
            na_values=[""],
            encoding="utf-8-sig",
        )
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    for name in frame.columns.intersection(TEXT_COLUMNS):
        guarded = [text for text in frame[name].dropna().unique() if text[0] == "'" and _FORMULA.match(text)]
        frame[name] = frame[name].replace({text: text[1:] for text in guarded})
    return frame


def read_results_parquet(path: Path) -> pd.DataFrame:
    try:
        return pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} cannot be read ({error}). Restore it, or run the scenario again.")
