"""The user's cache folder, which is always safe to delete."""

import io
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_dir

from fishabm.files import write_atomically


def kept_array(name: str, make: Callable[[], NDArray[np.float64]]) -> NDArray[np.float64]:
    """Made once and then read from disk, where that can be done. The archive's checksum shows any damage."""
    path = Path(user_cache_dir("fishabm", appauthor=False), "arrays", f"{name}.npz")
    with suppress(Exception), np.load(path, allow_pickle=False) as archive:
        return archive["values"]
    values = make()
    buffer = io.BytesIO()
    np.savez(buffer, values=values)
    with suppress(OSError):
        write_atomically(path, buffer.getvalue())
    return values
