"""The returning fish, the nets and the count of their fates."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import f32, i32, inlined, kernel, u8, u32
from fishabm.simulation.kernels.hashing import bits, stream, uniform
from fishabm.simulation.kernels.lengths import millimetre, sixteenths
from fishabm.simulation.kernels.places import fleet_of, is_landed
from fishabm.simulation.state.fates import ALIVE, BROODSTOCK, DIES, FIRST_BY_FLEET
from fishabm.simulation.state.layout import LENGTH
from fishabm.simulation.state.returning import ReturningFish


@kernel
def count_at_length(length: Array, fate: Array, counts: Array) -> None:
    """Add the living to `counts`."""
    for i in range(len(length)):
        counts[millimetre(length[i])] += fate[i] == ALIVE


@kernel
def draws_of_run(run: ReturningFish, purpose: int) -> Array:
    """A uniform number for each fish, which is new at each of its returns."""
    draws = np.empty(len(run.serial), f32)
    for cohort in range(len(run.keys)):
        key = run.keys[cohort]
        start = run.bounds[cohort]
        stop = run.bounds[cohort + 1]
        serial = run.serial[start:stop]
        of_cohort = draws[start:stop]
        if len(run.spawnings):
            spawnings = run.spawnings[start:stop]
            for i in range(stop - start):
                of_cohort[i] = uniform(bits(stream(key, purpose, i32(spawnings[i])), serial[i]))
        else:
            words = stream(key, purpose, 0)
            for i in range(stop - start):
                of_cohort[i] = uniform(bits(words, serial[i]))
    return draws


@kernel
def meet_nets(run: ReturningFish, chances: Array, harvests: Array) -> None:
    """Mark the fish that the fleets kill, and add those that they land to their `harvests`.

    `chances` has two rows a fleet, landed and lost dead, by length.
    """
    n = len(run.serial)
    left = draws_of_run(run, hashing.NETS)
    fate = run.fate
    length = run.columns[LENGTH]
    place = np.empty(n, u32)
    for i in range(n):
        place[i] = millimetre(length[i])
        left[i] -= f32(fate[i] != ALIVE)  # which puts the dead below zero from the start

    # Each cause of death takes its chance off the fish's draw. The one that takes it below zero is its fate.
    risk = np.empty(n, f32)
    for cause in range(len(chances)):
        by_length = chances[cause]
        if not _has_any(by_length):
            continue
        death = FIRST_BY_FLEET + cause
        for i in range(n):
            risk[i] = by_length[place[i]]
        n_killed = 0
        for i in range(n):
            is_killed = (left[i] >= 0) & (left[i] < risk[i])
            fate[i] += u8(is_killed) * u8(death)
            n_killed += is_killed
            left[i] -= risk[i]
        if is_landed(death):
            harvests[fleet_of(death)] += n_killed


@inlined
def _has_any(values: Array) -> bool:
    """Numba's own `any` takes far longer to compile."""
    for i in range(len(values)):  # noqa: SIM110
        if values[i]:
            return True
    return False


@kernel
def tally_run(run: ReturningFish, first_hatchery_serials: Array, weight_mg: Array, counts: Array) -> None:
    """Fill in the river's part of each cohort's `counts`; see records.COUNTS."""
    for cohort in range(len(run.keys)):
        start = run.bounds[cohort]
        stop = run.bounds[cohort + 1]
        length = run.columns[LENGTH, start:stop]
        length_on_return = run.length_on_return[start:stop]
        fate = run.fate[start:stop]
        serial = run.serial[start:stop]
        first_hatchery_serial = first_hatchery_serials[cohort]
        died = np.int64(0)
        landed = np.int64(0)
        broodstock = np.int64(0)
        spawned = np.int64(0)
        hatchery_origin = np.int64(0)
        hatchery_origin_taken = np.int64(0)
        length_sum = np.int64(0)
        square_sum = np.int64(0)
        spawner_length_sum = np.int64(0)
        for i in range(len(length)):
            whole_length = np.int64(sixteenths(length_on_return[i]))
            spawns = fate[i] == ALIVE
            died += fate[i] == DIES
            landed += is_landed(fate[i])
            broodstock += fate[i] == BROODSTOCK
            spawned += spawns
            hatchery_origin += spawns & (serial[i] >= first_hatchery_serial)
            hatchery_origin_taken += (fate[i] == BROODSTOCK) & (serial[i] >= first_hatchery_serial)
            length_sum += whole_length
            square_sum += whole_length * whole_length
            spawner_length_sum += np.int64(sixteenths(length[i])) * spawns
        landed_mg = np.int64(0)
        escapement_mg = np.int64(0)
        for i in range(len(length)):  # apart, since a table stops a loop from vectorising
            weight = weight_mg[millimetre(length[i])]
            landed_mg += weight * is_landed(fate[i])
            escapement_mg += weight * ((fate[i] == ALIVE) | (fate[i] == BROODSTOCK))
        counted = counts[cohort]
        counted["landed_in_river_g"] = landed_mg / 1000
        counted["escapement_g"] = escapement_mg / 1000
        counted["died_in_river"] = died
        counted["landed_in_river"] = landed
        counted["incidental_in_river"] = len(length) - died - landed - broodstock - spawned
        counted["broodstock"] = broodstock
        counted["spawned"] = spawned
        counted["spawned_hatchery_origin"] = hatchery_origin
        counted["broodstock_hatchery_origin"] = hatchery_origin_taken
        counted["run_length_sum"] = length_sum / 16
        counted["run_square_sum"] = square_sum / 256
        counted["spawner_length_sum"] = spawner_length_sum / 16
