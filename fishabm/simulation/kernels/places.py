"""Finding fish by their fates."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels.compiling import inlined, kernel, part, u32, u64
from fishabm.simulation.kernels.instructions import lowest_bit
from fishabm.simulation.state import fates

fleet_of = inlined(fates.fleet_of)
is_alive = inlined(fates.is_alive)
is_landed = inlined(fates.is_landed)


@kernel
def places_of_living(fate: Array, n: int) -> Array:
    """At sea, where they include the maturing."""
    return list_places(fate, 0, n, fates.ALIVE, fates.MATURES, True, n)


@inlined
def places_with(fate: Array, start: int, stop: int, wanted: int, most: int) -> Array:
    return list_places(fate, start, stop, wanted, 0, True, most)


@inlined
def places_without(fate: Array, start: int, stop: int, unwanted: int, most: int) -> Array:
    return list_places(fate, start, stop, unwanted, 0, False, most)


@part
def list_places(
    fate: Array, start: int, stop: int, wanted: int, ignored_bits: int, is_equal: bool, most: int
) -> Array:
    """The places from `start` to `stop` whose fate is, or is not, `wanted`. There must be at most `most`.

    Fates are read 64 at a time, so `fate` is padded; see fates.new_fates. The top bit of each must be clear.
    """
    places = np.empty(most, u32)
    found = u64(0)
    words = fate.view(u64)
    each_byte = u64(0x0101010101010101)
    low_bits = u64(0x7F7F7F7F7F7F7F7F)
    all_wanted = each_byte * u64(wanted)
    compared_bits = low_bits & ~(each_byte * u64(ignored_bits))
    flip = ~u64(0) if is_equal else u64(0)
    for block in range(start // 64, (stop + 63) // 64):
        mask = u64(0)
        for k in range(8):
            # A byte's top bit is set if the byte differs. The product gathers the eight top bits.
            differs = (((words[u64(8 * block + k)] ^ all_wanted) & compared_bits) + low_bits) & ~low_bits
            mask |= ((differs * u64(0x0002040810204081)) >> u64(56)) << u64(8 * k)
        mask ^= flip
        first = 64 * block
        if first < start:
            mask &= ~u64(0) << u64(start - first)
        if first + 64 > stop:
            mask &= ~(~u64(0) << u64(stop - first))
        while mask:
            places[found] = u64(first) + lowest_bit(mask)
            found += u64(1)
            mask &= mask - u64(1)
    return places[:found]
