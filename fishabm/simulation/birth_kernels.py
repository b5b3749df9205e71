"""Parents and offspring, compiled."""

import numpy as np

from fishabm.biology.conventions import SIZE, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR
from fishabm.simulation import streams
from fishabm.simulation.columns import FIRST_GENE, LENGTH, SIZE_FACTOR, SPAWNS
from fishabm.simulation.compiling import kernel
from fishabm.simulation.sea_kernels import millimetre
from fishabm.simulation.streams import bits, stream

f32, u32, u64 = np.float32, np.uint32, np.uint64

CHUNK = 1024
KEEP, ALIAS = 0, 1


@kernel
def gather_parents(
    serial: Array, columns: Array, fate: Array, start: int, stop: int, weight_by_length: Array
) -> tuple[Array, Array, Array, float, Array]:
    """The spawners among a stretch of the run.

    Returns their serial numbers, their genes, an alias table that draws them by weight, the total
    weight, and the weighted mean (row 0) and variance (row 1) of each gene.
    """
    places = np.empty(stop - start + 1, u32)
    found = u64(0)
    for i in range(start, stop):
        places[found] = i
        found += u64(fate[u64(i)] == SPAWNS)
    n, n_traits = np.int64(found), len(columns) - FIRST_GENE
    serials, weights, genes = np.empty(n, u32), np.empty(n), np.empty((n_traits, n), f32)
    total = 0.0
    for j in range(n):
        serials[j] = serial[places[j]]
        weights[j] = weight_by_length[millimetre(columns[LENGTH, places[j]])]
        total += weights[j]
    moments = np.empty((2, n_traits))
    for trait in range(n_traits):
        source, own = columns[FIRST_GENE + trait], genes[trait]
        first = second = 0.0
        for j in range(n):
            own[j] = source[places[j]]
            first += weights[j] * own[j]
            second += weights[j] * own[j] * own[j]
        moments[0, trait] = first / total
        moments[1, trait] = max(second / total - (first / total) ** 2, 0.0)
    return serials, genes, alias_table(weights, total), total, moments


@kernel
def alias_table(weights: Array, total: float) -> Array:
    """Walker's alias method: slot i keeps a draw whose remainder is below KEEP, or gives it to ALIAS."""
    n = len(weights)
    table = np.empty((n, 2), u32)
    light, heavy = np.empty(n + 1, u32), np.empty(n + 1, u32)
    n_light, n_heavy, scale = u64(0), u64(0), n / total
    for i in range(n):
        table[i, KEEP], table[i, ALIAS] = 0xFFFFFFFF, i
        light[n_light] = heavy[n_heavy] = i
        is_light = weights[i] * scale < 1
        n_light, n_heavy = n_light + u64(is_light), n_heavy + u64(not is_light)
    if n_heavy == 0:
        return table
    # Each light slot is topped up from the current heavy one. Once that falls below a full slot,
    # the next heavy one tops it up in turn.
    h, left = u64(0), weights[heavy[0]] * scale
    for j in range(n_light):
        own = weights[light[j]] * scale
        table[light[j], KEEP], table[light[j], ALIAS] = u32(own * 2.0**32), heavy[h]
        left -= 1 - own
        while left < 1 and h + u64(1) < n_heavy:
            table[heavy[h], KEEP], table[heavy[h], ALIAS] = u32(max(left, 0.0) * 2.0**32), heavy[h + u64(1)]
            h += u64(1)
            left += weights[heavy[h]] * scale - 1
    return table


@kernel
def draw_parents(key: int, process: int, serial: Array, table: Array, chosen: Array) -> None:
    """Each fish's mother or father. It follows from the serial number, so fish need not carry it."""
    words, n_parents = stream(key, process, 0), u64(u32(len(table)))
    for i in range(len(serial)):
        chosen[i] = bits(words, serial[i])
    for i in range(len(serial)):
        scaled = u64(chosen[i]) * n_parents
        slot = u32(scaled >> u64(32))
        keep, alias = table[slot, KEEP], table[slot, ALIAS]
        # Arithmetic, since a branch here could not be predicted.
        chosen[i] = u32(alias + u32(u32(scaled) < keep) * u32(slot - alias))


@kernel
def give_birth(
    key: int, first_serial: int, serial: Array, columns: Array,
    mother_table: Array, mother_genes: Array, father_table: Array, father_genes: Array,
    root: Array, size_sd: float, initial_length_mm: float, normal: Array,
) -> None:  # fmt: skip
    """Fill a cohort. Breeding values are the parents' mean plus `root` times standard normal deviates."""
    n, n_traits = len(serial), len(root)
    mothers, fathers = np.empty(CHUNK, u32), np.empty(CHUNK, u32)
    deviates = np.empty((n_traits + 1, CHUNK), f32)
    for start in range(0, n, CHUNK):
        stop = min(start + CHUNK, n)
        m, serials = stop - start, serial[start:stop]
        for i in range(m):
            serials[i] = first_serial + start + i
        draw_parents(key, streams.MOTHER, serials, mother_table, mothers)
        draw_parents(key, streams.FATHER, serials, father_table, fathers)
        for row in range(n_traits + 1):
            words = stream(key, streams.GENES, row) if row < n_traits else stream(key, streams.SIZE_FACTOR, 0)
            own = deviates[row]
            for i in range(m):
                own[i] = normal[bits(words, serials[i]) >> 16]

        for trait in range(n_traits):
            genes = columns[FIRST_GENE + trait, start:stop]
            maternal, paternal = mother_genes[trait], father_genes[trait]
            for i in range(m):
                genes[i] = f32(0.5) * (maternal[mothers[i]] + paternal[fathers[i]])
            for row in range(n_traits):
                loading, own = f32(root[trait, row]), deviates[row]
                for i in range(m):
                    genes[i] += loading * own[i]

        length, size = columns[LENGTH, start:stop], columns[SIZE_FACTOR, start:stop]
        own, inherited = deviates[n_traits], columns[FIRST_GENE + min(SIZE, n_traits - 1), start:stop]
        heritable = f32(n_traits > SIZE)
        for i in range(m):
            size[i] = max(f32(1) + f32(size_sd) * own[i] + heritable * inherited[i], f32(MIN_SIZE_FACTOR))
            length[i] = f32(initial_length_mm) * size[i]
