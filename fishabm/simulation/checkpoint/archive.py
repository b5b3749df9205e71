"""A checkpoint's file: a zip archive whose first member lists the others, each with its digest."""

import hashlib
import io
import tomllib
import zipfile
import zlib
from pathlib import Path
from typing import Any

import tomlkit

from fishabm import files
from fishabm.errors import InputError
from fishabm.version import VERSION

FORMAT_VERSION = 1
MANIFEST = "checkpoint.toml"
# What zipfile and tomllib raise for bytes that are not what they should be.
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError)


def write_archive(path: Path, members: dict[str, bytes]) -> None:
    _refuse_others_files(path)
    manifest = {
        "program": "fishabm",
        "kind": "checkpoint",
        "format_version": FORMAT_VERSION,
        "written_by": VERSION,
        "sha256": {name: hashlib.sha256(data).hexdigest() for name, data in members.items()},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in {MANIFEST: tomlkit.dumps(manifest).encode(), **members}.items():
            # Genes and lengths hardly compress. A ZipInfo has no date, so the same state gives the same file.
            method = zipfile.ZIP_DEFLATED if name.endswith(".toml") else zipfile.ZIP_STORED
            archive.writestr(zipfile.ZipInfo(name), data, method)
    try:
        files.write_atomically(path, buffer.getvalue())
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error}). Name another place.") from None


def read_archive(path: Path) -> dict[str, bytes]:
    if path.is_dir():
        raise InputError(
            f"{path} is a folder, and a checkpoint is one file. Name a file that `model.save` wrote."
        )
    if not path.exists():
        raise InputError(f"There is no checkpoint {path}. Check its name and folder.")
    manifest = _manifest(path)
    if manifest is None:
        raise InputError(
            f"{path} is not a checkpoint of fishabm, or it is damaged or cut short. Name a file that `model.save` "
            "wrote, or restore it from a copy."
        )
    version = manifest.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}, from a later fishabm. Upgrade to open it.")
    digests = manifest.get("sha256")
    if version != FORMAT_VERSION or not isinstance(digests, dict):
        raise damaged(path, f"its {MANIFEST} has been changed")
    try:
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in digests}
    except _UNREADABLE as error:
        raise damaged(path, str(error)) from None
    for name, data in members.items():
        if hashlib.sha256(data).hexdigest() != digests[name]:
            raise damaged(path, f"its {name} has been changed")
    return members


def damaged(path: Path, fault: str) -> InputError:
    return InputError(
        f"The checkpoint {path} is damaged ({fault.rstrip('.')}). Restore it from a copy, or run the model again."
    )


def _manifest(path: Path) -> dict[str, Any] | None:
    """None unless the file is a checkpoint."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = tomllib.loads(archive.read(MANIFEST).decode())
    except PermissionError as error:
        raise InputError(f"{path} cannot be read ({error}). Close it elsewhere, or copy it.") from None
    except _UNREADABLE:
        return None
    return manifest if (manifest.get("program"), manifest.get("kind")) == ("fishabm", "checkpoint") else None


def _refuse_others_files(path: Path) -> None:
    """An earlier checkpoint may be replaced, which is how a long run keeps its latest."""
    if path.is_dir():
        raise InputError(
            f"{path} is a folder, and a checkpoint is one file. Name one, such as {path / 'checkpoint'}."
        )
    if path.exists() and (not path.is_file() or (path.stat().st_size > 0 and _manifest(path) is None)):
        raise InputError(
            f"{path} exists, is no checkpoint, and would be lost. Remove it, or choose another name."
        )
