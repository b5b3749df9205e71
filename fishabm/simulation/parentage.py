"""A fish's parents and genomes are not stored. They are drawn again, just as at its birth."""

from collections.abc import Iterator

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.birth import draw_parents
from fishabm.simulation.kernels.genomes import founders_parent, inherit_genomes
from fishabm.simulation.state.brood import Brood, Pair, Parents
from fishabm.simulation.state.identities import identities

NO_PARENT = -1
_PURPOSES = {"small_loci": hashing.SMALL_LOCI, "markers": hashing.MARKERS}


def parent_rows(key: int, pair: Pair, serial: Array) -> Array:
    """Each fish's place among the mothers, and below that its place among the fathers."""
    width = pair.mothers.rows.shape[1]
    first_words = [
        draw_parents(key, purpose, serial, parents.rows.ravel(), width)
        for purpose, parents in zip((hashing.MOTHER, hashing.FATHER), pair, strict=True)
    ]
    return np.array(first_words) // np.uint32(width)


def parent_identities(population: int, brood: Brood, sex: int, serial: Array) -> Array:
    """Each fish's mother, and below that its father. Founders have NO_PARENT."""
    found = np.full((2, len(serial)), NO_PARENT, np.int64)
    for pair, places in _by_origin(brood, sex, serial):
        if pair is not None:
            rows = parent_rows(brood.key, pair, serial[places])
            found[:, places] = [_identities(population, *of_sex) for of_sex in zip(pair, rows, strict=True)]
    return found


def _identities(population: int, parents: Parents, rows: Array) -> Array:
    if parents.identities is not None:
        return parents.identities[rows]
    assert parents.per_age is not None
    years_older = np.searchsorted(np.cumsum(parents.per_age), rows, side="right")
    return identities(population, parents.youngest_brood_year - years_older, parents.serial[rows])


def parents_genomes(
    key: int, pair: Pair | None, serial: Array, kind: str, masks: Array
) -> tuple[Array, Array, Array]:
    """Those of the mothers and of the fathers, and each fish's `parent_rows`. `kind` is "small_loci" or "markers"."""
    if pair is None:
        return founders_parent(masks), founders_parent(masks), np.zeros((2, len(serial)), np.uint32)
    return getattr(pair.mothers, kind), getattr(pair.fathers, kind), parent_rows(key, pair, serial)


def fill_genomes(brood: Brood, sex: int, serial: Array, kind: str, masks: Array, genomes: Array) -> None:
    for pair, places in _by_origin(brood, sex, serial):
        of_origin = serial[places]
        parents = parents_genomes(brood.key, pair if brood.inherits else None, of_origin, kind, masks)
        inherit_genomes(brood.key, _PURPOSES[kind], of_origin, *parents, genomes, places)


def _by_origin(brood: Brood, sex: int, serial: Array) -> Iterator[tuple[Pair | None, Array]]:
    """The parents of each origin that any of these fish have, and the places of those fish."""
    is_from_hatchery = serial >= brood.first_hatchery_serial(sex)
    for origin, is_of_origin in zip(brood.origins, (~is_from_hatchery, is_from_hatchery), strict=False):
        if is_of_origin.any():
            yield origin.parents, np.flatnonzero(is_of_origin)
