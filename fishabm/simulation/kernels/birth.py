"""Parents and offspring."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.growth import MIN_SIZE_FACTOR
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import CHUNK, f32, inlined, kernel, part, u32, u64
from fishabm.simulation.kernels.hashing import bits, fill_normal, stream
from fishabm.simulation.kernels.lengths import millimetre
from fishabm.simulation.kernels.loci import take_genotypes, unite_gametes
from fishabm.simulation.kernels.places import places_with
from fishabm.simulation.state.layout import FIRST_OPTIONAL_ROW, LENGTH, SIZE_FACTOR

# Reading parents at random is the dearest part of a birth, so all that a birth needs of one lies in a
# single row of 64-bit words: its slot of the alias table, then its genes, two to a word.
SLOT = 0
FIRST_PAIR = 1
NOT_HERITABLE = -1


@inlined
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


@part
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
def draw_parents(key: int, purpose: int, serial: Array, rows: Array, width: int) -> Array:
    """Each fish's mother or father, as the place of its row. `rows` is flat, with `width` words to a row."""
    chosen = np.empty(len(serial), u32)
    _draw_parents(key, purpose, serial, rows, width, chosen, np.empty(len(serial), u64))
    return chosen


@part
def _draw_parents(
    key: int, purpose: int, serial: Array, rows: Array, words_a_row: int, chosen: Array, slots: Array
) -> None:
    """The parent follows from the serial number, so fish need not carry it.

    `slots` is scratch space: the rows are read in a loop of their own, so that the other two vectorise.
    """
    words = stream(key, purpose, 0)
    width = u32(words_a_row)
    n_parents = u32(len(rows) // words_a_row)
    for i in range(len(serial)):
        chosen[i] = u32((u64(bits(words, serial[i])) * u64(n_parents)) >> u64(32)) * width
    for i in range(len(serial)):
        slots[i] = rows[chosen[i]]
    for i in range(len(serial)):
        keeps = u32(u32(bits(words, serial[i]) * n_parents) < u32(slots[i]))
        chosen[i] = u32(keeps * chosen[i] + (u32(1) - keeps) * u32(slots[i] >> u64(32)) * width)


@kernel
def inherit_genes(
    key: int,
    first_serial: int,
    serials: Array,
    columns: Array,
    first: int,
    n: int,
    root: Array,
    mothers: Array,
    fathers: Array,
    n_loci: int,
    genotypes: Array | None,
) -> None:
    """Fill in the serial numbers and breeding values from place `first` to `n`.

    Breeding values are the parents' mean plus `root`, by trait and deviate, times standard normal deviates. The
    parents' rows are flat, and empty where nothing is inherited. The `genotypes` at major loci are filled in too,
    unless they are None, and then their code is not even compiled.
    """
    n_traits, n_draws = root.shape
    width = words_per_parent(n_traits)
    chosen = np.empty(CHUNK, u32)
    deviates = np.empty(CHUNK, f32)
    pairs = np.empty(CHUNK, u64)
    if genotypes is not None:
        of_parents = np.empty((2, CHUNK), u32)
    for start in range(first, n, CHUNK):
        m = min(CHUNK, n - start)
        serial = serials[start : start + m]
        for i in range(m):
            serial[i] = first_serial + start + i

        for draw in range(max(n_draws, 1)):
            if n_draws:
                fill_normal(stream(key, hashing.GENES, draw), serial, deviates)
            for trait in range(n_traits):
                values = columns[FIRST_OPTIONAL_ROW + trait, start:]
                loading = f32(root[trait, draw]) if n_draws else f32(0)
                for i in range(m):
                    values[i] = (values[i] if draw else f32(0)) + (
                        loading * deviates[i] if n_draws else f32(0)
                    )
        if len(mothers) == 0:
            continue

        for parent in range(2):  # hashing.MOTHER, then hashing.FATHER
            rows = fathers if parent else mothers
            _draw_parents(key, parent, serial, rows, width, chosen, pairs)
            for trait in range(n_traits):
                if trait % 2 == 0:
                    word = u32(FIRST_PAIR + trait // 2)
                    for i in range(m):
                        pairs[i] = rows[u32(chosen[i] + word)]
                if genotypes is not None:  # noqa: SIM102 (Numba leaves out only a branch that asks nothing else)
                    if trait == 0:
                        take_genotypes(pairs, n_loci, of_parents[parent, :m])
                values = columns[FIRST_OPTIONAL_ROW + trait, start:]
                shift = u64(32 * (trait % 2))
                for i in range(m):
                    values[i] += f32(0.5) * u32(pairs[i] >> shift).view(f32)
        if genotypes is not None:
            inherited = genotypes[start - first : start - first + m]
            unite_gametes(key, serial, of_parents[hashing.MOTHER], of_parents[hashing.FATHER], inherited)


@kernel
def set_first_size(
    key: int, serials: Array, columns: Array, first: int, n: int, gene_row: int, sd: float, length_mm: float
) -> None:
    """Of the fish from place `first` to `n`, once they have their genes.

    `gene_row` has the size factor's breeding value, or is NOT_HERITABLE. `sd` is of the part that is not inherited,
    and `length_mm` is for a size factor of 1.
    """
    size_sd = f32(sd)
    initial_length_mm = f32(length_mm)
    for start in range(first, n, CHUNK):
        m = min(CHUNK, n - start)
        size_factor = columns[SIZE_FACTOR, start:]
        length = columns[LENGTH, start:]
        inherited = columns[gene_row, start:]
        fill_normal(stream(key, hashing.SIZE_FACTOR, 0), serials[start : start + m], size_factor)
        for i in range(m):
            factor = f32(1) + size_sd * size_factor[i]
            if gene_row != NOT_HERITABLE:
                factor += inherited[i]
            size_factor[i] = max(factor, f32(MIN_SIZE_FACTOR))
            length[i] = initial_length_mm * size_factor[i]
