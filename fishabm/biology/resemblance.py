"""How closely offspring resemble their parents in a pedigree of returning fish, from the life table.

This is the slope that an agency measures, and not quite a heritability: the sexes express different midpoints, parents
count by their offspring, and only the offspring that live to return are seen.
"""

from typing import NamedTuple

import numpy as np

from fishabm.biology.conventions import FEMALE, MALE, Array
from fishabm.biology.life_table import LifeTable
from fishabm.biology.lives import Lives, at_length

#: Each is from the mean of the fish's sex, the last of its sex and age, and in SDs of its sex.
PEDIGREE_TRAITS = ("length", "age", "length_at_age")
_N = len(PEDIGREE_TRAITS)


class Resemblance(NamedTuple):
    """In the order of PEDIGREE_TRAITS."""

    slopes: Array  # of offspring on the mean of their parents
    correlations: Array  # between the traits, among the returning fish


def resemblance(table: LifeTable) -> Resemblance:
    """For fish that spawn once.

    An offspring gets half of each parent's genes on average, and its traits are taken as linear in them.
    """
    history = table.history
    in_run = table.returning.sum(axis=1) / table.run
    of_offspring = []
    of_parents = []
    for sex in (FEMALE, MALE):
        lives = table.sexes[sex]
        columns = _traits_and_genes(lives, table.ages)
        parent_weight = at_length(history.parent_weight[sex], lives.length_mm) * lives.parent_factor
        of_offspring.append(in_run[sex] * _covariance(columns, lives.returning))
        of_parents.append(_covariance(columns, lives.spawning * parent_weight))
    offspring = np.sum(of_offspring, axis=0)
    midparent = np.sum(of_parents, axis=0) / 4
    lives = table.sexes[FEMALE]
    entrants = _covariance(_genes(lives), lives.starting[0])

    # By gene and trait: how the midparent's trait goes with an entrant's genes.
    on_genes = _inverse(entrants) @ midparent[_N:, :_N]
    covariances = (on_genes * offspring[_N:, :_N]).sum(axis=0)
    # Death at sea thins the genes, and so the midparents, that are seen again.
    thinned = (on_genes * ((offspring[_N:, _N:] - entrants) @ on_genes)).sum(axis=0)
    variances = np.diag(midparent)[:_N] + thinned
    slopes = np.where(variances > 1e-9, covariances / np.maximum(variances, 1e-9), 0.0)

    sds = np.sqrt(np.maximum(np.diag(offspring)[:_N], 1e-9))
    correlations = offspring[:_N, :_N] / np.outer(sds, sds)
    np.fill_diagonal(correlations, 1.0)
    return Resemblance(slopes, correlations)


def _genes(lives: Lives) -> Array:
    """A parent passes on half of its copies of a major gene on average, as it does of its breeding values."""
    return np.vstack([lives.breeding_values, lives.copies])


def _traits_and_genes(lives: Lives, ages: Array) -> Array:
    """A row for each, and a column for each age and branch."""
    length_mm = lives.length_mm
    mean_at_age_mm = np.average(length_mm, axis=1, weights=lives.returning + 1e-300, keepdims=True)
    age = np.broadcast_to(ages[:, None], length_mm.shape)
    traits = np.array([length_mm.ravel(), age.ravel(), (length_mm - mean_at_age_mm).ravel()])
    sds = np.sqrt(np.diag(_covariance(traits, lives.returning)))
    return np.vstack([traits * _reciprocal(sds)[:, None], np.tile(_genes(lives), len(ages))])


def _covariance(rows: Array, weights: Array) -> Array:
    shares = weights.ravel() / weights.sum()
    centred = rows - (rows @ shares)[:, None]
    return (centred * shares) @ centred.T


def _reciprocal(sds: Array) -> Array:
    """0 for what does not vary."""
    return np.where(sds > 1e-7, 1 / np.maximum(sds, 1e-7), 0.0)


def _inverse(covariance: Array) -> Array:
    """Genes come in unlike units, and some do not vary."""
    scale = _reciprocal(np.sqrt(np.diag(covariance)))
    scales = np.outer(scale, scale)
    return np.linalg.pinv(covariance * scales, rcond=1e-6) * scales
