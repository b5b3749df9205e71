"""Checkpoints that lack some of today's records."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.state.records import COUNTS
from fishabm.simulation.state.state import State

_UNKNOWN = ("landed_at_sea_g", "landed_in_river_g", "escapement_g", "broodstock_hatchery_origin")


def complete_counts(state: State) -> None:
    for population in state.populations:
        for record in population.records:
            record.counts = _completed(record.counts)
            if record.in_river is not None:
                record.in_river = _completed(record.in_river)


def _completed(counts: Array) -> Array:
    """Some that were not kept are unknown. The other missing counts are of what could not yet happen, so 0."""
    names = counts.dtype.names or ()
    if counts.dtype == COUNTS or "start" not in names or not set(names) < set(COUNTS.names or ()):
        return counts
    completed = np.zeros(counts.shape, COUNTS)
    for name in _UNKNOWN:
        completed[name] = np.nan
    for name in names:
        completed[name] = counts[name]
    return completed
