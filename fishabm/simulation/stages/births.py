"""The entrants of one sex and origin get their genes, and their size."""

import math

import numpy as np

from fishabm.biology.life_history import LifeHistory
from fishabm.simulation.genetics import Genetics
from fishabm.simulation.kernels.birth import NOT_HERITABLE, inherit_genes, set_first_size
from fishabm.simulation.kernels.genomes import add_small_loci
from fishabm.simulation.kernels.loci import draw_genotypes, express_loci
from fishabm.simulation.parentage import parents_genomes
from fishabm.simulation.state.brood import Brood, Origin
from fishabm.simulation.state.cohort import Buffers
from fishabm.simulation.state.layout import FIRST_OPTIONAL_ROW, SIZE_TRAIT, Layout

_NO_PARENTS = np.zeros(0, np.uint64)


class Births:
    """Those of one origin of a brood."""

    def __init__(
        self, brood: Brood, origin: Origin, genetics: Genetics, history: LifeHistory, layout: Layout
    ) -> None:
        self._brood = brood
        self._genetics = genetics
        self._pair = origin.parents if brood.inherits else None
        self._history = history
        self._size_row = layout.gene_row(SIZE_TRAIT) if SIZE_TRAIT in layout.traits else NOT_HERITABLE
        self._parents = [_NO_PARENTS, _NO_PARENTS]
        root = genetics.root
        if self._pair is not None:
            self._parents = [parents.rows.ravel() for parents in self._pair]
            # Offspring vary about their parents' mean with half of the founders' variance, or of what is left of it.
            root = root / math.sqrt(2)
            if self._pair.variance_left is not None:
                root *= np.sqrt(self._pair.variance_left)
        self._root = genetics.without_small_loci(root)

    def fill(self, sex: int, fish: Buffers, first: int, stop: int) -> None:
        genetics = self._genetics
        key = self._brood.key
        genotypes = np.empty(stop - first, np.uint32) if genetics.loci else None
        inherit_genes(
            key, self._brood.first_serial(sex), fish.serial, fish.columns, first, stop,
            self._root, *self._parents, len(genetics.loci), genotypes,
        )  # fmt: skip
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
        size_sd = float(self._history.size_sd)
        length_mm = self._history.initial_length_mm
        set_first_size(key, fish.serial, fish.columns, first, stop, self._size_row, size_sd, length_mm)
