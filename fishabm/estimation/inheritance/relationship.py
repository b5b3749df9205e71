"""Products with the additive relationship matrix, which is never formed.

A fish's breeding value is half of each parent's and a part of its own, so A = T D T', where T hands values down the
pedigree and D is the variance of each fish's own part. A product is one pass up the generations and one down.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from fishabm.biology.conventions import Array


class Relationship:
    """Among the `members` of a pedigree's fish. D takes no parent for inbred."""

    def __init__(self, fish: pd.DataFrame, members: pd.Index) -> None:
        parents = _with_ancestors(fish, members)
        generation = _generations(parents)
        order = np.argsort(generation, kind="stable")
        parents = parents.iloc[order]
        halves = _halves(parents)
        self._size = len(parents)
        self._places = parents.index.get_indexer(members)
        self._own_variance = 1 - halves.sum(axis=1) / 2
        starts = np.searchsorted(generation[order], np.arange(generation.max() + 2))
        self._generations = []
        for start, end in pairwise(starts[1:]):
            # Only the rows of a generation's own parents are touched on the way up.
            rows = np.unique(halves[start:end].indices)
            self._generations.append(
                (slice(start, end), halves[start:end], rows, halves[start:end, rows].T.tocsr())
            )

    def times(self, vectors: Array) -> Array:
        """A @ vectors, which has a row for each member."""
        values = np.zeros((self._size, vectors.shape[1]))
        values[self._places] = vectors
        for young, _, rows, upwards in reversed(self._generations):
            values[rows] += upwards @ values[young]
        values *= self._own_variance[:, None]
        return self._handed_down(values)

    def breeding_values(self, rng: np.random.Generator, columns: int) -> Array:
        """Normal, with the covariance A."""
        return self._handed_down(
            rng.standard_normal((self._size, columns)) * np.sqrt(self._own_variance)[:, None]
        )

    def _handed_down(self, values: Array) -> Array:
        for young, downwards, _, _ in self._generations:
            values[young] += downwards @ values
        return values[self._places]


def _with_ancestors(fish: pd.DataFrame, members: pd.Index) -> pd.DataFrame:
    """`mother` and `father` of the members and of all their ancestors, including those that have no row."""
    parents = fish[["mother", "father"]]
    found = members
    newest = members
    while len(newest):
        named = pd.Index(parents.reindex(newest, fill_value="").to_numpy().ravel(), dtype=object).unique()
        newest = named[~named.isin(found) & (named != "")]
        found = pd.Index([*found, *newest], dtype=object)
    return parents.reindex(found, fill_value="")


def _halves(parents: pd.DataFrame) -> sparse.csr_array:
    """A row for each fish, with a half under each known parent."""
    places = np.column_stack([parents.index.get_indexer(parents[role]) for role in parents])
    young, role = np.nonzero(places >= 0)
    return sparse.csr_array(
        (np.full(len(young), 0.5), (young, places[young, role])), (len(parents), len(parents))
    )


def _generations(parents: pd.DataFrame) -> Array:
    """0 for a founder, and otherwise one more than that of the later parent."""
    places = np.column_stack([parents.index.get_indexer(parents[role]) for role in parents])
    generation = np.zeros(len(parents), int)
    for _ in range(len(parents)):
        later = np.where(places >= 0, generation[places] + 1, 0).max(axis=1)
        if (later == generation).all():
            return generation
        generation = later
    raise ValueError("A fish is its own ancestor.")
