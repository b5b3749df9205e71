"""Sums over the eigenvalues of a matrix that is known only by its products.

For a symmetric K and a vector v, some steps of Lanczos's recurrence give nodes and weights with which
v' f(K) v = Σ weight × f(node), for every smooth f at once. Over random signs v, its mean is the trace of f(K).
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from fishabm.biology.conventions import Array

_STEPS_AT_ONCE = 15
_MOST_STEPS = 900


class Quadrature(NamedTuple):
    nodes: Array
    weights: Array


def quadratures(times: Callable[[Array], Array], vectors: Array) -> Iterator[list[Quadrature]]:
    """One for each column of `vectors`, more exact at each turn. `times` multiplies columns by the matrix."""
    squares = np.einsum("ij,ij->j", vectors, vectors)
    current = vectors * _inverse(np.sqrt(squares))
    previous = np.zeros_like(current)
    norm = np.zeros(len(squares))
    diagonals = []
    norms = []
    for step in range(1, _MOST_STEPS + 1):
        following = times(current)
        previous *= norm
        following -= previous
        diagonal = np.einsum("ij,ij->j", following, current)
        following -= np.multiply(current, diagonal, out=previous)
        norm = np.sqrt(np.einsum("ij,ij->j", following, following))
        following *= _inverse(norm)
        previous = current
        current = following
        diagonals.append(diagonal)
        norms.append(norm)
        if step % _STEPS_AT_ONCE == 0:
            columns = zip(np.transpose(diagonals), np.transpose(norms), squares, strict=True)
            yield [_quadrature(*column) for column in columns]


def _inverse(norms: Array) -> Array:
    """A vector that has run out of new directions stays 0."""
    return np.where(norms > 1e-8, 1 / np.maximum(norms, 1e-8), 0.0)


def _quadrature(diagonal: Array, norms: Array, square: float) -> Quadrature:
    nodes, vectors = eigh_tridiagonal(diagonal, norms[:-1], lapack_driver="stev")
    return Quadrature(nodes.clip(min=0), square * vectors[0] ** 2)
