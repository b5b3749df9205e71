"""Parents and offspring, compiled."""

import numpy as np

from fishabm.biology.conventions import SIZE, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR
from fishabm.simulation import streams
from fishabm.simulation.columns import FIRST_GENE, LENGTH, SIZE_FACTOR
from fishabm.simulation.compiling import inlined, kernel
from fishabm.simulation.sea_kernels import millimetre
from fishabm.simulation.streams import bits, fill_normal, stream

f32, u32, u64 = np.float32, np.uint32, np.uint64

CHUNK = 2048  # offspring whose parents' rows stay in the cache

# Reading parents at random is the dearest part of a birth, so all that a birth needs of one lies in a
# single row of 64-bit words: its slot of the alias table, then its genes in pairs.
SLOT, FIRST_PAIR = 0, 1


@kernel
def gather_parents(
    serial: Array, columns: Array, places: Array, weight_by_length: Array, per_age: Array, factor_by_age: Array,
    serials: Array, rows: Array,
) -> tuple[float, Array]:  # fmt: skip
    """Fill `serials` and `rows` from the spawners at `places` in the run, who come youngest first.

    Returns their total weight, and the weighted mean (row 0) and variance (row 1) of each gene.
    """
    n, n_traits = len(places), len(columns) - FIRST_GENE
    weights, total, length = np.empty(n), 0.0, columns[LENGTH]
    first_of_age = 0
    for age in range(len(per_age)):
        for j in range(first_of_age, first_of_age + per_age[age]):
            serials[j] = serial[places[j]]
            weights[j] = weight = weight_by_length[millimetre(length[places[j]])] * factor_by_age[age]
            total += weight
        first_of_age += per_age[age]
    moments = np.empty((2, n_traits))
    for pair in range(n_traits // 2):
        left, right = columns[FIRST_GENE + 2 * pair], columns[FIRST_GENE + 2 * pair + 1]
        sum_a = sum_b = squares_a = squares_b = 0.0
        for j in range(n):
            a, b = f32(left[places[j]]), f32(right[places[j]])
            rows[j, FIRST_PAIR + pair] = u64(a.view(u32)) | (u64(b.view(u32)) << u64(32))
            sum_a, squares_a = sum_a + weights[j] * a, squares_a + weights[j] * a * a
            sum_b, squares_b = sum_b + weights[j] * b, squares_b + weights[j] * b * b
        for trait, first, second in ((2 * pair, sum_a, squares_a), (2 * pair + 1, sum_b, squares_b)):
            moments[0, trait] = first / total
            moments[1, trait] = max(second / total - (first / total) ** 2, 0.0)
    _fill_alias_table(weights, total, rows)
    return total, moments


@inlined
def _slot(keep: float, alias: np.uint32) -> np.uint64:
    return (u64(alias) << u64(32)) | u64(np.int64(max(keep, 0.0) * 2.0**32))


@kernel
def _fill_alias_table(weights: Array, total: float, rows: Array) -> None:
    """Walker's alias method. A slot keeps a draw that is below its low word, or gives it to its high word."""
    n = len(weights)
    light, heavy = np.empty(n + 1, u32), np.empty(n + 1, u32)
    n_light, n_heavy, scale = u64(0), u64(0), n / total
    for i in range(n):
        rows[i, SLOT] = _slot(0.0, u32(i))
        light[n_light] = heavy[n_heavy] = i
        is_light = weights[i] * scale < 1
        n_light, n_heavy = n_light + u64(is_light), n_heavy + u64(not is_light)
    if n_heavy == 0:
        return
    # Each light slot is topped up from the current heavy one. Once that falls below a full slot,
    # the next heavy one tops it up in turn.
    h, left = u64(0), weights[heavy[0]] * scale
    for j in range(n_light):
        own = weights[light[j]] * scale
        rows[light[j], SLOT] = _slot(own, heavy[h])
        left -= 1 - own
        while left < 1 and h + u64(1) < n_heavy:
            rows[heavy[h], SLOT] = _slot(left, heavy[h + u64(1)])
            h += u64(1)
            left += weights[heavy[h]] * scale - 1


@kernel
def draw_parents(key: int, process: int, serial: Array, rows: Array, chosen: Array, slots: Array) -> None:
    """Each fish's mother or father, as the place of its row among all the words of `rows`.

    The parent follows from the serial number, so fish need not carry it. `slots` is scratch space: the
    rows are read in a loop of their own, so that the other two vectorise.
    """
    words, n_parents, width = stream(key, process, 0), u32(len(rows)), u32(rows.shape[1])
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
    rows: Array, chosen: Array, columns: Array, start: int, stop: int, pairs: Array
) -> None:
    for pair in range(rows.shape[1] - FIRST_PAIR):
        flat, row = rows.reshape(-1)[FIRST_PAIR + pair :], FIRST_GENE + 2 * pair
        for i in range(stop - start):
            pairs[i] = flat[chosen[i]]
        left, right = columns[row, start:stop], columns[row + 1, start:stop]
        for i in range(stop - start):
            left[i] += f32(0.5) * u32(pairs[i]).view(f32)
            right[i] += f32(0.5) * u32(pairs[i] >> u64(32)).view(f32)


@kernel
def give_birth(
    key: int, first_serial: int, serial: Array, columns: Array, first: int, n: int, mothers: Array,
    fathers: Array, root: Array, size_sd: float, initial_length_mm: float,
) -> None:  # fmt: skip
    """Fill a cohort from place `first` to `n`.

    Breeding values are the parents' mean plus `root` times standard normal deviates. Founders have no rows of parents.
    """
    n_traits = len(root)
    chosen, deviates, scratch = np.empty(CHUNK, u32), np.empty(CHUNK, f32), np.empty(CHUNK, u64)
    for start in range(first, n, CHUNK):
        stop = min(start + CHUNK, n)
        m, serials = stop - start, serial[start:stop]
        for i in range(m):
            serials[i] = first_serial + start + i

        for draw in range(n_traits):
            fill_normal(stream(key, streams.GENES, draw), serials, deviates)
            for trait in range(n_traits):
                genes, loading = columns[FIRST_GENE + trait, start:stop], f32(root[trait, draw])
                for i in range(m):
                    genes[i] = (genes[i] if draw else f32(0)) + loading * deviates[i]
        for process, rows in ((streams.MOTHER, mothers), (streams.FATHER, fathers)):
            if len(rows):
                draw_parents(key, process, serials, rows, chosen, scratch)
                _add_half_of_genes(rows, chosen, columns, start, stop, scratch)

        fill_normal(stream(key, streams.SIZE_FACTOR, 0), serials, deviates)
        length, size = columns[LENGTH, start:stop], columns[SIZE_FACTOR, start:stop]
        inherited = columns[FIRST_GENE + min(SIZE, n_traits - 1), start:stop]
        heritable, sd, initial = f32(n_traits > SIZE), f32(size_sd), f32(initial_length_mm)
        for i in range(m):
            size[i] = own = max(f32(1) + sd * deviates[i] + heritable * inherited[i], f32(MIN_SIZE_FACTOR))
            length[i] = initial * own
