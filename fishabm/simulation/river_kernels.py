"""The run and the nets, compiled."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation import streams
from fishabm.simulation.columns import LENGTH
from fishabm.simulation.compiling import kernel
from fishabm.simulation.sea_kernels import millimetre
from fishabm.simulation.streams import bits, stream


@kernel
def count_at_length(columns: Array, counts: Array) -> None:
    for length in columns[LENGTH]:
        counts[millimetre(length)] += 1


@kernel
def meet_nets(keys: Array, bounds: Array, serial: Array, columns: Array, fate: Array, chances: Array) -> None:
    """Draw each fish's fate. `chances` has a row for each way of dying, and a column for each length.

    The run holds one cohort after another, each with its key. `fate` must start as SPAWNS, which is 0.
    """
    reached = np.zeros(chances.shape[1])
    for way in range(len(chances)):
        before, reached = reached, reached + chances[way]
        if not chances[way].any():
            continue
        for cohort in range(len(keys)):
            words = stream(keys[cohort], streams.NETS, 0)
            for i in range(np.uint64(bounds[cohort]), np.uint64(bounds[cohort + 1])):
                chance, mm = (bits(words, serial[i]) + 0.5) * 2.0**-32, millimetre(columns[LENGTH, i])
                fate[i] += np.uint8((before[mm] <= chance) & (chance < reached[mm])) * np.uint8(way + 1)


@kernel
def tally_run(bounds: Array, columns: Array, fate: Array) -> Array:
    """For each cohort: fish landed, fish that dropped out and died, and sums of lengths.

    The sums are of the run's lengths, of their squares, and of the spawners' lengths.
    """
    totals = np.zeros((5, len(bounds) - 1))
    for cohort in range(len(bounds) - 1):
        lengths, fates = columns[LENGTH, bounds[cohort] : bounds[cohort + 1]], fate[bounds[cohort] :]
        # In whole sixteenths of a millimetre, as in sea_kernels.tally.
        landed = dead = first = second = escaped = 0
        for i in range(len(lengths)):
            own = np.int64(np.int32(lengths[i] * np.float32(16) + np.float32(0.5)))
            landed += fates[i] & 1
            dead += fates[i] != 0
            first += own
            second += own * own
            escaped += own * (fates[i] == 0)
        totals[0, cohort], totals[1, cohort] = landed, dead - landed
        totals[2, cohort], totals[3, cohort], totals[4, cohort] = first / 16, second / 256, escaped / 16
    return totals
