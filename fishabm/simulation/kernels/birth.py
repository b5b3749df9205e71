"""Parents and offspring."""

from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.growth import MIN_SIZE_FACTOR
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import CHUNK, f32, inlined, kernel, u32, u64
from fishabm.simulation.kernels.hashing import bits, fill_normal, stream
from fishabm.simulation.kernels.lengths import millimetre
from fishabm.simulation.kernels.loci import take_genotypes, unite_gametes
from fishabm.simulation.kernels.places import places_with
from fishabm.simulation.state.cohort import Buffers
from fishabm.simulation.state.layout import FIRST_OPTIONAL_ROW, LENGTH, SIZE_FACTOR

# Reading parents at random is the dearest part of a birth, so all that a birth needs of one lies in a
# single row of 64-bit words: its slot of the alias table, then its genes, two to a word.
SLOT = 0
FIRST_PAIR = 1


class Heredity(NamedTuple):
    """Breeding values are the parents' mean plus `root` times standard normal deviates."""

    inherits: bool  # if not, the parents' rows are not read
    mothers: Array
    fathers: Array
    root: Array  # by trait and deviate
    first_gene_row: int
    n_loci: int = 0  # major ones


class FirstSize(NamedTuple):
    is_heritable: bool
    gene_row: int  # of the size factor's breeding value, if it is
    sd: float  # of the part of the size factor that is not inherited
    length_mm: float  # for a size factor of 1


def words_per_parent(n_traits: int) -> int:
    return FIRST_PAIR + (n_traits + 1) // 2


@kernel
def gather_spawners(
    serial: Array,
    columns: Array,
    n_traits: int,
    fate: Array,
    start: int,
    stop: int,
    wanted: int,
    per_cohort: Array,
    weight_by_length: Array,
    factor_by_cohort: Array,
    factor_by_fish: Array,
) -> tuple[Array, Array, Array, Array]:
    """The place, serial number, egg mass or mating success, and genes of each fish of the run with the `wanted` fate.

    Those from `start` to `stop` are of one sex, youngest first. `factor_by_fish` is for the whole run, or empty.
    """
    places = places_with(fate, start, stop, wanted, stop - start)
    length = columns[LENGTH]
    n = len(places)
    their_serial = np.empty(n, u32)
    weights = np.empty(n)
    first_of_cohort = 0
    for cohort in range(len(per_cohort)):
        for j in range(first_of_cohort, first_of_cohort + per_cohort[cohort]):
            their_serial[j] = serial[places[j]]
            weight = weight_by_length[millimetre(length[places[j]])] * factor_by_cohort[cohort]
            if len(factor_by_fish):
                weight *= factor_by_fish[places[j]]
            weights[j] = weight
        first_of_cohort += per_cohort[cohort]
    their_genes = np.empty((n, n_traits), f32)
    for gene in range(n_traits):
        values = columns[FIRST_OPTIONAL_ROW + gene]
        for j in range(n):
            their_genes[j, gene] = values[places[j]]
    return places, their_serial, weights, their_genes


@kernel
def pack_parents(genes: Array, weights: Array, rows: Array) -> tuple[float, Array, Array]:
    """Fill `rows`. Returns the total weight, and the weighted mean and variance of each gene."""
    n, n_genes = genes.shape
    means = np.empty(n_genes)
    variances = np.empty(n_genes)
    total = 0.0
    for first in range(0, n_genes, 2):
        second = min(first + 1, n_genes - 1)  # a last odd gene fills both halves of its word
        word = FIRST_PAIR + first // 2
        total = 0.0
        sum_a = 0.0
        sum_b = 0.0
        squares_a = 0.0
        squares_b = 0.0
        for j in range(n):
            a = f32(genes[j, first])
            b = f32(genes[j, second])
            rows[j, word] = u64(a.view(u32)) | (u64(b.view(u32)) << u64(32))
            total += weights[j]
            sum_a += weights[j] * a
            sum_b += weights[j] * b
            squares_a += weights[j] * a * a
            squares_b += weights[j] * b * b
        for trait, gene_sum, squares in ((first, sum_a, squares_a), (second, sum_b, squares_b)):
            means[trait] = gene_sum / total
            variances[trait] = max(squares / total - (gene_sum / total) ** 2, 0.0)
    fill_alias_table(weights, total, rows)
    return total, means, variances


@inlined
def _slot(keep: float, alias: np.uint32) -> np.uint64:
    return (u64(alias) << u64(32)) | u64(np.int64(max(keep, 0.0) * 2.0**32))


@kernel
def fill_alias_table(weights: Array, total: float, rows: Array) -> None:
    """Walker's alias method. A slot keeps a draw that is below its low word, or gives it to its high word."""
    n = len(weights)
    scale = n / total
    light = np.empty(n + 1, u32)
    heavy = np.empty(n + 1, u32)
    n_light = u64(0)
    n_heavy = u64(0)
    for i in range(n):
        rows[i, SLOT] = _slot(0.0, u32(i))
        light[n_light] = i
        heavy[n_heavy] = i
        is_light = weights[i] * scale < 1
        n_light += u64(is_light)
        n_heavy += u64(not is_light)
    if n_heavy == 0:
        return
    # Each light slot is topped up from the current heavy one. Once that falls below a full slot,
    # the next heavy one tops it up in turn.
    donor = u64(0)
    left = weights[heavy[0]] * scale
    for j in range(n_light):
        kept = weights[light[j]] * scale
        rows[light[j], SLOT] = _slot(kept, heavy[donor])
        left -= 1 - kept
        while left < 1 and donor + u64(1) < n_heavy:
            rows[heavy[donor], SLOT] = _slot(left, heavy[donor + u64(1)])
            donor += u64(1)
            left += weights[heavy[donor]] * scale - 1


