"""Sums and means over groups of fish, for many columns of values at once."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from fishabm.biology.conventions import Array


class Groups:
    def __init__(self, labels: ArrayLike) -> None:
        self._group, distinct = pd.factorize(np.asarray(labels))
        fish = np.arange(len(self._group))
        self.count = len(distinct)
        #: A row for each group, in the order of their first fish, with a 1 under each of its fish.
        self.members = sparse.csr_array((np.ones(len(fish)), (self._group, fish)), (self.count, len(fish)))
        self._means = sparse.diags_array(1 / np.bincount(self._group)) @ self.members

    def centred(self, values: Array) -> Array:
        return values - (self._means @ values)[self._group]
