"""Drawing samples of fish, and counting them all by length."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import kernel, u32
from fishabm.simulation.kernels.hashing import bits, stream, uniform
from fishabm.simulation.kernels.lengths import millimetre
from fishabm.simulation.kernels.places import places_with
from fishabm.simulation.state.layout import LENGTH
from fishabm.simulation.state.returning import ReturningFish

BIN_MM = 5


@kernel
def draw_sample(key: int, step: int, individuals: int, fish_per_agent: int, size: int) -> Array:
    """A random sample of fish without replacement. An individual that stands for several may recur."""
    chosen = np.empty(min(size, individuals * fish_per_agent), np.int64)
    times_taken = np.zeros(individuals, u32)
    words = stream(key, hashing.SAMPLE, step)
    attempt = 0
    found = 0
    while found < len(chosen):
        individual = np.int64(bits(words, attempt)) * individuals >> 32
        if uniform(bits(words, attempt + 1)) * fish_per_agent >= times_taken[individual]:
            times_taken[individual] += 1
            chosen[found] = individual
            found += 1
        attempt += 2
    return chosen


@kernel
def sample_run(
    key: int, step: int, run: ReturningFish, fate: int, fish_per_agent: int, size: int
) -> tuple[int, Array, Array, Array]:
    """The individuals with one fate, counted, and a sample's cohorts, lengths and places in the run."""
    places = places_with(run.fate, 0, run.bounds[-1], fate, run.bounds[-1])
    chosen = draw_sample(key, step, len(places), fish_per_agent, size)
    cohort = np.zeros(len(chosen), np.int16)
    length_mm = np.empty(len(chosen), np.int16)
    for j in range(len(chosen)):
        place = places[chosen[j]]
        chosen[j] = place
        for bound in run.bounds[1:]:
            cohort[j] += place >= bound
        length_mm[j] = millimetre(run.columns[LENGTH, place])
    return len(places), cohort, length_mm, chosen


@kernel
def count_by_fate_and_length(length: Array, fate: Array, counts: Array) -> None:
    for i in range(len(length)):
        counts[fate[i], (millimetre(length[i]) + u32(BIN_MM // 2)) // u32(BIN_MM)] += 1
