"""Random numbers. Each process has a named stream, so that none disturbs another.

A fish's numbers are a hash of (seed, replicate, population, brood, process, age, serial number).
They need no state, so loops over fish vectorise, and neither their order nor their number matters.
"""

import hashlib
from functools import lru_cache

import numpy as np
from scipy.special import logit, ndtri

from fishabm.biology.conventions import Array
from fishabm.biology.noise import lognormal_factor
from fishabm.simulation.compiling import kernel

u32, u64 = np.uint32, np.uint64

# The processes that draw for each fish.
MOTHER, FATHER, SIZE_FACTOR, GENES, DEATH, GROWTH, MATURATION, NETS = range(8)

# Deviates are looked up at the midpoints of 65,536 equal slices of probability. The tails reach
# ±4.32 for the normal and ±11.8 for the logistic, and a chance below 1 in 131,072 counts as none.
_SLICES = (np.arange(2**16) + 0.5) / 2**16
NORMAL = ndtri(_SLICES).astype(np.float32)
LOGISTIC = logit(_SLICES).astype(np.float32)
EXPONENTIAL = (-np.log1p(-_SLICES)).astype(np.float32)


@lru_cache(maxsize=16)
def lognormal_table(log_sd: float) -> Array:
    return lognormal_factor(log_sd, ndtri(_SLICES)).astype(np.float32)


class Streams:
    """The streams of one replicate. Every arm and case has the same, and so meets the same luck."""

    def __init__(self, seed: int, replicate: int) -> None:
        self._root = (seed, replicate)

    def key(self, *name: str | int) -> int:
        """A number that stands for a named stream in the kernels."""
        digest = hashlib.blake2b(ascii((self._root, name)).encode(), digest_size=8).digest()
        return int.from_bytes(digest, "little") >> 1

    def generator(self, *name: str | int) -> np.random.Generator:
        return np.random.default_rng(self.key(*name))


@kernel
def stream(key: int, process: int, step: int) -> tuple[np.uint32, np.uint32]:
    """The two words that key one process at one age, by the SplitMix64 mixing function."""
    x = u64(key) + u64(1 + process + 64 * step) * u64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> u64(27))) * u64(0x94D049BB133111EB)
    x ^= x >> u64(31)
    return u32(x), u32(x >> u64(32))


@kernel
def bits(words: tuple[np.uint32, np.uint32], serial: np.uint32) -> np.uint32:
    """32 random bits for one fish. The casts keep Numba in 32 bits, which is what vectorises."""
    x = u32(u32(serial) * u32(0x9E3779B1) + words[0])
    x = u32(u32(x ^ (x >> u32(16))) * u32(0x21F0AAAD))
    x = u32(u32(x ^ (x >> u32(15))) + words[1])
    x = u32(x * u32(0x735A2D97))
    x = u32(u32(x ^ (x >> u32(15))) * u32(0x846CA68B))
    return u32(x ^ (x >> u32(16)))
