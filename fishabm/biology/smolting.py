"""The age at which a fish leaves fresh water. Its delay is the years that it stays past the youngest smolts."""

from dataclasses import dataclass

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.maturation import logistic_curve


@dataclass(frozen=True, kw_only=True, eq=False)
class Smolting:
    """Arrays are by delay. Either `shares` is given, or the threshold and its width."""

    lengths_mm: Array  # a year before entering, for a size factor of 1
    midpoint_offsets_mm: Array  # by sex and delay
    survival: float = 1.0  # of each year of delay
    shares: Array | None = None
    threshold_mm: float = 0.0
    width_mm: float = 1.0

    def delay_chances(self, size_factor: Array) -> Array:
        """By delay and fish. Each fish's add up to 1."""
        if self.shares is not None:
            return np.broadcast_to(self.shares[:, None], (len(self.shares), len(size_factor)))
        leaving = logistic_curve(np.outer(self.lengths_mm, size_factor), self.threshold_mm, self.width_mm)
        leaving[-1] = 1.0
        still_there = np.ones_like(leaving)
        still_there[1:] = np.cumprod(1 - leaving[:-1], axis=0)
        return still_there * leaving
