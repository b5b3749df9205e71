"""All that one population's fish inherit, in the form that the engine works from."""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from fishabm.biology.conventions import TRAITS, Array
from fishabm.biology.drift import FOUNDER_HETEROZYGOSITY
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.kernels.genomes import word_masks
from fishabm.simulation.kernels.loci import copies_by_locus, genotypes_at, separate_loci
from fishabm.simulation.state.layout import DOMESTICATION_TRAIT, FIRST_OPTIONAL_ROW


class Genetics:
    """A breeding value is `root` times independent deviates. Each of those is normal, or else a sum of small loci."""

    def __init__(self, founding: Scenario, population: str) -> None:
        genes = founding.stocks[population].genes
        self.root = genes.genetic_root()
        self.traits = list(TRAITS[: len(self.root)])
        self.small_loci_by_deviate = genes.small_loci_by_deviate()
        self.ford = founding.domestication
        if self.ford is not None:
            self.root = block_diag(self.root, self.ford.genetic_sd)
            self.traits.append(DOMESTICATION_TRAIT)
            self.small_loci_by_deviate.append(0)
        self.has_small_loci = any(self.small_loci_by_deviate)
        self.loci = genes.major_loci()
        self.locus_names = [locus.name for locus in self.loci]
        self.n_markers = genes.n_markers
        self.family_size_cv = genes.family_size_cv
        self.lethal_equivalents = genes.lethal_equivalents

    @cached_property
    def founders_variance(self) -> Array:
        return (self.root**2).sum(axis=1)

    def without_small_loci(self, root: Array) -> Array:
        """The columns of a root whose deviates are normal."""
        if not self.has_small_loci:
            return root
        is_normal = (np.array(self.small_loci_by_deviate) == 0) & self.root.any(axis=0)
        return np.ascontiguousarray(root[:, is_normal])

    @cached_property
    def small_loci_masks(self) -> Array:
        """Each deviate's loci start a new word."""
        return np.array([mask for n in self.small_loci_by_deviate for mask in word_masks(n)], np.uint64)

    @cached_property
    def marker_masks(self) -> Array:
        return np.array(word_masks(self.n_markers), np.uint64)

    @cached_property
    def deviate_of_word(self) -> Array:
        n_words = [math.ceil(n / 64) for n in self.small_loci_by_deviate]
        return np.repeat(np.arange(len(n_words)), n_words)

    @cached_property
    def allele_effects(self) -> Array:
        """By word and trait. They give each deviate a variance of 1 among the founders."""
        n_loci = np.array(self.small_loci_by_deviate)[self.deviate_of_word]
        return self.root.T[self.deviate_of_word] / np.sqrt(n_loci * FOUNDER_HETEROZYGOSITY)[:, None]

    @cached_property
    def founder_frequencies(self) -> Array:
        return np.array([locus.frequency for locus in self.loci])

    @cached_property
    def locus_effects_mm(self) -> Array:
        """By sex, locus and copies."""
        return np.stack([locus.effects_mm for locus in self.loci], axis=1)

    def read_genes(self, carried: Array, sex: int) -> tuple[Array, dict[str, Array]]:
        """From some fish's gene rows, their breeding values by trait and their copies by locus."""
        if not self.loci:
            return carried, {}
        genes = carried.T.copy()
        genotypes = separate_loci(genes, self.locus_effects_mm[sex], sex)
        return genes.T, copies_by_locus(genotypes, self.locus_names)

    def genotypes_at(self, columns: Array, places: Array) -> Array:
        return genotypes_at(columns, FIRST_OPTIONAL_ROW, places, len(self.loci))

    @property
    def bytes_per_parent(self) -> int:
        """Of its genomes."""
        return 16 * (len(self.small_loci_masks) + len(self.marker_masks))
