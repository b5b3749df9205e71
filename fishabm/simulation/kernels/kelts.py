"""The fish that survive spawning go back to their cohort."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import kernel, u8
from fishabm.simulation.kernels.hashing import bits, stream, uniform
from fishabm.simulation.kernels.places import places_without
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
) -> tuple[int, int]:
    """Put the survivors among the run's places from `start` to `stop` behind the cohort's `n` fish.

    `survival` is by place in the run. The cohort has space, since these fish left it this year. Returns the
    survivors, and the fish at those places that had spawned before.
    """
    words = stream(key, hashing.SPAWNING_DEATH, age)
    spawner = run_serial[start:stop]
    spawner_fate = run_fate[start:stop]
    chance = survival[start:stop]
    survives = np.zeros((len(spawner) + 63) // 64 * 64, u8)
    for i in range(len(spawner)):
        survives[i] = (spawner_fate[i] == ALIVE) & (uniform(bits(words, spawner[i])) < chance[i])
    places = places_without(survives, 0, len(spawner), 0, len(spawner))
    n_kelts = len(places)
    kelt = serial[n:]
    for j in range(n_kelts):
        kelt[j] = spawner[places[j]]
    fate[n : n + n_kelts] = ALIVE
    for row in range(len(columns)):
        source = run_columns[row, start:stop]
        destination = columns[row, n:]
        for j in range(n_kelts):
            destination[j] = source[places[j]]
    spawnings = columns[spawnings_row, n:]
    for j in range(n_kelts):
        spawnings[j] += 1
    return n_kelts, count_spawned_before(run_columns, spawnings_row, start, stop)


@kernel
def count_spawned_before(columns: Array, spawnings_row: int, start: int, stop: int) -> int:
    spawnings = columns[spawnings_row, start:stop]
    n = 0
    for i in range(len(spawnings)):
        n += spawnings[i] > 0
    return n
