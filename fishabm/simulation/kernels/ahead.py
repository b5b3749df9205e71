"""Compiles the kernels that every scenario needs last, by calling them on no fish. See simulation.first_run."""

import gc

import numpy as np

from fishabm.simulation.kernels import birth, hashing, places, river, sampling, sorting
from fishabm.simulation.state.cohort import new_buffers
from fishabm.simulation.state.layout import LENGTH
from fishabm.simulation.state.records import COUNTS
from fishabm.simulation.state.returning import ReturningFish


def compile_ahead() -> None:
    """In the order in which a run needs them. A test holds the arguments' types to a run's."""
    serial, columns, fate = new_buffers(0, 4)
    no_integers = np.zeros(0, np.int64)
    no_floats = np.zeros(0)
    lengths = columns[LENGTH]
    run = ReturningFish(np.zeros(1, np.int64), no_integers, serial, columns, fate, lengths, lengths)
    sorting.sort_out(serial, columns, fate, 0, 0, 0, serial, columns, 0)
    river.tally_run(run, no_integers, no_integers, np.zeros(0, COUNTS))
    *_, genes = birth.gather_spawners(
        serial, columns, 2, fate, 0, 0, 0, no_integers, no_floats, no_floats, no_floats
    )
    birth.pack_parents(genes, no_floats, np.zeros((0, 2), np.uint64))
    sampling.sample_run(0, 0, run, 0, 1, 0)
    places.places_of_living(fate, 0)
    sampling.count_by_fate_and_length(lengths, fate, np.zeros((0, 0), np.int64))
    hashing.uniforms(0, 0, 0, serial)


if __name__ == "__main__":
    gc.disable()  # which would take a quarter of the time
    compile_ahead()
