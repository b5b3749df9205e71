"""A fish's population, brood year and serial number as one integer, for arrays of fish from several broods."""

from typing import Any

import numpy as np

from fishabm.biology.conventions import Array

_YEARS = 2**20  # either side of year 0, which is more than a scenario can span
_SERIALS = 2**32


def identities(population: int, brood_year: Any, serial: Array) -> Array:
    """`population` is its place in the scenario."""
    brood = (2 * population + 1) * _YEARS + np.asarray(brood_year, np.int64)
    return brood * _SERIALS + serial


def parts_of(identity: Array) -> tuple[Array, Array, Array]:
    brood, serial = np.divmod(identity, _SERIALS)
    population, year = np.divmod(brood, 2 * _YEARS)
    return population, year - _YEARS, serial
