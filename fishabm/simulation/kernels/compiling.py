"""How kernels are compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from fishabm.simulation.kernels.cache import cache_folder

# Numba widens every number to 64 bits unless it is cast, and narrow numbers are what vectorises.
f32 = np.float32
i32 = np.int32
u8 = np.uint8
u32 = np.uint32
u64 = np.uint64

CHUNK = 2048  # fish whose scratch values fit in the fastest cache
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, and keep the result on disk if the cache folder can be written.

    Fast-math stays off, so that a seed gives the same fish on every processor.
    """
    config: Any = numba.config
    chosen = config.CACHE_DIR
    config.CACHE_DIR = str(cache_folder(chosen))
    try:
        kept = numba.njit(cache=True, **_OPTIONS)(function)
        # Where it cannot write in our folder Numba picks another, in which stale kernels would survive.
        if config.DISABLE_JIT or Path(str(kept.stats.cache_path)).is_relative_to(config.CACHE_DIR):
            return kept
    except RuntimeError:  # Numba found no writable folder at all
        pass
    finally:
        config.CACHE_DIR = chosen
    return numba.njit(**_OPTIONS)(function)


def part(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that only kernels call. It is compiled with the first that does, and needs no way in from Python."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A small `part` for kernels' loops, which vectorise only if they hold no calls."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True, forceinline=True)(function)
