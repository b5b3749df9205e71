"""The orderings and the length grid that every part of the model shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

SEXES = ("female", "male")
FEMALE = 0
MALE = 1

# The heritable traits. A sex's index is also the index of the midpoint that it expresses.
TRAITS = ("midpoint_female_mm", "midpoint_male_mm", "slope_mm_per_year", "size_factor", "investment_factor")
SLOPE = 2
SIZE = 3
INVESTMENT = 4

# Whatever depends on length (nets, eggs, mating, predators) is worked out once for each whole
# millimetre and then looked up. Few fish come near the top of the grid.
MAX_LENGTH_MM = 2500
LENGTHS_MM = np.arange(MAX_LENGTH_MM + 1, dtype=float)
LENGTHS_MM.flags.writeable = False

REFERENCE_LENGTH_MM = 800.0
