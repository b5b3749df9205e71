"""The ocean fleets among one cohort, compiled. They fish after the year's deaths and growth."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation import streams
from fishabm.simulation.columns import DIES, LENGTH, MATURES, WAY_SHIFT
from fishabm.simulation.compiling import kernel
from fishabm.simulation.sea_kernels import millimetre
from fishabm.simulation.streams import bits, stream, uniform


@kernel
def count_exposed(columns: Array, fate: Array, n: int, vulnerability: Array, exposed: Array) -> None:
    """Add the living to each fleet's row of `exposed`, by length."""
    length = columns[LENGTH]
    for fleet in range(len(vulnerability)):
        row, weight = exposed[fleet], vulnerability[fleet]
        for i in range(n):
            row[millimetre(length[i])] += weight * (fate[i] != DIES)


@kernel
def meet_fleets(
    key: int,
    age: int,
    serial: Array,
    columns: Array,
    fate: Array,
    n: int,
    chances: Array,
    vulnerability: Array,
) -> tuple[int, int, Array]:
    """Mark the fish that the fleets kill. `chances` has two rows a fleet, landed and let go dead, by length.

    Returns how many died, how many of those were maturing, and a row each of the landed fish's fleets and lengths.
    """
    words, length = stream(key, streams.OCEAN, age), columns[LENGTH]
    landed, n_landed, killed, ripe = np.empty((2, n), np.int16), 0, 0, 0
    for i in range(n):
        left, place, way = np.float64(uniform(bits(words, serial[i]))), millimetre(length[i]), 0
        for row in range(len(chances)):
            risk = chances[row, place] * vulnerability[row // 2]
            way += (row + 1) * ((left >= 0) & (left < risk))
            left -= risk
        way *= fate[i] != DIES
        killed, ripe = killed + (way > 0), ripe + ((way > 0) & (fate[i] == MATURES))
        fate[i] = DIES | way << WAY_SHIFT if way else fate[i]
        landed[0, n_landed], landed[1, n_landed] = way // 2, place
        n_landed += way & 1
    return killed, ripe, landed[:, :n_landed]
