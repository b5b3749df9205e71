"""The ocean fleets among one cohort. They fish after the year's deaths and growth."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import f32, i32, kernel, u8, u32, u64
from fishabm.simulation.kernels.hashing import bits, stream, uniform
from fishabm.simulation.kernels.lengths import millimetre
from fishabm.simulation.kernels.places import is_alive, is_landed, places_without
from fishabm.simulation.state.fates import FIRST_BY_FLEET, MATURES
from fishabm.simulation.state.layout import LENGTH

#: What is noted of each landed fish, for the counts and the samples.
LANDED = np.dtype([("fate", np.uint8), ("length_mm", np.int16), ("place", np.uint32)], align=True)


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
    at_risk = _places_at_risk(words, serial, length, fate, n, most_risk)
    m = len(at_risk)
    # Short loops, of which those that read no table vectorise.
    serial_at_risk = np.empty(m, u32)
    length_at_risk = np.empty(m, f32)
    for j in range(m):
        serial_at_risk[j] = serial[at_risk[j]]
        length_at_risk[j] = length[at_risk[j]]
    left = np.empty(m)
    place = np.empty(m, u32)
    for j in range(m):
        left[j] = uniform(bits(words, serial_at_risk[j]))
        place[j] = millimetre(length_at_risk[j])

    # Each cause of death takes its chance off the fish's draw. The one that takes it below zero is its fate.
    death = np.zeros(m, u8)
    chance = np.empty(m)
    for cause in range(len(chances)):
        by_length = chances[cause]
        of_age = vulnerability[cause // 2]
        for j in range(m):
            chance[j] = by_length[place[j]]
        for j in range(m):
            risk = chance[j] * of_age
            death[j] += u8(FIRST_BY_FLEET + cause) * u8((left[j] >= 0) & (left[j] < risk))
            left[j] -= risk

    n_killed = 0
    n_were_maturing = 0
    end = u64(n_before)
    landed_mg = np.int64(0)
    for j in range(m):
        killed_by = death[j]
        before = fate[at_risk[j]]
        n_killed += killed_by > 0
        n_were_maturing += (killed_by > 0) & (before == MATURES)
        fate[at_risk[j]] = max(killed_by, before)  # the fleets' fates are the highest
        landed[end]["fate"] = killed_by
        landed[end]["length_mm"] = place[j]
        landed[end]["place"] = at_risk[j]
        end += u64(is_landed(killed_by))
        landed_mg += weight_mg[place[j]] * is_landed(killed_by)
    return n_killed, n_were_maturing, int(np.int64(end)) - n_before, landed_mg / 1000


@kernel
def _places_at_risk(
    words: tuple[np.uint32, np.uint32], serial: Array, length: Array, fate: Array, n: int, most_risk: Array
) -> Array:
    """Most fish are young, and draw a number far above any risk that they run. They are passed over in vector form."""
    longest = i32(0)
    for i in range(n):
        longest = max(longest, i32(millimetre(length[i])))
    limit = f32(most_risk[longest] * 1.000001)  # rounding must lose none
    is_at_risk = np.empty((n + 63) // 64 * 64, u8)
    is_at_risk[n:] = 0
    for i in range(n):
        is_at_risk[i] = (uniform(bits(words, serial[i])) <= limit) & is_alive(fate[i])
    return places_without(is_at_risk, 0, n, 0, n)
