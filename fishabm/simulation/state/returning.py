"""One population's mature fish in one year, on their way to spawn."""

from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import Array


class ReturningFish(NamedTuple):
    """The cohorts' maturing fish, one cohort after another, in the order of the population's cohorts."""

    bounds: Array  # the place where each cohort starts, and where the last ends
    keys: Array  # of each cohort's random numbers
    serial: Array
    columns: Array  # see Layout
    fate: Array
    #: A view of the lengths, until a user's process is about to change them in the river.
    length_on_return: Array
    #: A view of the times that each has spawned before. Empty where none can have.
    spawnings: Array

    def places_of(self, cohort: int) -> slice:
        return slice(self.bounds[cohort], self.bounds[cohort + 1])

    def cohort_at(self, places: Array) -> Array:
        return np.searchsorted(self.bounds, places, side="right") - 1

    def for_each_fish(self, by_cohort: Array) -> Array:
        return by_cohort.repeat(np.diff(self.bounds))
