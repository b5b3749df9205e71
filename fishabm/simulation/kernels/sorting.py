"""After the year at sea, the maturing fish leave their cohort and the dead are dropped."""

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels.compiling import kernel, part, u32, u64
from fishabm.simulation.kernels.places import places_with, places_without
from fishabm.simulation.kernels.vectors import HAS_AVX512, LANES, count_bits, lanes_with, pack, spread
from fishabm.simulation.state.fates import ALIVE, MATURES
from fishabm.simulation.state.layout import FIRST_OPTIONAL_ROW, LENGTH, SIZE_FACTOR


@kernel
def sort_out(
    serial: Array,
    columns: Array,
    fate: Array,
    n: int,
    n_staying: int,
    n_maturing: int,
    run_serial: Array,
    run_columns: Array,
    run_start: int,
) -> None:
    """Copy the maturing fish to the run, then fill the gaps among the first `n_staying` from behind.

    Order does not matter to a fish's fate, and filling gaps moves far fewer fish than closing them.
    """
    if n_maturing:
        maturing = places_with(fate, 0, n, MATURES, n_maturing)
        returning = run_serial[run_start:]
        for j in range(n_maturing):
            returning[j] = serial[maturing[j]]
        for row in range(len(columns)):
            source = columns[row]
            destination = run_columns[row, run_start:]
            for j in range(n_maturing):
                destination[j] = source[maturing[j]]

    _fill_gaps(serial, columns, fate, n, n_staying)
    for i in range(n_staying):
        fate[i] = ALIVE


@part
def fill_gaps_by_sixteens(serial: Array, columns: Array, fate: Array, n: int, n_staying: int) -> None:
    """For each column, pack the movers together behind the fish that stay, and spread them into the gaps."""
    words = columns.view(u32)
    for row in range(-1, len(columns)):
        values = serial if row < 0 else words[row]
        end = n_staying
        start = n_staying
        while start + LANES <= n:
            movers = lanes_with(fate, start, ALIVE)
            pack(values, start, movers, values, end)
            end += count_bits(movers)
            start += LANES
        for i in range(start, n):
            values[end] = values[i]
            end += fate[i] == ALIVE

        mover = n_staying
        start = 0
        while start + LANES <= n_staying and mover + LANES <= n:
            gaps = lanes_with(fate, start, ALIVE) ^ u64(2**LANES - 1)
            spread(values, mover, gaps, values, start)
            mover += count_bits(gaps)
            start += LANES
        while mover < end:
            if fate[start] != ALIVE:
                values[start] = values[mover]
                mover += 1
            start += 1


@part
def fill_gaps_one_by_one(serial: Array, columns: Array, fate: Array, n: int, n_staying: int) -> None:
    most = min(n_staying, n - n_staying)
    gaps = places_without(fate, 0, n_staying, ALIVE, most)
    movers = places_with(fate, n_staying, n, ALIVE, most)
    length = columns[LENGTH]
    size_factor = columns[SIZE_FACTOR]
    for j in range(len(gaps)):
        gap = gaps[j]
        mover = movers[j]
        serial[gap] = serial[mover]
        length[gap] = length[mover]
        size_factor[gap] = size_factor[mover]
    # The others two in a pass, which halves the reading of places. A last odd row is moved twice, to no harm.
    for row in range(FIRST_OPTIONAL_ROW, len(columns), 2):
        first = columns[row]
        second = columns[min(row + 1, len(columns) - 1)]
        for j in range(len(gaps)):
            gap = gaps[j]
            mover = movers[j]
            first[gap] = first[mover]
            second[gap] = second[mover]


_fill_gaps = fill_gaps_by_sixteens if HAS_AVX512 else fill_gaps_one_by_one
