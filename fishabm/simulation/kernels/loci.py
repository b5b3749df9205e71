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


# Each word that a birth reads of a parent costs a twentieth of the whole run, so a parent's genotype has none of its
# own. Its two midpoints are rounded by one bit for each locus, and half of the genotype goes into each. With the most
# loci that there can be, the rounding is one part in 4,000.


@kernel
def stow_genotypes(genotypes: Array, n_loci: int, midpoints: Array) -> None:
    """`midpoints` are the parents' words with the two of them; see birth.pack_parents."""
    low = u64(2**n_loci - 1)
    in_each_half = u64(2**32 + 1)
    for j in range(len(genotypes)):
        rounded = (midpoints[j] + (low + u64(1)) // u64(2) * in_each_half) & ~(low * in_each_half)
        genotype = u64(genotypes[j])
        midpoints[j] = rounded | (genotype & low) | ((genotype >> u64(n_loci)) << u64(32))


@inlined
def take_genotypes(midpoints: Array, n_loci: int, genotypes: Array) -> None:
    """Out of such words again, which leaves the plain midpoints."""
    low = u64(2**n_loci - 1)
    for i in range(len(genotypes)):
        word = midpoints[i]
        genotypes[i] = (word & low) | (((word >> u64(32)) & low) << u64(n_loci))
        midpoints[i] = word & ~(low | (low << u64(32)))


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
