"""Major genes, from parents to offspring. See state.genotypes for how a fish carries them."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.birth import FIRST_PAIR
from fishabm.simulation.kernels.compiling import CHUNK, f32, i32, inlined, kernel, u32, u64
from fishabm.simulation.kernels.hashing import bits, stream, uniform
from fishabm.simulation.state import genotypes

copies_at = inlined(genotypes.copies_at)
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
def _gamete(genotype: np.uint32, random_bits: np.uint32) -> np.uint32:
    """At every locus at once: half of the copies plus a coin, rounded down."""
    return u32(u32(u32(genotype + u32(random_bits & u32(_LOW_BITS))) >> u32(1)) & u32(_LOW_BITS))


@kernel
def inherit_genotypes(
    key: int, serial: Array, mothers: Array, fathers: Array, chosen: Array, n_traits: int, genotype: Array
) -> None:
    """`chosen` is from birth.inherit_traits. A parent's row has its genotype after its traits."""
    words = stream(key, hashing.MAJOR_LOCI, 0)
    word = FIRST_PAIR + n_traits // 2
    shift = u64(32 * (n_traits % 2))
    of_mothers = mothers.reshape(-1)[word:]
    of_fathers = fathers.reshape(-1)[word:]
    maternal = np.empty(CHUNK, u32)
    paternal = np.empty(CHUNK, u32)
    for start in range(0, len(serial), CHUNK):
        stop = min(start + CHUNK, len(serial))
        mother = chosen[0, start:stop]
        father = chosen[1, start:stop]
        for i in range(stop - start):
            maternal[i] = of_mothers[mother[i]] >> shift
            paternal[i] = of_fathers[father[i]] >> shift
        offspring = serial[start:stop]
        inherited = genotype[start:stop]
        for i in range(stop - start):
            coins = bits(words, offspring[i])
            egg = _gamete(u32(i32(u32(maternal[i]).view(f32))), coins)
            sperm = _gamete(u32(i32(u32(paternal[i]).view(f32))), u32(coins >> u32(1)))
            inherited[i] = f32(i32(egg + sperm))


@kernel
def allele_frequencies(genes: Array, weights: Array, n_loci: int) -> Array:
    """Among the gametes of spawners, whose last gene is their genotype."""
    frequencies = np.empty(n_loci)
    for locus in range(n_loci):
        copies = 0.0
        total = 0.0
        for j in range(len(weights)):
            copies += weights[j] * copies_at(i32(genes[j, -1]), locus)
            total += weights[j]
        frequencies[locus] = copies / (2 * total)
    return frequencies
