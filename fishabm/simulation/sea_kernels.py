"""A year at sea for one cohort, compiled. tests/simulation/test_kernels.py holds it to `biology`."""

import numpy as np

from fishabm.biology.conventions import MAX_LENGTH_MM, SLOPE, Array
from fishabm.simulation import streams
from fishabm.simulation.columns import DIES, FIRST_GENE, LENGTH, MATURES, SIZE_FACTOR, STAYS
from fishabm.simulation.compiling import inlined, kernel, lowest_bit
from fishabm.simulation.streams import bits, logistic, stream, uniform

f32, i32, u8, u32, u64 = np.float32, np.int32, np.uint8, np.uint32, np.uint64

SIZE_STEPS = 1000  # the cost of growth is tabulated at each thousandth of the size factor
CHUNK = 2048  # fish whose scratch values fit in the fastest cache


@inlined
def millimetre(length_mm: float) -> np.uint32:
    """A fish's place in a table by length."""
    return u32(i32(min(f32(length_mm) + f32(0.5), f32(MAX_LENGTH_MM))))


@inlined
def sixteenths(length_mm: float) -> np.int32:
    """Whole numbers add up alike in any order, which lets a sum of lengths vectorise."""
    return i32(min(f32(length_mm), f32(2 * MAX_LENGTH_MM)) * f32(16) + f32(0.5))


@kernel
def live_a_year(
    key: int, age: int, sex: int, serial: Array, columns: Array, fate: Array, n: int,
    survival: float, survival_by_size: Array, survival_by_length: Array,
    gain_mm: float, slowing: float, luck_table: Array,
    years_past_reference: int, logit_per_mm: float, intercept: float,
) -> tuple[np.int64, np.int64, np.float64, np.bool_]:  # fmt: skip
    """Death, growth and maturation of the first `n` fish. Each table is empty where it does not apply.

    Returns the deaths, the maturing fish, the survivors' summed length, and whether any has left the
    length grid.
    """
    death, growth = stream(key, streams.DEATH, age), stream(key, streams.GROWTH, age)
    maturation = stream(key, streams.MATURATION, age)
    has_slope = len(columns) > FIRST_GENE + SLOPE
    slope_row = FIRST_GENE + (SLOPE if has_slope else sex)
    years = f32(years_past_reference if has_slope else 0)
    gain, slow, per_mm, base = f32(gain_mm), f32(slowing), f32(logit_per_mm), f32(intercept)
    chance, luck, slices = np.empty(CHUNK, f32), np.empty(CHUNK, f32), np.empty(CHUNK, u32)
    for i in range(min(n, CHUNK)):
        chance[i], luck[i] = survival, 1.0

    deaths = maturing = total = longest = np.int64(0)
    for start in range(0, n, CHUNK):
        stop = min(start + CHUNK, n)
        m, serials, fates = stop - start, serial[start:stop], fate[start:stop]
        length, size = columns[LENGTH, start:stop], columns[SIZE_FACTOR, start:stop]
        midpoint, slope = columns[FIRST_GENE + sex, start:stop], columns[slope_row, start:stop]

        # Tables cannot be read in vector form, so they are read first, and only where needed.
        if len(survival_by_size):
            last = f32(len(survival_by_size) - 1)
            for i in range(m):
                by_size = survival_by_size[u32(i32(min(size[i] * f32(SIZE_STEPS) + f32(0.5), last)))]
                chance[i] = by_size * survival_by_length[millimetre(length[i])]
        if len(luck_table):
            for i in range(m):
                slices[i] = bits(growth, serials[i]) >> 16
            for i in range(m):
                luck[i] = luck_table[slices[i]]

        dead, ripe, summed, top = i32(0), i32(0), i32(0), i32(0)
        for i in range(m):
            lives = uniform(bits(death, serials[i])) < chance[i]
            increment = max(size[i] * gain - slow * length[i], f32(0)) * luck[i]
            length[i] = grown = length[i] + increment * f32(lives)
            logit = (grown - (midpoint[i] + slope[i] * years)) * per_mm + base
            matures = lives & (logit > logistic(bits(maturation, serials[i])))
            fates[i] = u8(STAYS + DIES * (not lives) + MATURES * matures)
            dead, ripe = i32(dead + i32(not lives)), i32(ripe + i32(matures))
            summed, top = i32(summed + sixteenths(grown) * i32(lives)), max(top, sixteenths(grown))
        deaths, maturing, total, longest = (
            deaths + dead,
            maturing + ripe,
            total + summed,
            max(longest, np.int64(top)),
        )
    return deaths, maturing, total / 16, longest > 16 * MAX_LENGTH_MM


@kernel
def sort_out(
    serial: Array, columns: Array, fate: Array, n: int, n_staying: int, n_maturing: int,
    run_serial: Array, run_columns: Array, run_start: int,
) -> None:  # fmt: skip
    """Copy the maturing fish to the run, then fill the gaps among the first `n_staying` from behind.

    Order does not matter to a fish's fate, and filling gaps moves far fewer fish than closing them.
    """
    # Typed, or Numba would compile list_places again for each constant.
    first, ripe, gone = np.int64(0), np.int64(MATURES), np.int64(DIES | MATURES)
    yes, no = np.bool_(True), np.bool_(False)
    if n_maturing:
        maturing = list_places(fate, first, n, ripe, yes, n_maturing)
        to = run_serial[run_start:]
        for j in range(n_maturing):
            to[j] = serial[maturing[j]]
        for row in range(len(columns)):
            source, destination = columns[row], run_columns[row, run_start:]
            for j in range(n_maturing):
                destination[j] = source[maturing[j]]

    most = min(n_staying, n - n_staying)
    gaps = list_places(fate, first, n_staying, gone, yes, most)
    movers = list_places(fate, n_staying, n, gone, no, most)
    length, size, female, male = columns[0], columns[1], columns[2], columns[3]
    for j in range(len(gaps)):
        gap, mover = gaps[j], movers[j]
        serial[gap], length[gap], size[gap] = serial[mover], length[mover], size[mover]
        female[gap], male[gap] = female[mover], male[mover]
    for row in range(4, len(columns)):
        values = columns[row]
        for j in range(len(gaps)):
            values[gaps[j]] = values[movers[j]]


@kernel
def list_places(fate: Array, start: int, stop: int, flags: int, flagged: bool, most: int) -> Array:
    """The places from `start` to `stop` whose fate has, or lacks, any of the bits of `flags`.

    There must be at most `most`. Fates are read 64 at a time, so `fate` is padded; see columns.new_fates.
    """
    places, found = np.empty(most, u32), u64(0)
    words = fate.view(u64)
    each_byte, low_bits = u64(0x0101010101010101), u64(0x7F7F7F7F7F7F7F7F)
    wanted, flip = each_byte * u64(flags), u64(0) if flagged else ~u64(0)
    for block in range(start // 64, (stop + 63) // 64):
        mask = u64(0)
        for k in range(8):
            # A byte's top bit is set if the byte is not zero. The product gathers the eight top bits.
            hits = ((words[u64(8 * block + k)] & wanted & low_bits) + low_bits) & ~low_bits
            mask |= ((hits * u64(0x0002040810204081)) >> u64(56)) << u64(8 * k)
        mask ^= flip
        first = 64 * block
        if first < start:
            mask &= ~u64(0) << u64(start - first)
        if first + 64 > stop:
            mask &= ~(~u64(0) << u64(stop - first))
        while mask:
            places[found] = u64(first) + lowest_bit(mask)  # type: ignore[call-arg]
            found += u64(1)
            mask &= mask - u64(1)
    return places[:found]
