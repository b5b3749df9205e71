"""Each fish's own random numbers.

They are a hash of (seed, replicate, population, brood, purpose, age, serial number).
They need no state, so loops over fish vectorise, and neither their order nor their number matters.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from fishabm.biology.conventions import Array
from fishabm.biology.noise import lognormal_factor
from fishabm.simulation.kernels.compiling import f32, i32, inlined, kernel, part, u32, u64

# What a fish draws a number for. These fix every result, so only add to them. There can be 64.
MOTHER = 0
FATHER = 1
SIZE_FACTOR = 2
GENES = 3
DEATH = 4
GROWTH = 5
MATURATION = 6
NETS = 7
SAMPLE = 8
OCEAN = 9
HATCHERY = 10
USER_PROCESS = 11
SKIPPING = 12
SPAWNING_DEATH = 13
SMOLTING = 14
MAJOR_LOCI = 15
SMALL_LOCI = 16
MARKERS = 17
STRAYING = 18
PEDIGREE = 19
FOLLOWED = 20


@lru_cache(maxsize=16)
def lognormal_table(log_sd: float) -> Array:
    """Factors at the middles of 65,536 equal slices of probability, which reach ±4.32 SD."""
    return lognormal_factor(log_sd, ndtri((np.arange(2**16) + 0.5) / 2**16)).astype(f32)


@inlined
def _split_mix(seed: np.uint64, place: np.uint64) -> np.uint64:
    """The number at one place of the SplitMix64 sequence."""
    x = seed + place * u64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> u64(27))) * u64(0x94D049BB133111EB)
    return x ^ (x >> u64(31))


@inlined
def stream(key: int, purpose: int, step: int) -> tuple[np.uint32, np.uint32]:
    """The two words that key one purpose at one age."""
    x = _split_mix(u64(key), u64(1 + purpose + 64 * step))
    return u32(x), u32(x >> u64(32))


@inlined
def wide_bits(words: tuple[np.uint32, np.uint32], place: np.uint64) -> np.uint64:
    """64 random bits, for a fish that needs many."""
    return _split_mix(u64(words[0]) | (u64(words[1]) << u64(32)), place)


@inlined
def bits(words: tuple[np.uint32, np.uint32], serial: np.uint32) -> np.uint32:
    """32 random bits for one fish. The casts keep Numba in 32 bits, which is what vectorises."""
    x = u32(u32(serial) * u32(0x9E3779B1) + words[0])
    x = u32(u32(x ^ (x >> u32(16))) * u32(0x21F0AAAD))
    x = u32(u32(x ^ (x >> u32(15))) + words[1])
    x = u32(x * u32(0x735A2D97))
    x = u32(u32(x ^ (x >> u32(15))) * u32(0x846CA68B))
    return u32(x ^ (x >> u32(16)))


# The deviates below are inverse CDFs in plain arithmetic, because a table or a call to `log` would
# stop a loop from vectorising. They use 23 bits, so their tails reach ±16.6 and ±5.29.


@inlined
def uniform(random_bits: np.uint32) -> np.float32:
    """Strictly between 0 and 1."""
    return f32(i32((random_bits >> u32(8)) | u32(1))) * f32(2.0**-24)


@inlined
def logistic(random_bits: np.uint32) -> np.float32:
    """ln(u / (1 − u)) within 3e-6: the exponents' difference, and the series of atanh for the mantissas."""
    u = uniform(random_bits)
    above = f32(u).view(i32)
    below = f32(f32(1) - u).view(i32)
    a = i32((above & 0x7FFFFF) | 0x3F800000).view(f32)
    b = i32((below & 0x7FFFFF) | 0x3F800000).view(f32)
    s = (a - b) / (a + b)
    t = s * s
    series = s * (f32(2) + t * (f32(2 / 3) + t * (f32(2 / 5) + t * (f32(2 / 7) + t * f32(2 / 9)))))
    return f32(i32((above >> 23) - (below >> 23))) * f32(0.6931471805599453) + series


@inlined
def _normal_from_logistic(x: np.float32) -> np.float32:
    """The normal quantile at the same probability within 2e-5, by a fitted ratio of polynomials."""
    y = abs(x)
    square = y * y
    top = (f32(0.626733233) + y * f32(0.132769278)) + square * (f32(0.0432683982) + y * f32(0.00105199626))
    tail = (f32(0.0854755803) + y * f32(0.0067208715)) + square * f32(3.41309166e-5)
    return x * top / ((f32(1) + y * f32(0.212644135)) + square * tail)


@part
def fill_normal(words: tuple[np.uint32, np.uint32], serial: Array, deviates: Array) -> None:
    """A standard normal deviate for each fish. Two short loops overlap better in a processor than one."""
    for i in range(len(serial)):
        deviates[i] = logistic(bits(words, serial[i]))
    for i in range(len(serial)):
        deviates[i] = _normal_from_logistic(deviates[i])


@kernel
def uniforms(key: int, purpose: int, age: int, serial: Array) -> Array:
    words = stream(key, purpose, age)
    values = np.empty(len(serial), f32)
    for i in range(len(serial)):
        values[i] = uniform(bits(words, serial[i]))
    return values


@kernel
def user_normals(key: int, age: int, serial: Array) -> Array:
    deviates = np.empty(len(serial), f32)
    fill_normal(stream(key, USER_PROCESS, age), serial, deviates)
    return deviates
