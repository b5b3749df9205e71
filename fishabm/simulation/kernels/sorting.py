"""After the year at sea, the maturing fish leave their cohort and the dead are dropped."""

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels.compiling import kernel
from fishabm.simulation.kernels.places import places_with, places_without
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
    for i in range(n_staying):
        fate[i] = ALIVE
