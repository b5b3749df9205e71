"""How fish are stored: a serial number, a fate, and one row of float32 for each attribute."""

import numpy as np

from fishabm.biology.conventions import Array

LENGTH, SIZE_FACTOR, FIRST_GENE = 0, 1, 2  # the genes follow in the order of TRAITS

# Fates in the river. Fleet i lands a fish with fate 1 + 2i, and kills one unseen with 2 + 2i.
SPAWNS, BROODSTOCK, ANY_DEATH = 0, 0x7E, 0x7F
# Fates at sea. A fish that an ocean fleet kills DIES, with its way, numbered as in the river, in the higher bits.
STAYS, DIES, MATURES = 0, 1, 2
WAY_SHIFT = 2

# What a living individual may cost, with its share of spare room, the run and the parents on record.
BYTES_PER_INDIVIDUAL = 64


def new_fates(n: int) -> Array:
    """Zeros, padded so that they can be read in blocks of 64."""
    return np.zeros(-(-n // 64) * 64, np.uint8)
