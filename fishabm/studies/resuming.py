"""Claiming a study's folder, and deciding whether the replicates in it can be mixed with new ones."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fishabm import files
from fishabm.errors import InputError, listing
from fishabm.runs.results import checked_provenance
from fishabm.studies.study_results import KIND, TABLE_FILES
from fishabm.version import VERSION

LOCK = ".lock"
Record = dict[str, Any]


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its holder dies, so a crash leaves none behind."""
    from filelock import FileLock, Timeout

    if files.read_provenance(folder).get("kind") != KIND:
        files.check_output_folder(folder, KIND, ignoring=(LOCK, f".{files.PROVENANCE}.*.part"))
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another study is writing to {folder}. Wait for it, stop it, or name another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()


#: The releases in which a seed gives the fish that it gives now, so that their replicates can be paired with ours.
SAME_RANDOM_NUMBERS = ("0.1.0", VERSION)


def start_or_resume(
    folder: Path, record: Record, study_toml: str, report: bool, fingerprint_of: Callable[[Path], str]
) -> Record:
    """Write the study's record and file into its folder. Returns the record, with what resuming adds to it."""
    earlier = checked_provenance(folder, KIND) if files.read_provenance(folder) else record
    mixing = [
        *earlier.get("resume_warnings", []),
        *_check_same_study(folder, earlier, record, fingerprint_of),
        *_other_packages(earlier["packages"], record["packages"]),
    ]
    # Now, rather than after a night's work.
    stale = [
        name for name in earlier.get("files", {}) if name == "report.html" or name.startswith("figures/")
    ]
    to_replace = [*TABLE_FILES, "study.toml", *stale]
    files.refuse_edits(folder, [*to_replace, "report.html"] if report else to_replace)
    for name in stale:  # a report of fewer replicates must not pass for the study's
        files.remove(folder / name)
    record = {
        **record,
        "packages": earlier["packages"],
        "resume_warnings": list(dict.fromkeys(mixing)),
        "files": earlier.get("files", {}),
        "pending": earlier.get("pending", {}),
    }
    files.write_provenance(folder, record)
    files.replace_unedited_files(folder, {"study.toml": study_toml.encode()})
    return record


def _check_same_study(
    folder: Path, earlier: Record, record: Record, fingerprint_of: Callable[[Path], str]
) -> list[str]:
    remedy = "Name a new folder with `--out`, since its replicates cannot be mixed with these."
    version = earlier["packages"]["fishabm"]
    if version not in SAME_RANDOM_NUMBERS:
        raise InputError(f"{folder} was started with fishabm {version}, and this is {VERSION}. {remedy}")
    is_same = earlier["fingerprint"] == record["fingerprint"]
    # A fingerprint covers defaults too, so a key that was added since changes it. The saved file then decides.
    if not is_same and _saved_fingerprint(folder, fingerprint_of) != record["fingerprint"]:
        raise InputError(
            f"{folder} holds a different study. Only `replicates` may change; {folder / 'study.toml'} has what it "
            f"was run with. {remedy}"
        )
    if earlier["code_fingerprint"] != record["code_fingerprint"]:
        raise InputError(
            f"{folder} was run with other Python metrics, rule, gear or processes, or another Python. {remedy}"
        )
    if is_same and version == VERSION:
        return []
    return [
        "The study was started by an earlier build of fishabm, so its first replicates lack any correction, "
        "warning or measure that has come since. To have them all alike, run it into a new folder."
    ]


def _saved_fingerprint(folder: Path, fingerprint_of: Callable[[Path], str]) -> str | None:
    if files.edited_files(folder, ["study.toml"]):
        return None
    try:
        return fingerprint_of(folder / "study.toml")
    except InputError:
        return None


def _other_packages(earlier: dict[str, str], now: dict[str, str]) -> list[str]:
    changed = [
        f"{name} {version} in place of {earlier[name]}"
        for name, version in now.items()
        if earlier.get(name, version) != version and name != "fishabm"
    ]
    if not changed:
        return []
    return [
        f"The study was resumed with {listing(changed)}. A seed may draw other numbers there, so a replicate may "
        "not repeat, or be paired with its controls. To avoid that, run the study into a new folder."
    ]
