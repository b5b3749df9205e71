"""A study's finished replicates on disk, safe against a crash at any moment.

Each is appended to a journal as it arrives, with a checksum, so that a torn last record is seen and
dropped. A full journal becomes one numbered Parquet part of each table and is then removed. The part of
`metrics` is written last: until it exists, the journal is the truth.
"""

import io
import json
import os
import struct
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fishabm.biology.conventions import Array
from fishabm.errors import InputError
from fishabm.files import FileInUse, remove, write_atomically
from fishabm.simulation.output.tables import Columns

METRICS = "metrics"
KEYS = ["case", "arm", "replicate"]
JOURNAL_BYTES = 64_000_000
SYNC_SECONDS = 2.0  # what a power cut can lose; a killed process loses nothing that it had written
_FRAME = struct.Struct("<II")  # a record's length and checksum


def pack(task: int, labels: dict[str, str | int], tables: dict[str, Columns]) -> bytes:
    """One replicate as a line of JSON and a block of float64. `labels` go in front of every table."""
    layouts = {}
    blocks = []
    for name, columns in tables.items():
        kinds: dict[str, str | list[str]] = {}
        for column, values in columns.items():
            if column in labels:
                continue
            if values.dtype == object:
                texts = values.tolist()
                codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
                kinds[column] = list(codes)
                blocks.append(np.fromiter(map(codes.get, texts), float, len(texts)))
            else:
                kinds[column] = values.dtype.kind
                blocks.append(values)
        layouts[name] = {"rows": len(blocks[-1]), "kinds": kinds}
    header = json.dumps({"task": task, "labels": labels, "tables": layouts})
    return header.encode() + b"\n" + np.concatenate(blocks, dtype="<f8").tobytes()


class _Rows(NamedTuple):
    """One table of one record."""

    task: int
    labels: dict[str, str | int]
    kinds: dict[str, str | list[str]]
    block: Array

    def layout(self) -> list[tuple[str, str]]:
        return [(column, "text" if isinstance(kind, list) else kind) for column, kind in self.kinds.items()]


def _unpack(records: list[bytes], wanted: str) -> pa.Table | None:
    """One table of the records, in the order of their tasks."""
    found = []
    for record in records:
        end = record.index(b"\n")
        header = json.loads(record[:end])
        start = end + 1
        for name, layout in header["tables"].items():
            n_columns = len(layout["kinds"])
            n_rows = layout["rows"]
            if name == wanted:
                block = np.frombuffer(record, "<f8", n_columns * n_rows, start).reshape(n_columns, n_rows)
                found.append(_Rows(header["task"], header["labels"], layout["kinds"], block))
            start += 8 * n_columns * n_rows
    if not found:
        return None
    found.sort(key=lambda rows: rows.task)
    return _join([_stack(list(alike)) for _, alike in groupby(found, _Rows.layout)])


def _join(pieces: list[pa.Table]) -> pa.Table:
    """A later version may have resumed the study with more columns. They are empty in the earlier rows."""
    return pa.concat_tables(pieces, promote_options="permissive")


def _stack(alike: list[_Rows]) -> pa.Table:
    first = alike[0]
    record_of_row = np.repeat(np.arange(len(alike)), [rows.block.shape[1] for rows in alike])
    columns = {
        label: pa.array([rows.labels[label] for rows in alike]).take(record_of_row) for label in first.labels
    }
    for i, (column, kind) in enumerate(first.kinds.items()):
        values = np.concatenate([rows.block[i] for rows in alike])
        if isinstance(kind, list):  # each record numbers its own texts
            offsets = np.cumsum([0, *(len(rows.kinds[column]) for rows in alike)])
            texts = pa.array([text for rows in alike for text in rows.kinds[column]], pa.string())
            columns[column] = texts.take(offsets[record_of_row] + values.astype(np.int64))
        else:
            columns[column] = pa.array(values.astype({"i": np.int64, "b": bool, "f": float}[kind]))
    return pa.table(columns)


class Store:
    """Any number may read. Only the holder of the folder's lock may call `add` and `close`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file: io.FileIO | None = None
        self._bytes = 0
        self._synced_at = 0.0

    def read(self, table: str, cases: list[str] | None = None) -> pd.DataFrame:
        """The table's rows, in no set order."""
        parts = self._parts()
        pieces = []
        for number in range(1, parts + 1):
            path = self._part(table, number)
            try:
                pieces.append(pq.read_table(path, filters=None if cases is None else [("case", "in", cases)]))
            except (OSError, pa.ArrowException) as error:
                raise InputError(
                    f"{path} cannot be read ({error}). Restore it, or start a new folder."
                ) from None
        latest = _unpack(list(self._records(parts + 1)), table)
        if latest is not None:
            pieces.append(latest if cases is None else latest.filter(pc.field("case").isin(cases)))
        return _join(pieces).to_pandas() if pieces else pd.DataFrame(columns=KEYS)

    def add(self, record: bytes) -> None:
        if self._file is None:
            self._file = self._open_journal()
        unwritten = memoryview(_FRAME.pack(len(record), zlib.crc32(record)) + record)
        self._bytes += len(unwritten)
        while unwritten:
            unwritten = unwritten[self._file.write(unwritten) :]
        if self._bytes >= JOURNAL_BYTES:
            self.flush()
        elif time.monotonic() > self._synced_at + SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced_at = time.monotonic()

    def flush(self) -> None:
        """Turn the journal into Parquet."""
        self.close()
        number = self._parts() + 1
        records = list(self._records(number))
        names = json.loads(records[0][: records[0].index(b"\n")])["tables"] if records else {}
        for name in sorted(names, key=lambda name: name == METRICS):
            table = _unpack(records, name)
            assert table is not None
            # Looking for repeats among measurements would double the time and save nothing.
            repeating = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
            buffer = pa.BufferOutputStream()
            pq.write_table(table, buffer, compression="zstd", use_dictionary=repeating)
            write_atomically(self._part(name, number), buffer.getvalue().to_pybytes())
        # With what an earlier crash may have left.
        for path in [*self._folder.glob("journal-*.bin"), *self._folder.rglob(".*.part")]:
            with suppress(FileInUse):  # a reader has it open; it no longer counts, and goes next time
                remove(path)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
        self._file = None

    def _parts(self) -> int:
        numbers = [
            path.stem.removeprefix("part-") for path in (self._folder / METRICS).glob("part-*.parquet")
        ]
        return max(map(int, filter(str.isdecimal, numbers)), default=0)

    def _part(self, table: str, number: int) -> Path:
        return self._folder / table / f"part-{number:05}.parquet"

    def _journal(self, number: int) -> Path:
        return self._folder / f"journal-{number:05}.bin"

    def _open_journal(self) -> io.FileIO:
        number = self._parts() + 1
        self._bytes = sum(_FRAME.size + len(record) for record in self._records(number))
        file = io.FileIO(self._journal(number), "a")
        file.truncate(self._bytes)  # a torn record would hide all that came after it
        return file

    def _records(self, number: int) -> Iterator[bytes]:
        try:
            file = self._journal(number).open("rb")
        except FileNotFoundError:
            return
        with file:
            size = os.fstat(file.fileno()).st_size
            while len(frame := file.read(_FRAME.size)) == _FRAME.size:
                length, checksum = _FRAME.unpack(frame)
                record = file.read(min(length, size))
                if not record or zlib.crc32(record) != checksum:
                    return
                yield record
