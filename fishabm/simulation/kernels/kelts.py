"""The fish that survive spawning go back to their cohort."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import kernel, u32
from fishabm.simulation.kernels.hashing import bits, stream, uniform
from fishabm.simulation.state.fates import ALIVE


@kernel
def return_to_sea(
    key: int,
    age: int,
    run_serial: Array,
    run_columns: Array,
    run_fate: Array,
    start: int,
    stop: int,
    survival: Array,
    serial: Array,
    columns: Array,
    fate: Array,
    n: int,
    spawnings_row: int,
) -> int:
    """Put the survivors among the run's places from `start` to `stop` behind the cohort's `n` fish, and count them.

    `survival` is by place in the run. The cohort has space, since these fish left it this year.
    """
    words = stream(key, hashing.SPAWNING_DEATH, age)
    places = np.empty(stop - start + 1, u32)
    n_kelts = 0
    for i in range(start, stop):
        places[n_kelts] = i
        n_kelts += (run_fate[i] == ALIVE) & (uniform(bits(words, run_serial[i])) < survival[i])
    for j in range(n_kelts):
        serial[n + j] = run_serial[places[j]]
        fate[n + j] = ALIVE
    for row in range(len(columns)):
        source = run_columns[row]
        destination = columns[row, n:]
        for j in range(n_kelts):
            destination[j] = source[places[j]]
    spawnings = columns[spawnings_row, n:]
    for j in range(n_kelts):
        spawnings[j] += 1
    return n_kelts


@kernel
def count_spawned_before(columns: Array, spawnings_row: int, start: int, stop: int) -> int:
    spawnings = columns[spawnings_row, start:stop]
    n = 0
    for i in range(len(spawnings)):
        n += spawnings[i] > 0
    return n
