"""The ocean fleets' gear in one year, which unlike the river's may tell ages apart."""

from collections.abc import Callable, Collection

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.biology.gear import fate_chances
from fishabm.harvest.targets import Exposure
from fishabm.scenario.fishery.fleets import FleetSettings, GearByAge

#: Given a group for each age, it counts the fish that the fleets can reach, by group, fleet and length.
Counter = Callable[[Array], Array]


def vulnerability_by_age(fleets: Collection[FleetSettings], oldest_age: int) -> Array:
    """By age from 0, and fleet."""
    return np.array([[fleet.vulnerability_at(age) for fleet in fleets] for age in range(oldest_age + 1)])


def within_reach(by_age_and_length: Array, vulnerability: Array, group_of_age: Array) -> Array:
    """By group of ages, fleet and length."""
    exposed = np.zeros((group_of_age.max() + 1, vulnerability.shape[1], len(LENGTHS_MM)))
    for age, fish in enumerate(by_age_and_length):
        exposed[group_of_age[age]] += np.outer(vulnerability[age], fish)
    return exposed


class OceanGear:
    """Ages that meet the same F form a group. Without F at age, all are one."""

    def __init__(self, fleets: Collection[FleetSettings], hazards: Array, oldest_age: int, year: int) -> None:
        ages = range(oldest_age + 1)
        if any(isinstance(fleet, GearByAge) for fleet in fleets):
            efforts = np.array([[fleet.effort_at_age(age, year) for fleet in fleets] for age in ages])
            distinct, group_of_age = np.unique(efforts, axis=0, return_inverse=True)
            self.group_of_age = group_of_age.ravel()
            self._hazards = distinct.repeat(2, axis=1)[:, :, None] * hazards  # each fleet has two rows
        else:
            self.group_of_age = np.zeros(len(ages), int)
            self._hazards = hazards[None]

    def chances_by_age(self, effort: float) -> list[Array]:
        """See gear.fate_chances. Vulnerability comes on top."""
        by_group = [fate_chances(hazards, effort) for hazards in self._hazards]
        return [by_group[group] for group in self.group_of_age]

    def exposure(
        self, abundance: float, count: Counter, weigh: Counter, fish_per_agent: int, of_all_deaths: bool
    ) -> Exposure:
        """The target counts the fish that are landed, or else all that die."""
        landing = self._hazards[:, ::2]
        incidental = self._hazards[:, 1::2]
        if of_all_deaths:
            counted_by_fleet = landing + incidental
            uncounted = np.zeros((len(self._hazards), len(LENGTHS_MM)))
        else:
            counted_by_fleet = landing
            uncounted = incidental.sum(axis=1)
        counted = counted_by_fleet.sum(axis=1)

        def averaged(counter: Counter) -> Array:
            """The fleets reach different fish, so these are averaged over them, by what each takes of a length."""
            taken = (counter(self.group_of_age) * counted_by_fleet).sum(axis=1)
            return (taken * fish_per_agent / np.maximum(counted, 1e-300)).ravel()

        hazards = np.array([counted.ravel(), uncounted.ravel()])
        return Exposure(abundance, averaged(count), hazards, lambda: averaged(weigh))
