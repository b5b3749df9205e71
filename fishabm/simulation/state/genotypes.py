"""A fish's major genes are one whole number, with its copies at each locus in two bits, the first locus lowest."""

from typing import Any

import numpy as np

from fishabm.biology.conventions import Array


def copies_at(genotype: Any, locus: int) -> Any:
    """Kernels compile this too."""
    return (genotype >> (2 * locus)) & 3


def copies_by_locus(genotypes: Array, loci: list[str]) -> dict[str, Array]:
    whole = genotypes.astype(np.int64)
    return {name: copies_at(whole, i) for i, name in enumerate(loci)}
