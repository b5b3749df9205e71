"""The entrants of one sex and origin get their genes, and their size."""

import math

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.biology.life_history import LifeHistory
from fishabm.simulation.genetics import Genetics
from fishabm.simulation.kernels.birth import FirstSize, Heredity, inherit_traits, set_first_size
from fishabm.simulation.kernels.genomes import add_small_loci, founders_parent
from fishabm.simulation.kernels.loci import draw_genotypes, inherit_genotypes
from fishabm.simulation.parentage import as_rows
from fishabm.simulation.state.brood import Brood, Origin
from fishabm.simulation.state.cohort import Buffers
from fishabm.simulation.state.layout import SIZE_TRAIT, Layout

_NO_PARENTS = np.zeros((0, 2), np.uint64)
_NOT_NOTED = np.zeros((2, 0), np.uint32)


class Births:
    """Those of one origin of a brood."""

    def __init__(
        self, brood: Brood, origin: Origin, genetics: Genetics, history: LifeHistory, layout: Layout
    ) -> None:
        self._brood = brood
        self._genetics = genetics
        self._layout = layout
        self._pair = origin.parents if brood.inherits else None
        self._heredity = self._infinitesimal_part()
        is_heritable = SIZE_TRAIT in layout.traits
        gene_row = layout.gene_row(SIZE_TRAIT) if is_heritable else layout.gene_rows.start
        self._size = FirstSize(is_heritable, gene_row, history.size_sd, history.initial_length_mm)

    def _infinitesimal_part(self) -> Heredity:
        genetics = self._genetics
        root = genetics.root
        mothers = fathers = _NO_PARENTS
        if self._pair is not None:
            mothers = self._pair.mothers.rows
            fathers = self._pair.fathers.rows
            # Offspring vary about their parents' mean with half of the founders' variance, or of what is left of it.
            root = root / math.sqrt(2)
            if self._pair.variance_left is not None:
                root = root * np.sqrt(self._pair.variance_left)
        if genetics.has_small_loci:
            root = np.ascontiguousarray(root[:, genetics.is_normal])
        return Heredity(self._pair is not None, mothers, fathers, root, self._layout.gene_rows.start)

    def fill(self, sex: int, fish: Buffers, first: int, stop: int) -> None:
        genetics = self._genetics
        key = self._brood.key
        chosen = _NOT_NOTED
        if genetics.loci or genetics.has_small_loci:
            chosen = np.empty((2, stop - first), np.uint32)
        inherit_traits(key, self._brood.first_serial(sex), fish, first, stop, self._heredity, chosen)
        if genetics.loci:
            self._fill_genotypes(
                fish.serial[first:stop], chosen, fish.columns[self._layout.genotype_row, first:stop]
            )
        if genetics.has_small_loci:
            self._add_small_loci(fish, first, stop, chosen)
        set_first_size(key, fish.serial, fish.columns, first, stop, self._size)

    def _fill_genotypes(self, serial: Array, chosen: Array, genotype: Array) -> None:
        key = self._brood.key
        if self._pair is None:
            draw_genotypes(key, serial, self._genetics.founder_frequencies, genotype)
        else:
            mothers, fathers = self._pair
            n_traits = len(self._genetics.traits)
            inherit_genotypes(key, serial, mothers.rows, fathers.rows, chosen, n_traits, genotype)

    def _add_small_loci(self, fish: Buffers, first: int, stop: int, chosen: Array) -> None:
        genetics = self._genetics
        if self._pair is None:
            mothers = fathers = founders_parent(genetics.small_loci_masks)
            rows = np.zeros_like(chosen)
        else:
            mothers, fathers = (getattr(parents, "small_loci") for parents in self._pair)  # noqa: B009
            rows = as_rows(chosen, self._pair)
        add_small_loci(
            self._brood.key, fish.serial[first:stop], mothers, fathers, rows,
            genetics.allele_effects, fish.columns, self._layout.gene_rows.start, first,
        )  # fmt: skip
