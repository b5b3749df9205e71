"""The infinitesimal model: an offspring is its parents' mean plus a deviate with covariance G/2."""

import numpy as np

from fishabm.biology.conventions import Array


def correlation_matrix(between_sexes: float, with_slope: float, with_size: float) -> Array:
    """Genetic correlations in the order of TRAITS. Slope and size go only with the midpoints, and investment alone."""
    return np.array(
        [
            [1.0, between_sexes, with_slope, with_size, 0.0],
            [between_sexes, 1.0, with_slope, with_size, 0.0],
            [with_slope, with_slope, 1.0, 0.0, 0.0],
            [with_size, with_size, 0.0, 1.0, 0.0],
            [0.0, 0.0, 0.0, 0.0, 1.0],
        ]
    )


def covariance_root(sds: Array, correlations: Array) -> Array:
    """A with A·Aᵀ = G. Unlike Cholesky's factor, it exists for an SD of 0 or a correlation of 1."""
    values, vectors = np.linalg.eigh(correlations)
    return sds[:, None] * ((vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T)
