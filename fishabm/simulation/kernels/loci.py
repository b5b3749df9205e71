"""Major genes, from parents to offspring.

A genotype is a whole number, with the copies at each locus in two bits, the first locus lowest. A column of its own
would add a tenth to the cost of a run. So a fish's two midpoints are rounded by one bit for each locus, and half of the
genotype is stowed in each. With the most loci that there can be, that rounding is one part in 4,000.

At sea and in the run, the midpoint that a fish expresses also has the effects of its loci added, so that maturation
need not know of them. `separate_loci` undoes both.
"""

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import f32, inlined, kernel, u32, u64
from fishabm.simulation.kernels.hashing import bits, stream, uniform

_LOW_BITS = 0x555555  # of each locus


def copies_by_locus(genotypes: Array, loci: list[str]) -> dict[str, Array]:
    whole = genotypes.astype(np.int64)
    return {name: (whole >> 2 * i) & 3 for i, name in enumerate(loci)}


@kernel
def draw_genotypes(key: int, serial: Array, frequencies: Array, genotypes: Array) -> None:
    """Founders', each of whose two alleles is drawn by itself."""
    genotypes[:] = 0
    for locus in range(len(frequencies)):
        frequency = f32(frequencies[locus])
        one_copy = u32(4**locus)
        for allele in range(2):
            words = stream(key, hashing.MAJOR_LOCI, 1 + 2 * locus + allele)
            for i in range(len(serial)):
                genotypes[i] += one_copy * u32(uniform(bits(words, serial[i])) < frequency)


@inlined
def take_genotypes(midpoints: Array, n_loci: int, genotypes: Array) -> None:
    """Out of parents' words with their two midpoints, which are left plain; see birth.pack_parents."""
    low = u64((1 << n_loci) - 1)
    for i in range(len(genotypes)):
        word = midpoints[i]
        genotypes[i] = (word & low) | (((word >> u64(32)) & low) << u64(n_loci))
        midpoints[i] = word & ~(low | (low << u64(32)))


@inlined
def _gamete(genotype: np.uint32, coins: np.uint32) -> np.uint32:
    """At every locus at once: half of the copies plus a coin, rounded down."""
    return u32(u32(u32(genotype + u32(coins & u32(_LOW_BITS))) >> u32(1)) & u32(_LOW_BITS))


@inlined
def unite_gametes(key: int, serial: Array, of_mothers: Array, of_fathers: Array, genotypes: Array) -> None:
    words = stream(key, hashing.MAJOR_LOCI, 0)
    for i in range(len(serial)):
        coins = bits(words, serial[i])
        genotypes[i] = _gamete(of_mothers[i], coins) + _gamete(of_fathers[i], u32(coins >> u32(1)))


@inlined
def _add_effects(genotypes: Array, effects_mm: Array, sign: float, midpoint: Array) -> None:
    """`effects_mm` are by locus and copies. They are not looked up, since that would stop the loop from vectorising."""
    for locus in range(len(effects_mm)):
        with_none = f32(sign * effects_mm[locus, 0])
        for_one = f32(sign * effects_mm[locus, 1]) - with_none
        for_two = f32(sign * effects_mm[locus, 2]) - with_none
        one = u32(1 << 2 * locus)
        two = u32(2 << 2 * locus)
        for i in range(len(genotypes)):
            has_one = f32(u32(genotypes[i] & one) != u32(0))
            has_two = f32(u32(genotypes[i] & two) != u32(0))
            midpoint[i] += with_none + has_one * for_one + has_two * for_two


@kernel
def stow_genotypes(genotypes: Array, n_loci: int, female_bits: Array, male_bits: Array) -> None:
    """In the two midpoints, which come as whole numbers."""
    low = u32((1 << n_loci) - 1)
    half = u32(1 << (n_loci - 1))
    for i in range(len(genotypes)):
        female_bits[i] = u32(u32(female_bits[i] + half) & ~low) | u32(genotypes[i] & low)
    for i in range(len(genotypes)):
        male_bits[i] = u32(u32(male_bits[i] + half) & ~low) | u32(genotypes[i] >> u32(n_loci))


@kernel
def express_loci(genotypes: Array, effects_mm: Array, sex: int, female_mm: Array, male_mm: Array) -> None:
    """Turn entrants' breeding values for the two midpoints into what they carry."""
    _add_effects(genotypes, effects_mm, 1.0, female_mm if sex == FEMALE else male_mm)
    stow_genotypes(genotypes, len(effects_mm), female_mm.view(u32), male_mm.view(u32))


@inlined
def _stowed(female_bits: np.uint32, male_bits: np.uint32, n_loci: int) -> np.uint32:
    low = u32((1 << n_loci) - 1)
    return u32((female_bits & low) | ((male_bits & low) << n_loci))


@kernel
def genotypes_at(columns: Array, first_gene_row: int, places: Array, n_loci: int) -> Array:
    female_bits = columns[first_gene_row + FEMALE].view(u32)
    male_bits = columns[first_gene_row + MALE].view(u32)
    genotypes = np.empty(len(places), u32)
    for j in range(len(places)):
        genotypes[j] = _stowed(female_bits[places[j]], male_bits[places[j]], n_loci)
    return genotypes


@kernel
def separate_loci(genes: Array, effects_mm: Array, sex: int) -> Array:
    """Turn the rows of `genes`, one for each fish, back into breeding values. Returns the genotypes."""
    n_loci = len(effects_mm)
    low = u32((1 << n_loci) - 1)
    gene_bits = genes.view(u32)
    genotypes = np.empty(len(genes), u32)
    for j in range(len(genes)):
        genotypes[j] = _stowed(gene_bits[j, FEMALE], gene_bits[j, MALE], n_loci)
        gene_bits[j, FEMALE] &= ~low
        gene_bits[j, MALE] &= ~low
    _add_effects(genotypes, effects_mm, -1.0, genes[:, sex])
    return genotypes


@kernel
def allele_frequencies(genotypes: Array, weights: Array, n_loci: int) -> Array:
    """Among the spawners' gametes."""
    frequencies = np.empty(n_loci)
    for locus in range(n_loci):
        copies = 0.0
        total = 0.0
        for j in range(len(weights)):
            copies += weights[j] * ((genotypes[j] >> 2 * locus) & 3)
            total += weights[j]
        frequencies[locus] = copies / (2 * total)
    return frequencies
