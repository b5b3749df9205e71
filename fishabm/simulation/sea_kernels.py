"""A year at sea for one cohort, compiled. tests/simulation/test_kernels.py holds these to `biology`.

Each kernel is a branch-free loop over the first `n` fish of the cohort's columns.
"""

import numpy as np

from fishabm.biology.conventions import MAX_LENGTH_MM, SLOPE, Array
from fishabm.simulation import streams
from fishabm.simulation.columns import DIES, FIRST_GENE, LENGTH, MATURES, SIZE_FACTOR, STAYS
from fishabm.simulation.compiling import kernel
from fishabm.simulation.streams import bits, stream

f32, u8, u32, i32 = np.float32, np.uint8, np.uint32, np.int32

SIZE_STEPS = 1000  # the cost of growth is tabulated at each thousandth of the size factor
CHUNK = 2048  # fish whose scratch values fit in the fastest cache


@kernel
def millimetre(length_mm: float) -> np.uint32:
    """A fish's place in a table by length."""
    return u32(i32(min(f32(length_mm) + f32(0.5), f32(MAX_LENGTH_MM))))


@kernel
def die(key: int, age: int, serial: Array, fate: Array, n: int, mortality: float) -> None:
    """Natural death at one rate for all. This starts each fish's fate for the year."""
    words = stream(key, streams.DEATH, age)
    below = u32(-np.expm1(-mortality) * (2.0**32 - 1))
    for i in range(n):
        fate[i] = u8(DIES) if bits(words, serial[i]) < below else u8(STAYS)


@kernel
def die_by_size(
    key: int, age: int, serial: Array, columns: Array, fate: Array, n: int,
    by_size_factor: Array, by_length: Array, exponential: Array,
) -> None:  # fmt: skip
    """Natural death at the sum of a rate by size factor and a rate by length."""
    words = stream(key, streams.DEATH, age)
    length, size = columns[LENGTH], columns[SIZE_FACTOR]
    last = f32(len(by_size_factor) - 1)
    for i in range(n):
        rate = by_size_factor[u32(i32(min(size[i] * f32(SIZE_STEPS) + f32(0.5), last)))]
        rate += by_length[millimetre(length[i])]
        fate[i] = u8(DIES) if exponential[bits(words, serial[i]) >> 16] < rate else u8(STAYS)


@kernel
def grow(
    key: int, age: int, serial: Array, columns: Array, fate: Array, n: int,
    gain_mm: float, slowing: float, luck: Array,
) -> None:  # fmt: skip
    """The survivors' growth. `luck` is a table of lognormal factors, or empty for none."""
    words = stream(key, streams.GROWTH, age)
    length, size = columns[LENGTH], columns[SIZE_FACTOR]
    gain, slow = f32(gain_mm), f32(slowing)
    factors = np.ones(CHUNK, f32)
    for start in range(0, n, CHUNK):
        stop = min(start + CHUNK, n)
        serials, lengths, sizes, fates = (
            serial[start:stop],
            length[start:stop],
            size[start:stop],
            fate[start:stop],
        )
        if len(luck):
            for i in range(stop - start):
                factors[i] = luck[bits(words, serials[i]) >> 16]
        for i in range(stop - start):
            increment = max(sizes[i] * gain - slow * lengths[i], f32(0)) * factors[i]
            lengths[i] += increment if fates[i] == STAYS else f32(0)


@kernel
def mature(
    key: int, age: int, serial: Array, columns: Array, fate: Array, n: int,
    sex: int, years_past_reference: int, logit_per_mm: float, intercept: float, logistic: Array,
) -> None:  # fmt: skip
    """A survivor matures when its logit is above a logistic deviate."""
    words = stream(key, streams.MATURATION, age)
    length, midpoint = columns[LENGTH], columns[FIRST_GENE + sex]
    has_slope = len(columns) > FIRST_GENE + SLOPE
    slope = columns[FIRST_GENE + SLOPE] if has_slope else midpoint
    years, per_mm, base = f32(years_past_reference if has_slope else 0), f32(logit_per_mm), f32(intercept)
    deviates = np.empty(CHUNK, f32)
    for start in range(0, n, CHUNK):
        stop = min(start + CHUNK, n)
        serials, lengths, fates = serial[start:stop], length[start:stop], fate[start:stop]
        midpoints, slopes = midpoint[start:stop], slope[start:stop]
        for i in range(stop - start):
            deviates[i] = logistic[bits(words, serials[i]) >> 16]
        for i in range(stop - start):
            logit = (lengths[i] - (midpoints[i] + slopes[i] * years)) * per_mm + base
            fates[i] = u8(MATURES) if (fates[i] == STAYS) & (logit > deviates[i]) else fates[i]


@kernel
def tally(columns: Array, fate: Array, n: int) -> tuple[int, int, float, bool]:
    """Deaths, maturing fish, the survivors' summed length, and whether any fish has left the length grid."""
    length = columns[LENGTH]
    deaths = maturing = sixteenths = longest = 0
    for start in range(0, n, CHUNK):
        lengths, fates = length[start : start + CHUNK], fate[start : min(start + CHUNK, n)]
        # Whole sixteenths of a millimetre add up alike in any order, which lets the loop vectorise.
        dead, ripe, total, top = i32(0), i32(0), i32(0), i32(0)
        for i in range(len(fates)):
            own = i32(min(lengths[i], f32(2 * MAX_LENGTH_MM)) * f32(16) + f32(0.5))
            dead = i32(dead + i32(fates[i] == DIES))
            ripe = i32(ripe + i32(fates[i] == MATURES))
            total = i32(total + (i32(0) if fates[i] == DIES else own))
            top = max(top, own)
        deaths, maturing, sixteenths = deaths + dead, maturing + ripe, sixteenths + total
        longest = max(longest, top)
    return deaths, maturing, sixteenths / 16, longest > 16 * MAX_LENGTH_MM


@kernel
def sort_out(
    serial: Array, columns: Array, fate: Array, n: int, n_staying: int, n_maturing: int,
    run_serial: Array, run_columns: Array, run_start: int,
) -> None:  # fmt: skip
    """Copy the maturing fish to the run, then fill the gaps among the first `n_staying` from behind.

    Order does not matter to a fish's fate, and filling gaps moves far fewer fish than closing them.
    """
    maturing = np.empty(n_maturing + 8, u32)
    _list(fate[:n], 0, MATURES, True, maturing)
    for j in range(n_maturing):
        run_serial[run_start + j] = serial[maturing[j]]
    for row in range(len(columns)):
        source, destination = columns[row], run_columns[row, run_start:]
        for j in range(n_maturing):
            destination[j] = source[maturing[j]]

    most = min(n_staying, n - n_staying) + 8
    gaps, movers = np.empty(most, u32), np.empty(most, u32)
    n_gaps = _list(fate[:n_staying], 0, STAYS, False, gaps)
    _list(fate[n_staying:n], n_staying, STAYS, True, movers)
    for j in range(n_gaps):
        serial[gaps[j]] = serial[movers[j]]
    for row in range(len(columns)):
        values = columns[row]
        for j in range(n_gaps):
            values[gaps[j]] = values[movers[j]]


@kernel
def _list(fate: Array, offset: int, which: int, equal: bool, places: Array) -> int:
    """The places of the fish whose fate is, or is not, `which`. `places` needs room for eight more."""
    found = np.uint64(0)
    for i in range(len(fate)):
        places[found] = offset + i
        found += np.uint64((fate[i] == which) == equal)
    return int(found)
