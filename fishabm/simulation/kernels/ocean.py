"""The ocean fleets among one cohort. They fish after the year's deaths and growth."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import kernel
from fishabm.simulation.kernels.hashing import bits, stream, uniform
from fishabm.simulation.kernels.lengths import millimetre
from fishabm.simulation.kernels.places import fleet_of, is_alive, is_landed
from fishabm.simulation.state.fates import FIRST_BY_FLEET, MATURES
from fishabm.simulation.state.layout import LENGTH


@kernel
def count_exposed(columns: Array, fate: Array, n: int, vulnerability: Array, exposed: Array) -> None:
    """Add the living to each fleet's row of `exposed`, by length."""
    length = columns[LENGTH]
    for fleet in range(len(vulnerability)):
        by_length = exposed[fleet]
        weight = vulnerability[fleet]
        for i in range(n):
            by_length[millimetre(length[i])] += weight * is_alive(fate[i])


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
    weight_mg: Array,
    harvests: Array,
) -> tuple[int, int, Array, float]:
    """Mark the fish that the fleets kill, and add those that they land to their `harvests`.

    `chances` has two rows a fleet, landed and let go dead, by length. Returns how many died, how many of those
    were maturing, and the places and the grams of the landed fish.
    """
    words = stream(key, hashing.OCEAN, age)
    length = columns[LENGTH]
    landed = np.empty(n, np.int64)
    n_landed = 0
    n_killed = 0
    n_were_maturing = 0
    for i in range(n):
        left = np.float64(uniform(bits(words, serial[i])))
        place = millimetre(length[i])
        death = 0
        for cause in range(len(chances)):
            risk = chances[cause, place] * vulnerability[cause // 2]
            death += (FIRST_BY_FLEET + cause) * ((left >= 0) & (left < risk))
            left -= risk
        death *= is_alive(fate[i])
        n_killed += death > 0
        n_were_maturing += (death > 0) & (fate[i] == MATURES)
        fate[i] = death if death else fate[i]
        landed[n_landed] = i
        n_landed += is_landed(death)
    landed_mg = np.int64(0)
    for j in range(n_landed):
        harvests[fleet_of(fate[landed[j]])] += 1
        landed_mg += weight_mg[millimetre(length[landed[j]])]
    return n_killed, n_were_maturing, landed[:n_landed], landed_mg / 1000