@kernel
def draw_parents(key: int, purpose: int, serial: Array, rows: Array, chosen: Array, slots: Array) -> None:
    """Each fish's mother or father, as the place of its row among all the words of `rows`.

    The parent follows from the serial number, so fish need not carry it. `slots` is scratch space: the
    rows are read in a loop of their own, so that the other two vectorise.
    """
    words = stream(key, purpose, 0)
    n_parents = u32(len(rows))
    width = u32(rows.shape[1])
    flat = rows.reshape(-1)
    for i in range(len(serial)):
        chosen[i] = u32((u64(bits(words, serial[i])) * u64(n_parents)) >> u64(32)) * width
    for i in range(len(serial)):
        slots[i] = flat[chosen[i]]
    for i in range(len(serial)):
        keeps = u32(u32(bits(words, serial[i]) * n_parents) < u32(slots[i]))
        chosen[i] = u32(keeps * chosen[i] + (u32(1) - keeps) * u32(slots[i] >> u64(32)) * width)


@kernel
def _add_half_of_genes(
    rows: Array,
    chosen: Array,
    genes: Array,
    start: int,
    stop: int,
    pairs: Array,
    n_loci: int,
    genotypes: Array,
) -> None:
    """`pairs` is scratch space. With major loci, it fills in the parents' `genotypes` too."""
    for first in range(0, len(genes), 2):
        flat = rows.reshape(-1)[FIRST_PAIR + first // 2 :]
        for i in range(stop - start):
            pairs[i] = flat[chosen[i]]
        if n_loci and first == 0:
            take_genotypes(pairs, n_loci, genotypes)
        first_genes = genes[first, start:stop]
        if first + 1 < len(genes):
            second_genes = genes[first + 1, start:stop]
            for i in range(stop - start):
                first_genes[i] += f32(0.5) * u32(pairs[i]).view(f32)
                second_genes[i] += f32(0.5) * u32(pairs[i] >> u64(32)).view(f32)
        else:
            for i in range(stop - start):
                first_genes[i] += f32(0.5) * u32(pairs[i]).view(f32)


@kernel
def inherit_genes(
    key: int, first_serial: int, fish: Buffers, first: int, n: int, heredity: Heredity, genotypes: Array
) -> None:
    """Fill in the serial numbers and breeding values from place `first` to `n`, and any inherited `genotypes`."""
    n_traits, n_draws = heredity.root.shape
    genes = fish.columns[heredity.first_gene_row : heredity.first_gene_row + n_traits]
    chosen = np.empty(CHUNK, u32)
    deviates = np.empty(CHUNK, f32)
    scratch = np.empty(CHUNK, u64)
    of_parents = np.empty((2, CHUNK), u32)
    for start in range(first, n, CHUNK):
        stop = min(start + CHUNK, n)
        m = stop - start
        serial = fish.serial[start:stop]
        for i in range(m):
            serial[i] = first_serial + start + i

        if n_draws == 0:
            for trait in range(n_traits):
                values = genes[trait, start:stop]
                for i in range(m):
                    values[i] = 0
        for draw in range(n_draws):
            fill_normal(stream(key, hashing.GENES, draw), serial, deviates)
            for trait in range(n_traits):
                values = genes[trait, start:stop]
                loading = f32(heredity.root[trait, draw])
                for i in range(m):
                    values[i] = (values[i] if draw else f32(0)) + loading * deviates[i]
        if heredity.inherits:
            for purpose, rows in ((hashing.MOTHER, heredity.mothers), (hashing.FATHER, heredity.fathers)):
                draw_parents(key, purpose, serial, rows, chosen, scratch)
                _add_half_of_genes(
                    rows, chosen, genes, start, stop, scratch, heredity.n_loci, of_parents[purpose, :m]
                )
            if heredity.n_loci:
                inherited = genotypes[start - first : stop - first]
                unite_gametes(key, serial, of_parents[hashing.MOTHER], of_parents[hashing.FATHER], inherited)


@kernel
def set_first_size(key: int, serials: Array, columns: Array, first: int, n: int, size: FirstSize) -> None:
    """Of the fish from place `first` to `n`, once they have their genes."""
    size_sd = f32(size.sd)
    initial_length_mm = f32(size.length_mm)
    deviates = np.empty(CHUNK, f32)
    for start in range(first, n, CHUNK):
        stop = min(start + CHUNK, n)
        fill_normal(stream(key, hashing.SIZE_FACTOR, 0), serials[start:stop], deviates)
        size_factor = columns[SIZE_FACTOR, start:stop]
        length = columns[LENGTH, start:stop]
        inherited = columns[size.gene_row, start:stop]
        for i in range(stop - start):
            factor = f32(1) + size_sd * deviates[i]
            if size.is_heritable:
                factor += inherited[i]
            size_factor[i] = max(factor, f32(MIN_SIZE_FACTOR))
            length[i] = initial_length_mm * size_factor[i]


@kernel
def give_birth(
    key: int, first_serial: int, fish: Buffers, first: int, n: int, heredity: Heredity, size: FirstSize
) -> None:
    """Both steps in one call, for fish with no loci."""
    inherit_genes(key, first_serial, fish, first, n, heredity, np.empty(0, u32))
    set_first_size(key, fish.serial, fish.columns, first, n, size)
