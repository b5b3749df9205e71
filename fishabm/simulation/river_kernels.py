"""The run and the nets, compiled."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation import streams
from fishabm.simulation.columns import LENGTH
from fishabm.simulation.compiling import kernel
from fishabm.simulation.sea_kernels import millimetre, sixteenths
from fishabm.simulation.streams import bits, stream, uniform


@kernel
def count_at_length(columns: Array, counts: Array) -> None:
    for length in columns[LENGTH]:
        counts[millimetre(length)] += 1


@kernel
def meet_nets(keys: Array, bounds: Array, serial: Array, columns: Array, fate: Array, chances: Array) -> None:
    """Draw each fish's fate, which must start as SPAWNS. The run holds one cohort after another."""
    left, place = np.empty(len(serial), np.float32), np.empty(len(serial), np.uint32)
    for cohort in range(len(keys)):
        words, start, stop = stream(keys[cohort], streams.NETS, 0), bounds[cohort], bounds[cohort + 1]
        serials, own = serial[start:stop], left[start:stop]
        for i in range(stop - start):
            own[i] = uniform(bits(words, serials[i]))
    length, risk = columns[LENGTH], np.empty(len(serial), np.float32)
    for i in range(len(serial)):
        place[i] = millimetre(length[i])
    # Each way of dying takes its chance off the fish's draw. The one that takes it below zero is its fate.
    for way in range(len(chances)):
        by_length = chances[way].astype(np.float32)
        if by_length.any():
            for i in range(len(serial)):
                risk[i] = by_length[place[i]]
            for i in range(len(serial)):
                fate[i] += np.uint8((left[i] >= 0) & (left[i] < risk[i])) * np.uint8(way + 1)
                left[i] -= risk[i]


@kernel
def tally_run(bounds: Array, columns: Array, fate: Array) -> Array:
    """For each cohort: fish landed, fish that dropped out and died, and sums of lengths.

    The sums are of the run's lengths, of their squares, and of the spawners' lengths.
    """
    totals = np.zeros((5, len(bounds) - 1))
    for cohort in range(len(bounds) - 1):
        lengths, fates = columns[LENGTH, bounds[cohort] : bounds[cohort + 1]], fate[bounds[cohort] :]
        landed = dead = first = second = escaped = np.int64(0)
        for i in range(len(lengths)):
            own = np.int64(sixteenths(lengths[i]))
            landed += fates[i] & 1
            dead += fates[i] != 0
            first += own
            second += own * own
            escaped += own * (fates[i] == 0)
        totals[0, cohort], totals[1, cohort] = landed, dead - landed
        totals[2, cohort], totals[3, cohort], totals[4, cohort] = first / 16, second / 256, escaped / 16
    return totals
