"""The run and the nets, compiled."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation import streams
from fishabm.simulation.columns import BROODSTOCK, LENGTH, SPAWNS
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
def take_broodstock(keys: Array, bounds: Array, serial: Array, fate: Array, share: float) -> None:
    for cohort in range(len(keys)):
        words = stream(keys[cohort], streams.HATCHERY, 0)
        for i in range(bounds[cohort], bounds[cohort + 1]):
            fate[i] += BROODSTOCK * ((fate[i] == SPAWNS) & (uniform(bits(words, serial[i])) < share))


@kernel
def tally_run(
    bounds: Array, first_hatchery_serials: Array, serial: Array, columns: Array, fate: Array
) -> Array:
    """For each cohort, the rows of records.IN_RIVER."""
    totals = np.zeros((7, len(bounds) - 1))
    for cohort in range(len(bounds) - 1):
        start, stop, first_reared = bounds[cohort], bounds[cohort + 1], first_hatchery_serials[cohort]
        lengths, fates, serials = columns[LENGTH, start:stop], fate[start:stop], serial[start:stop]
        landed = gone = taken = reared = first = second = escaped = np.int64(0)
        for i in range(len(lengths)):
            own = np.int64(sixteenths(lengths[i]))
            landed += fates[i] & 1
            gone += fates[i] != SPAWNS
            taken += fates[i] == BROODSTOCK
            reared += (fates[i] == SPAWNS) & (serials[i] >= first_reared)
            first += own
            second += own * own
            escaped += own * (fates[i] == SPAWNS)
        totals[0, cohort], totals[1, cohort] = landed, gone - landed - taken
        totals[2, cohort], totals[3, cohort] = taken, reared
        totals[4, cohort], totals[5, cohort], totals[6, cohort] = first / 16, second / 256, escaped / 16
    return totals
