"""The `unselective` control: every fish runs the risk of the average founder."""

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.equilibrium.founders import founders_before_ocean_fleets, founders_run
from fishabm.harvest.ocean import within_reach
from fishabm.simulation.setup import Setup


class RiverSelectivity:
    """In every other arm it changes nothing."""

    def __init__(self, setup: Setup) -> None:
        self._founders: Array | None = None  # their run, as shares at each length
        if setup.arm == "unselective":
            run = founders_run(setup.founding)
            self._founders = run / (run.sum() or 1.0)

    def as_seen(self, at_length: Array) -> Array:
        """Fish or eggs by length, as the nets find them."""
        if self._founders is None:
            return at_length
        return self._founders * at_length.sum()

    def as_met(self, by_length: Array) -> Array:
        """Rows of hazards or chances, as the fish meet them."""
        if self._founders is None:
            return by_length
        return np.repeat((by_length @ self._founders)[:, None], len(LENGTHS_MM), axis=1)


class FlatOceanGear:
    """At sea, for repeat spawners. Their lengths differ mostly by age, so the gear is flattened over the ages too."""

    def __init__(self, setup: Setup, vulnerability: Array) -> None:
        founders = founders_before_ocean_fleets(setup.founding)
        self._founders = founders / (founders.sum() or 1.0)  # by age and length
        self._vulnerability = vulnerability

    def as_seen(self, total: float, group_of_age: Array) -> Array:
        """So many fish or kilograms, spread as the founders are; see ocean.within_reach."""
        return total * within_reach(self._founders, self._vulnerability, group_of_age)

    def as_met(self, chances_by_age: list[Array]) -> Array:
        """The chances of every fish, with the vulnerability in them."""
        by_cause = self._vulnerability.repeat(2, axis=1)  # each fleet has two
        of_each_age = [chances @ fish for chances, fish in zip(chances_by_age, self._founders, strict=True)]
        return np.repeat((by_cause * of_each_age).sum(axis=0)[:, None], len(LENGTHS_MM), axis=1)
