"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, and keep the result on disk if there is anywhere to write it.

    Fast-math stays off, so that a seed gives the same fish on every processor.
    """
    try:
        return numba.njit(cache=True, error_model="numpy", nogil=True)(function)
    except RuntimeError:  # Numba found no writable folder for its cache
        return numba.njit(error_model="numpy", nogil=True)(function)
