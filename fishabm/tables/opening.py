"""Any file as cells: text, a workbook or Parquet, alone or packed by zip, gzip, bzip2 or xz."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import BadZipFile, ZipFile

import pyarrow as pa

from fishabm.errors import InputError, count, listing, suggest
from fishabm.files import read_bytes
from fishabm.tables import cells
from fishabm.tables.cells import HEADER_SEARCH_ROWS, Cells, HeaderScore, Row
from fishabm.tables.delimited import read_delimited
from fishabm.tables.headers import simplify
from fishabm.tables.options import ReadOptions

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_BROKEN = (BadZipFile, EOFError, OSError, RuntimeError, lzma.LZMAError, zlib.error)
_OF_NOTES = re.compile("code|key|note|meta|read|legend|info|about|dict|descr", re.IGNORECASE)
_MOST_MEMBERS = 100
_MOST_ROWS_OF_NOTES = 300


class SeveralTables(InputError):
    names: list[str]  # of the sheets, or of the files in a zip


def read_cells(path: Path, options: ReadOptions, score: HeaderScore) -> Cells:
    """`score` chooses between separators, between sheets, and between the files in a zip."""
    data = read_bytes(path, cells.MAX_FILE_BYTES)
    try:
        for mark, unpack in _COMPRESSED.items():
            if re.match(mark, data):
                data = _unpacked(unpack(io.BytesIO(data)), path)
        if data.startswith(_ZIP) and not _is_workbook(data, path):
            return _from_zip(ZipFile(io.BytesIO(data)), path, options, score)
        return _from_bytes(data, path, options, score)
    except _BROKEN as error:
        raise InputError(
            f"{path} cannot be unpacked ({error}). It may be cut short or have a password. Unpack or save it again."
        ) from None


def _from_bytes(data: bytes, path: Path, options: ReadOptions, score: HeaderScore) -> Cells:
    if data.startswith(_OLD_EXCEL) or (data.startswith(_ZIP) and _is_workbook(data, path)):
        return _from_workbook(data, path, options.sheet, score)
    if data.startswith(_ZIP) or data[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(
            f"{path} is a tar archive, or an archive within another. Unpack it, and name one file."
        )
    if options.sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheets. Leave out `--sheet`.")
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return _from_parquet(data, path)
    return read_delimited(data, path, options.encoding, score)


def _unpacked(stream: Any, path: Path) -> bytes:
    """In pieces, since a small archive can hold any amount."""
    data = io.BytesIO()
    while piece := stream.read(1_000_000):
        data.write(piece)
        _check_unpacked_size(data.tell(), path)
    return data.getvalue()


def _check_unpacked_size(size: int, path: Path) -> None:
    if size > cells.MAX_FILE_BYTES:
        raise InputError(
            f"{path} unpacks to too much: the limit is {cells.MAX_FILE_BYTES / 1e6:,.0f} MB. Save the table that "
            "you need as CSV."
        )


def _is_workbook(data: bytes, path: Path) -> bool:
    """Excel's and OpenDocument's files are zips too."""
    members = ZipFile(io.BytesIO(data)).infolist()
    _check_unpacked_size(sum(member.file_size for member in members), path)
    return any(member.filename in ("[Content_Types].xml", "mimetype") for member in members)


def _from_zip(archive: ZipFile, path: Path, options: ReadOptions, score: HeaderScore) -> Cells:
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not re.search(r"(^|/)(\.[^./]|__MACOSX|~\$)", name)
    ]
    asked = [name for name in names if options.sheet in (name, *_short_names(name))]
    if asked:
        names = [asked[0], *(name for name in names if name != asked[0] and _OF_NOTES.search(name))]
        options = replace(options, sheet=None)
    if not 0 < len(names) <= _MOST_MEMBERS:
        raise InputError(f"{path} holds {count(len(names), 'file')}. Unpack it, and name one.")
    found = {}
    faults = []
    for name in names:
        try:
            found[name] = _from_bytes(_unpacked(archive.open(name), path), path / name, options, score)
        except InputError as fault:
            # A picture or a PDF may lie beside the table, but a table that cannot be read is not passed over.
            is_table = name in asked or re.search(r"\.(csv|tsv|xlsx?|ods|parquet)$", name, re.IGNORECASE)
            if is_table and options.sheet is None:
                raise
            faults.append(fault)
        _check_total_size(found, path)
    if not found and options.sheet is not None and len(names) > 1:
        raise InputError(f"{path} has no file or sheet `{options.sheet}`. {suggest(options.sheet, names)}")
    has_table = any(score(row) > 1 for table in found.values() for row in table.rows(HEADER_SEARCH_ROWS))
    if faults and not has_table:
        raise faults[0]
    name, table = _the_table(found, path, score, "in several files", asked[0] if asked else None)
    return replace(table, form=f"`{name}` ({table.form})")


def _short_names(member: str) -> tuple[str, str]:
    return PurePosixPath(member).name, PurePosixPath(member).stem


def _from_workbook(data: bytes, path: Path, sheet: str | None, score: HeaderScore) -> Cells:
    from python_calamine import CalamineError, CalamineWorkbook

    found = {}
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        asked = [
            name for name in workbook.sheet_names if name.strip().casefold() == str(sheet).strip().casefold()
        ]
        if sheet is not None and not asked:
            raise InputError(f"{path} has no sheet `{sheet}`. {suggest(str(sheet), workbook.sheet_names)}")
        for name in workbook.sheet_names:
            if sheet is None or name == asked[0] or _OF_NOTES.search(name):
                found[name] = _from_sheet(workbook.get_sheet_by_name(name), path)
                _check_total_size(found, path)
    except CalamineError as error:
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). Save it again, or as CSV."
        ) from None
    name, table = _the_table(found, path, score, "on several sheets", None if sheet is None else asked[0])
    return replace(table, form=f"the sheet `{name}`")


def _from_sheet(sheet: Any, path: Path) -> Cells:
    last_row, last_column = sheet.end or (0, 0)
    n_rows = last_row + 1
    n_columns = last_column + 1
    cells.check_size(path, n_rows, n_rows * n_columns)
    rows = sheet.to_python(skip_empty_area=False)
    # Only the first cell of a merged range holds its value. Across a row it is a title or a note, and stays so.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < n_columns:
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return cells.from_rows(([cells.as_text(cell) for cell in row] for row in rows), path)


def _check_total_size(found: dict[str, Cells], path: Path) -> None:
    cells.check_size(path, 0, sum(len(table) * len(table.columns) for table in found.values()))


def _the_table(
    found: dict[str, Cells], path: Path, score: HeaderScore, where: str, asked: str | None = None
) -> tuple[str, Cells]:
    """The one sheet or file with the known headers. The short ones that hold no table are its notes."""
    tops = {name: max(table.rows(HEADER_SEARCH_ROWS), key=score, default=[]) for name, table in found.items()}
    best = max(tops.values(), key=score)

    def is_rival(top: Row) -> bool:
        """A sheet that explains the columns has known words too, but not the same ones side by side."""
        shared = (set(map(simplify, top)) & set(map(simplify, best))) - {""}
        return score(top) == score(best) or (score(top) > max(1, score(best) - 2) and len(shared) > 1)

    tables = [name for name, top in tops.items() if top and is_rival(top)] or list(found)[:1]
    if asked is None and len(tables) > 1:
        error = SeveralTables(f"{path} has tables {where}: {listing(tables)}. Choose one with `--sheet`.")
        error.names = tables
        raise error
    chosen = asked or tables[0]
    notes = list(found[chosen].notes)
    for name, other in found.items():
        if name != chosen and name not in tables and len(other) <= _MOST_ROWS_OF_NOTES:
            glue = " " if other.separator == " " else ", "
            notes += [cells.as_line(row).replace(", ", glue) for row in other.rows(len(other)) if any(row)]
    return chosen, replace(found[chosen], notes=notes)


def _from_parquet(data: bytes, path: Path) -> Cells:
    import pyarrow.parquet as pq

    try:
        shape = pq.read_metadata(pa.BufferReader(data))
        cells.check_size(path, shape.num_rows, shape.num_rows * shape.num_columns)
        frame = pq.read_table(pa.BufferReader(data)).to_pandas(ignore_metadata=True)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be opened as Parquet ({error}). Save it again, or as CSV.") from None
    return cells.from_frame(frame, "Parquet")
