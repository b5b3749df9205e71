"""The ocean fleets among one cohort. They fish after the year's deaths and growth."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import f32, i32, kernel, u8
from fishabm.simulation.kernels.hashing import bits, stream, uniform
from fishabm.simulation.kernels.lengths import millimetre
from fishabm.simulation.kernels.places import is_alive, is_landed, places_without
from fishabm.simulation.state.fates import FIRST_BY_FLEET, MATURES
from fishabm.simulation.state.layout import LENGTH

#: What is noted of each landed fish, for the counts and the samples.
LANDED = np.dtype([("fate", np.uint8), ("length_mm", np.int16)], align=True)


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
    most_risk: Array,
    vulnerability: Array,
    weight_mg: Array,
    landed: Array,
    n_before: int,
) -> tuple[int, int, int, float]:
    """Mark the fish that the fleets kill, and list those that they land in `landed`, after the first `n_before`.

    `chances` has two rows a fleet, landed and let go dead, by length. `most_risk` is their greatest sum up to each
    length. Returns how many died, how many of those were maturing, and the number and the grams of the landed.
    """
    words = stream(key, hashing.OCEAN, age)
    length = columns[LENGTH]
    # Most fish are young, and draw a number far above any risk that they run. They are passed over in vector form.
    longest = i32(0)
    for i in range(n):
        longest = max(longest, i32(millimetre(length[i])))
    limit = f32(most_risk[longest] * 1.000001)  # rounding must lose none
    is_at_risk = np.empty((n + 63) // 64 * 64, u8)
    is_at_risk[n:] = 0
    for i in range(n):
        is_at_risk[i] = uniform(bits(words, serial[i])) <= limit

    n_killed = 0
    n_were_maturing = 0
    end = n_before
    landed_mg = np.int64(0)
    for i in places_without(is_at_risk, 0, n, 0, n):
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
        fate[i] = death + fate[i] * (death == 0)
        landed[end]["fate"] = death
        landed[end]["length_mm"] = place
        end += is_landed(death)
        landed_mg += weight_mg[place] * is_landed(death)
    return n_killed, n_were_maturing, end - n_before, landed_mg / 1000
