"""Many unlinked loci, 64 to a word: the small loci of the traits, and the neutral markers.

A genome is a row of words whose bits mark its heterozygous loci, and then as many that mark those with two copies.
A gamete has the allele where there are two copies, and by a coin where there is one. The coins are a hash of the
offspring, so a fish at sea need not carry its genome: it is worked out again if the fish comes to spawn.
"""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import CHUNK, f32, inlined, kernel, u8, u64
from fishabm.simulation.kernels.hashing import stream, wide_bits
from fishabm.simulation.kernels.instructions import count_bits


def word_masks(n_loci: int) -> list[int]:
    """The bits that so many loci fill in each of their words."""
    return [2 ** min(n_loci - first, 64) - 1 for first in range(0, n_loci, 64)]


def founders_parent(masks: Array) -> Array:
    """One that is heterozygous throughout, so that founders have each allele by a coin."""
    return np.concatenate([masks, np.zeros_like(masks)])[None]


@inlined
def _coins(words: tuple[np.uint32, np.uint32], serial: np.uint32, word: int, parent: int) -> np.uint64:
    return wide_bits(words, (u64(serial) << u64(16)) | u64(2 * word + parent))


@kernel
def inherit_genomes(
    key: int,
    purpose: int,
    serial: Array,
    mothers: Array,
    fathers: Array,
    chosen: Array,
    genomes: Array,
    places: Array,
) -> None:
    """Fill those `places` of `genomes`. `chosen` is from parentage.parent_rows."""
    words = stream(key, purpose, 0)
    n_words = genomes.shape[1] // 2
    gametes = np.empty((2, CHUNK), u64)
    heterozygous = np.empty(CHUNK, u64)
    for start in range(0, len(serial), CHUNK):
        stop = min(start + CHUNK, len(serial))
        offspring = serial[start:stop]
        for word in range(n_words):
            for parent, parents in enumerate((mothers, fathers)):
                rows = chosen[parent, start:stop]
                gamete = gametes[parent]
                for i in range(stop - start):  # by itself, so that many parents are fetched at once
                    heterozygous[i] = parents[rows[i], word]
                    gamete[i] = parents[rows[i], n_words + word]
                for i in range(stop - start):
                    gamete[i] |= heterozygous[i] & _coins(words, offspring[i], word, parent)
            own = places[start:stop]
            for i in range(stop - start):
                genomes[own[i], word] = gametes[0, i] ^ gametes[1, i]
                genomes[own[i], n_words + word] = gametes[0, i] & gametes[1, i]


@kernel
def add_small_loci(
    key: int,
    serial: Array,
    mothers: Array,
    fathers: Array,
    chosen: Array,
    effects: Array,
    columns: Array,
    first_gene_row: int,
    first: int,
) -> None:
    """Add to the breeding values from place `first` on what each fish has more than its parents' mean.

    `effects` are of one allele, by word and trait. The coins are those of `inherit_genomes`.
    """
    words = stream(key, hashing.SMALL_LOCI, 0)
    heterozygous = np.empty(CHUNK, u64)
    surplus = np.empty(CHUNK, f32)
    for start in range(0, len(serial), CHUNK):
        stop = min(start + CHUNK, len(serial))
        offspring = serial[start:stop]
        for word in range(len(effects)):
            surplus[:] = 0
            for parent, genomes in enumerate((mothers, fathers)):
                rows = chosen[parent, start:stop]
                for i in range(stop - start):
                    heterozygous[i] = genomes[rows[i], word]
                for i in range(stop - start):
                    passed_on = count_bits(heterozygous[i] & _coins(words, offspring[i], word, parent))
                    surplus[i] += f32(0.5) * f32(np.int32(2 * passed_on - count_bits(heterozygous[i])))
            for trait in range(effects.shape[1]):
                values = columns[first_gene_row + trait, first + start : first + stop]
                effect = f32(effects[word, trait])
                for i in range(stop - start):
                    values[i] += effect * surplus[i]


@kernel
def heterozygous_by_word(genomes: Array, weights: Array) -> Array:
    """The weighted mean number of heterozygous loci."""
    counts = np.zeros(genomes.shape[1] // 2)
    for j in range(len(genomes)):
        for word in range(len(counts)):
            counts[word] += weights[j] * count_bits(genomes[j, word])
    return counts / weights.sum()


@kernel
def marker_frequencies(genomes: Array, weights: Array) -> Array:
    """Among the gametes. The weights are added up by byte and value, which is eight times less work than by bit."""
    in_bytes = genomes.view(u8)
    by_value = np.zeros((in_bytes.shape[1], 256))
    for j in range(len(genomes)):
        for byte in range(in_bytes.shape[1]):
            by_value[byte, in_bytes[j, byte]] += weights[j]
    shares = np.zeros(8 * len(by_value))
    for byte in range(len(by_value)):
        for value in range(256):
            for bit in range(8):
                shares[8 * byte + bit] += by_value[byte, value] * ((value >> bit) & 1)
    n_places = len(shares) // 2
    return (shares[:n_places] / 2 + shares[n_places:]) / weights.sum()
