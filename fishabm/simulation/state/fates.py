"""What has become of a fish this year, in one byte that means the same at sea and in the river."""

from typing import Any

import numpy as np

from fishabm.biology.conventions import Array

ALIVE = 0  # at sea it stays there, and in the river it spawns
DIES = 1  # a natural death
MATURES = 2  # only at sea
BROODSTOCK = 3
# Each of a zone's fleets then has two fates: the fish that it lands, and those that it kills and does not land.
# They are in the order of the fleets' rows of hazards. All fates stay below 128; see kernels.places.
FIRST_BY_FLEET = 4


def new_fates(n: int) -> Array:
    """All alive, and padded so that they can be read in blocks of 64."""
    return np.zeros(-(-n // 64) * 64, np.uint8)


def n_fates(n_fleets: int) -> int:
    return FIRST_BY_FLEET + 2 * n_fleets


def landed_by(fleet: int) -> int:
    return FIRST_BY_FLEET + 2 * fleet


# Kernels compile the following too, so each is one expression that serves a single fate or an array of them.


def is_alive(fate: Any) -> Any:
    return (fate == ALIVE) | (fate == MATURES)


def is_landed(fate: Any) -> Any:
    return (fate >= FIRST_BY_FLEET) & ((fate & 1) == 0)


def fleet_of(fate: Any) -> Any:
    """Its place among the fleets of its zone."""
    return (fate - FIRST_BY_FLEET) // 2
