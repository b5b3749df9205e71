"""Where compiled kernels are kept. It imports nothing heavy, so that a command can look before its own imports."""

import hashlib
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir


def kernel_sources() -> list[Path]:
    """Every file of the package whose code or constants a kernel can hold."""
    package = Path(__file__).parents[2]
    folders = ("simulation/kernels", "simulation/state", "biology")
    return sorted(path for folder in folders for path in (package / folder).rglob("*.py"))


@cache
def cache_folder(chosen: str) -> Path:
    """Outside the package, where files that pip did not install would outlive it and hide the next install.

    Numba does not notice a change in what a kernel imports, so the name comes from all that one can import.
    """
    digest = hashlib.sha256()
    for path in kernel_sources():
        digest.update(path.read_bytes())
    return Path(chosen or user_cache_dir("fishabm", appauthor=False), digest.hexdigest()[:16])
