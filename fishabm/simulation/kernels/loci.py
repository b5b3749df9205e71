"""Major genes, from parents to offspring. See state.genotypes for how a fish carries them."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import f32, i32, inlined, kernel, u32, u64
from fishabm.simulation.kernels.hashing import bits, stream, uniform
from fishabm.simulation.state import genotypes as packing

copies_at = inlined(packing.copies_at)
_LOW_BITS = 0x555555  # of each locus


@kernel
def draw_genotypes(key: int, serial: Array, frequencies: Array, genotype: Array) -> None:
    """Founders', each of whose two alleles is drawn by itself."""
    genotype[:] = 0
    for locus in range(len(frequencies)):
        frequency = f32(frequencies[locus])
        one_copy = f32(4**locus)
        for allele in range(2):
            words = stream(key, hashing.MAJOR_LOCI, 1 + 2 * locus + allele)
            for i in range(len(serial)):
                genotype[i] += one_copy * f32(uniform(bits(words, serial[i])) < frequency)


@inlined
def read_genotypes(genotypes: Array, chosen: Array, width: int, of_parents: Array) -> None:
    """`chosen` is from birth.draw_parents, for rows of `width` words."""
    per_width = u64(
        (2**32 - 1) // width + 1
    )  # to divide by a product and a shift, which is exact for multiples
    for i in range(len(of_parents)):
        of_parents[i] = genotypes[(u64(chosen[i]) * per_width) >> u64(32)]


@inlined
def _gamete(genotype: np.uint32, coins: np.uint32) -> np.uint32:
    """At every locus at once: half of the copies plus a coin, rounded down."""
    return u32(u32(u32(genotype + u32(coins & u32(_LOW_BITS))) >> u32(1)) & u32(_LOW_BITS))


@inlined
def unite_gametes(key: int, serial: Array, of_mothers: Array, of_fathers: Array, genotype: Array) -> None:
    words = stream(key, hashing.MAJOR_LOCI, 0)
    for i in range(len(serial)):
        coins = bits(words, serial[i])
        genotype[i] = f32(i32(_gamete(of_mothers[i], coins) + _gamete(of_fathers[i], u32(coins >> u32(1)))))


@kernel
def gather_genotypes(genotype: Array, places: Array) -> Array:
    theirs = np.empty(len(places), u32)
    for j in range(len(places)):
        theirs[j] = i32(genotype[places[j]])
    return theirs


@kernel
def allele_frequencies(genotypes: Array, weights: Array, n_loci: int) -> Array:
    """Among the spawners' gametes."""
    frequencies = np.empty(n_loci)
    for locus in range(n_loci):
        copies = 0.0
        total = 0.0
        for j in range(len(weights)):
            copies += weights[j] * copies_at(genotypes[j], locus)
            total += weights[j]
        frequencies[locus] = copies / (2 * total)
    return frequencies
