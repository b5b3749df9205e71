"""What a brood's genes do to its survival, and what is recorded of them beyond its breeding values."""

import math

import numpy as np

from fishabm.biology import drift
from fishabm.biology.conventions import FEMALE, MALE, Array
from fishabm.biology.loci import genotype_shares
from fishabm.simulation.genetics import Genetics
from fishabm.simulation.parentage import parent_rows
from fishabm.simulation.state.brood import ORIGINS, Brood, Pair
from fishabm.simulation.state.layout import DOMESTICATION_TRAIT
from fishabm.simulation.state.records import YearRecord

MOST_COUNTED = 200_000_000  # a larger brood has run away, and its families would take minutes to count
_AT_A_TIME = 2**20


def survival_factor(pair: Pair, genetics: Genetics, is_in_river: bool) -> float:
    """Of the offspring of these parents, relative to the founders."""
    factor = 1.0
    if genetics.lethal_equivalents:
        factor *= drift.inbred_survival(_inbreeding(pair), genetics.lethal_equivalents)
    if genetics.ford is not None and is_in_river:
        factor *= genetics.ford.fitness_in_river(_domestication(pair, genetics))
    return factor


def record_genes(record: YearRecord, brood: Brood, genetics: Genetics, river_optimum: float) -> None:
    if genetics.loci:
        _record_loci(record, *_pairs_and_shares(brood), brood.inherits, genetics)
    if genetics.n_markers:
        pairs, shares = _pairs_and_shares(brood)
        by_origin = [_inbreeding(pair) if brood.inherits else 0.0 for pair in pairs]
        record.genetics["effective_breeders"] = effective_breeders(brood)
        record.genetics["inbreeding"] = float(shares @ by_origin) if pairs else math.nan
    if genetics.ford is not None:
        for name, origin in zip(ORIGINS, brood.origins, strict=False):
            if origin.parents is not None:
                mean = _domestication(origin.parents, genetics) if brood.inherits else 0.0
                record.genetics[f"domestication_{name}"] = river_optimum + mean
                if name == ORIGINS[0]:
                    record.genetics["natural_fitness"] = genetics.ford.fitness_in_river(mean)


def _pairs_and_shares(brood: Brood) -> tuple[list[Pair], Array]:
    origins = [origin for origin in brood.origins if origin.parents is not None]
    entrants = np.array([sum(origin.entrants) + 1e-300 for origin in origins])
    return [origin.parents for origin in origins if origin.parents is not None], entrants / entrants.sum()


def _record_loci(
    record: YearRecord, pairs: list[Pair], shares: Array, inherits: bool, genetics: Genetics
) -> None:
    for i, locus in enumerate(genetics.loci):
        genotypes = locus.founder_shares if pairs else np.full(3, np.nan)
        if pairs and inherits:
            genotypes = shares @ [
                genotype_shares(*pair.of_each("frequencies")[:, i].tolist()) for pair in pairs
            ]
        record.genetics[f"frequency_{locus.name}"] = float(genotypes[1] / 2 + genotypes[2])
        for sex, (mean_mm, mean_square) in enumerate((locus.moments_mm @ genotypes).tolist()):
            record.locus_shifts_mm[sex] += mean_mm
            record.locus_variances[sex] += max(mean_square - mean_mm**2, 0.0)


def _inbreeding(pair: Pair) -> float:
    return drift.inbreeding(drift.heterozygosity(*pair.of_each("marker_frequencies")))


def _domestication(pair: Pair, genetics: Genetics) -> float:
    return float(pair.of_each("gene_means")[:, genetics.traits.index(DOMESTICATION_TRAIT)].mean())


def effective_breeders(brood: Brood) -> float:
    """From the families that its entrants will really be in, those of the river and the hatchery together."""
    if brood.entrants(FEMALE) + brood.entrants(MALE) > MOST_COUNTED:
        return math.nan
    of_mothers = [np.zeros(0)]
    of_fathers = [np.zeros(0)]
    firsts = [brood.first_serial(FEMALE), brood.first_serial(MALE)]
    for entrants, pair in brood.origins:
        if pair is not None:
            sizes = [np.zeros(len(parents.serial)) for parents in pair]
            for first, n in zip(firsts, entrants, strict=True):
                for start in range(first, first + n, _AT_A_TIME):
                    serial = np.arange(start, min(start + _AT_A_TIME, first + n), dtype=np.uint32)
                    for of_sex, rows in zip(sizes, parent_rows(brood.key, pair, serial), strict=True):
                        of_sex += np.bincount(rows, minlength=len(of_sex))
            of_mothers.append(sizes[FEMALE])
            of_fathers.append(sizes[MALE])
        firsts = [first + n for first, n in zip(firsts, entrants, strict=True)]
    return drift.effective_breeders(np.concatenate(of_mothers), np.concatenate(of_fathers))


def fst_among(broods: list[Brood]) -> float:
    """Among the populations that have a brood."""
    frequencies = []
    for brood in broods:
        pairs, shares = _pairs_and_shares(brood)
        if pairs:
            by_origin = np.array([pair.of_each("marker_frequencies").mean(axis=0) for pair in pairs])
            frequencies.append(shares @ by_origin if brood.inherits else np.full(by_origin.shape[1], 0.5))
    return drift.fst(frequencies)
