"""Reading a file, and writing files atomically and never over someone else's."""

import hashlib
import json
import os
import platform
import re
import shutil
import sys
import time
import unicodedata
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from fishabm.errors import InputError, listing
from fishabm.version import VERSION

FORMAT_VERSION = 1  # of a folder of results
PROVENANCE = "provenance.json"
# File managers leave these in any folder that someone has looked at.
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}
_PAUSES_SECONDS = (0.05, 0.15, 0.3, 0.5, 1.0)  # long enough for a virus scanner or a reader to let go


class FileInUse(PermissionError):
    """A file or folder that cannot be replaced or removed. The message gives the remedy."""


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        size = path.stat().st_size
        if size > max_bytes:
            raise InputError(
                f"{path} has {size / 1e6:,.0f} MB, and the limit is {max_bytes / 1e6:,.0f} MB. Check that "
                "it is the right file, or split it."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} cannot be read ({error}). Close it elsewhere, or copy it.") from None


def write_atomically(path: Path, data: bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _when_free(path, partial(draft.replace, path))
    except OSError as error:
        if error.filename == str(draft):  # a name that the user has never seen
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        if draft.exists():
            remove(draft)


def remove(path: Path) -> None:
    _when_free(path, partial(path.unlink, missing_ok=True))


def _when_free(path: Path, change: Callable[[], object]) -> None:
    """Windows will not replace, move or remove a file that is open, nor the folder that holds it."""
    for pause in (0, *_PAUSES_SECONDS):
        time.sleep(pause)
        try:
            change()
        except PermissionError:
            continue
        return
    what = f"A file in {path}" if path.is_dir() else str(path)
    raise FileInUse(
        f"{what} is open in another program, such as Excel, or is protected. Close it, or check its "
        "permissions, and try again."
    )


def write_new_files(contents: dict[Path, bytes]) -> None:
    """Write all of the files or, if any exists with something else in it, none."""
    for path, data in contents.items():
        if path.exists() and (not path.is_file() or path.read_bytes() != data):
            raise InputError(f"{path} exists already and would be lost. Remove it, or choose another name.")
    for path, data in contents.items():
        write_atomically(path, data)


def file_stem(name: str) -> str:
    """A name that is safe as a file's on every system."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", plain).strip("-")[:80] or "figure"


def unused_folder(stem: str) -> Path:
    """`stem`, or else `stem-2`, `stem-3` and so on."""
    folder = Path(stem)
    number = 1
    while folder.exists():
        number += 1
        folder = Path(f"{stem}-{number}")
    return folder


def new_provenance(seed: int | None) -> dict[str, Any]:
    versions = {name: metadata.version(name) for name in ("mesa", "numba", "numpy", "pandas", "scipy")}
    return {
        "format_version": FORMAT_VERSION,
        "packages": {"fishabm": VERSION, "python": platform.python_version(), **versions},
        "seed": None if seed is None else int(seed),
        "command": [Path(sys.argv[0]).name, *sys.argv[1:]] if sys.argv else [],
    }


def read_provenance(folder: Path) -> dict[str, Any]:
    """What a results folder says of itself, or nothing if fishabm did not write it."""
    try:
        provenance = json.loads((folder / PROVENANCE).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return {}
    return provenance if isinstance(provenance, dict) and provenance.get("program") == "fishabm" else {}


def check_output_folder(folder: Path, kind: str, ignoring: tuple[str, ...] = ()) -> None:
    """Refuse a folder unless it is new, empty, or holds only unedited results of the same kind."""
    blocker = next((path for path in (folder, *folder.parents) if path.exists()), folder)
    if not blocker.is_dir():
        raise InputError(f"{blocker} is a file, so {folder} cannot hold results. Name a new folder.")
    if not os.access(blocker, os.W_OK):
        raise InputError(f"You cannot write in {blocker}. Name another folder.")
    if blocker != folder:
        return
    provenance = read_provenance(folder)
    ours = {**provenance.get("files", {}), PROVENANCE: None} if provenance.get("kind") == kind else {}
    others = []
    for entry in folder.rglob("*"):
        name = entry.relative_to(folder).as_posix()
        if entry.is_dir() and not entry.is_symlink():
            is_ours = any(known.startswith(f"{name}/") for known in ours)
        else:
            is_ours = any(map(entry.match, (*_LITTER, *ignoring)))
            is_ours |= name in ours and ours[name] in (None, _digest(entry))
        if not is_ours:
            others.append(f"{name} (edited)" if name in ours else name)
        if len(others) == 3:
            break
    if others:
        raise InputError(
            f"{folder} holds files that would be lost, such as {listing(others)}. Name a new or empty folder."
        )


@contextmanager
def output_folder(folder: Path, kind: str, provenance: dict[str, Any]) -> Iterator[Path]:
    """A scratch folder to fill. It takes the place of `folder`, with its provenance, once it is whole."""
    check_output_folder(folder, kind)
    folder = folder.resolve()
    # The current folder and a mount point cannot be swapped, so their contents are.
    in_place = folder.exists() and (
        Path.cwd().is_relative_to(folder) or os.path.ismount(folder) or not os.access(folder.parent, os.W_OK)
    )
    scratch = (folder if in_place else folder.parent) / f".fishabm-{uuid.uuid4().hex[:8]}.part"
    new = scratch / "new"
    old = scratch / "old"
    try:
        new.mkdir(parents=True)
        yield new
        digests = {
            path.relative_to(new).as_posix(): _digest(path)
            for path in sorted(new.rglob("*"))
            if path.is_file()
        }
        write_provenance(new, {**provenance, "kind": kind, "files": digests})
        if in_place:
            old.mkdir()
            moves = [(entry, old / entry.name) for entry in folder.iterdir() if entry != scratch]
            moves += [(entry, folder / entry.name) for entry in new.iterdir()]
        else:
            moves = [(folder, old), (new, folder)] if folder.exists() else [(new, folder)]
        _move_all(moves, folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_provenance(folder: Path, record: dict[str, Any]) -> None:
    """`record["files"]` has the digest of each file that is ours, so that an edit is never written over."""
    text = json.dumps({"program": "fishabm", **record}, indent=2, default=lambda number: number.item())
    write_atomically(folder / PROVENANCE, f"{text}\n".encode())


def edited_files(folder: Path, names: Iterable[str]) -> list[str]:
    """Those of the named files that exist, but not as fishabm wrote them."""
    record = read_provenance(folder)
    ours = {*record.get("files", {}).items(), *record.get("pending", {}).items()}
    return [name for name in names if (folder / name).exists() and (name, _digest(folder / name)) not in ours]


def refuse_edits(folder: Path, names: Iterable[str]) -> None:
    edited = edited_files(folder, dict.fromkeys(names))
    if edited:
        raise InputError(
            f"Your changes to {listing(edited, 3)} in {folder} would be lost. Move them away first."
        )


def replace_unedited_files(folder: Path, contents: dict[str, bytes]) -> None:
    """Add to a results folder, or renew files in it that nobody has edited."""
    refuse_edits(folder, contents)
    record = read_provenance(folder)
    known = record.get("files", {})
    for name, digest in record.pop("pending", {}).items():  # of a renewal that was cut short
        if (folder / name).exists() and _digest(folder / name) == digest:
            known[name] = digest
    # Announced first, so that a crash between a file and its digest is not taken for an edit.
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in contents.items()}
    write_provenance(folder, {**record, "files": known, "pending": digests})
    for name, data in contents.items():
        write_atomically(folder / name, data)
    write_provenance(folder, {**record, "files": known | digests})


def _move_all(moves: list[tuple[Path, Path]], folder: Path) -> None:
    done = []
    try:
        for source, destination in moves:
            _when_free(folder, partial(source.rename, destination))
            done.append((source, destination))
    except BaseException:  # Ctrl-C too: put the earlier results back
        for source, destination in reversed(done):
            _when_free(folder, partial(destination.rename, source))
        raise


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
