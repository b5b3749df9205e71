"""The `unselective` control in the river: every fish runs the risk of the average founder."""

import numpy as np

from fishabm.biology.conventions import LENGTHS_MM, Array
from fishabm.equilibrium.founders import founders_run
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
