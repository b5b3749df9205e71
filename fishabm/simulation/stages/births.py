"""The entrants of one sex and origin get their genes, and their size."""

import math

import numpy as np

from fishabm.biology.life_history import LifeHistory
from fishabm.simulation.genetics import Genetics
from fishabm.simulation.kernels.birth import FirstSize, Heredity, give_birth, inherit_genes, set_first_size
from fishabm.simulation.kernels.genomes import add_small_loci
from fishabm.simulation.kernels.loci import draw_genotypes, express_loci
from fishabm.simulation.parentage import parents_genomes
from fishabm.simulation.state.brood import Brood, Origin
from fishabm.simulation.state.cohort import Buffers
from fishabm.simulation.state.layout import FIRST_OPTIONAL_ROW, SIZE_TRAIT, Layout

_NO_PARENTS = np.zeros((0, 2), np.uint64)
_AT_A_TIME = 100_000  # fish that stay in the processor's cache from one kernel to the next


class Births:
    """Those of one origin of a brood."""

    def __init__(
        self, brood: Brood, origin: Origin, genetics: Genetics, history: LifeHistory, layout: Layout
    ) -> None:
        self._brood = brood
        self._genetics = genetics
        self._pair = origin.parents if brood.inherits else None
        self._heredity = self._without_small_loci()
        is_heritable = SIZE_TRAIT in layout.traits
        gene_row = layout.gene_row(SIZE_TRAIT) if is_heritable else FIRST_OPTIONAL_ROW
        self._size = FirstSize(is_heritable, gene_row, history.size_sd, history.initial_length_mm)

    def _without_small_loci(self) -> Heredity:
        genetics = self._genetics
        if self._pair is None:
            root = genetics.without_small_loci(genetics.root)
            return Heredity(False, _NO_PARENTS, _NO_PARENTS, root, FIRST_OPTIONAL_ROW)
        # Offspring vary about their parents' mean with half of the founders' variance, or of what is left of it.
        root = genetics.root / math.sqrt(2)
        if self._pair.variance_left is not None:
            root *= np.sqrt(self._pair.variance_left)
        mothers, fathers = self._pair
        root = genetics.without_small_loci(root)
        return Heredity(True, mothers.rows, fathers.rows, root, FIRST_OPTIONAL_ROW, len(genetics.loci))

    def fill(self, sex: int, fish: Buffers, first: int, stop: int) -> None:
        if self._genetics.loci or self._genetics.has_small_loci:
            for start in range(first, stop, _AT_A_TIME):
                self._fill_with_loci(sex, fish, start, min(start + _AT_A_TIME, stop))
        else:
            brood = self._brood
            give_birth(brood.key, brood.first_serial(sex), fish, first, stop, self._heredity, self._size)

    def _fill_with_loci(self, sex: int, fish: Buffers, first: int, stop: int) -> None:
        genetics = self._genetics
        key = self._brood.key
        genotypes = np.empty(stop - first if genetics.loci else 0, np.uint32)
        inherit_genes(key, self._brood.first_serial(sex), fish, first, stop, self._heredity, genotypes)
        serial = fish.serial[first:stop]
        if genetics.has_small_loci:
            parents = parents_genomes(key, self._pair, serial, "small_loci", genetics.small_loci_masks)
            add_small_loci(
                key, serial, *parents, genetics.allele_effects, fish.columns, FIRST_OPTIONAL_ROW, first
            )
        if genetics.loci:
            if self._pair is None:
                draw_genotypes(key, serial, genetics.founder_frequencies, genotypes)
            female_mm, male_mm = fish.columns[FIRST_OPTIONAL_ROW:, first:stop][:2]
            express_loci(genotypes, genetics.locus_effects_mm[sex], sex, female_mm, male_mm)
        set_first_size(key, fish.serial, fish.columns, first, stop, self._size)
