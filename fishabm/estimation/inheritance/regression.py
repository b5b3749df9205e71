"""Offspring on their parents, with errors that allow for their relatives.

The error is first that of clusters by mother and by father, which holds whatever sibs share. It leaves out that
families are related, and that one family's young are the next one's parents. So it is scaled by how far it falls
short for invented traits, handed down the same pedigree.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fishabm.biology.conventions import Array
from fishabm.estimation.inheritance.groups import Groups
from fishabm.estimation.inheritance.relationship import Relationship
from fishabm.estimation.inheritance.traits import Trait

BOTH = ["mother", "father"]
PARENTS_OF = {"midparent": BOTH, "mother": ["mother"], "father": ["father"]}
FEWEST_FAMILIES = 6  # beyond one for each brood, whose mean takes it up
# Invented traits make an error uncertain by 1 / √(2 × their number), which is 2% to 6%.
_FEWEST_DRAWS = 150
_MOST_DRAWS = 1000
_DRAWN_VALUES = 1_000_000
_DRAWS_AT_ONCE = 50


@dataclass(frozen=True)
class Regression:
    estimate: float
    se: float
    lower: float
    upper: float
    points: (
        pd.DataFrame
    )  # by offspring: `parents`, `offspring`, `mother`, `father`, and its `pull` on the estimate

    @property
    def offspring(self) -> pd.Index:
        return self.points.index


def invented_traits(fish: pd.DataFrame, heritability: float, seed: int) -> list[Array]:
    """Normal traits with that heritability: blocks of columns, with a row for each fish."""
    rng = np.random.default_rng(seed)
    relationship = Relationship(fish, fish.index)
    draws = np.clip(_DRAWN_VALUES // len(fish), _FEWEST_DRAWS, _MOST_DRAWS)
    blocks = []
    for _ in range(draws // _DRAWS_AT_ONCE):
        values = np.sqrt(heritability) * relationship.breeding_values(rng, _DRAWS_AT_ONCE)
        values += np.sqrt(1 - heritability) * rng.standard_normal(values.shape)
        blocks.append(values.astype(np.float32))
    return blocks


def regress(
    fish: pd.DataFrame, trait: Trait, roles: list[str], invented: list[Array], of_parents: Trait | None = None
) -> Regression | None:
    """The heritability is the slope on the mean of both parents, or twice that on one. None with too few families.

    `of_parents` gives the parents another trait than the offspring's.
    """
    of_parents = of_parents or trait
    has_value = of_parents.value.notna().to_numpy()
    parents = np.column_stack([fish.index[has_value].get_indexer(fish[role]) for role in roles])
    is_used = trait.is_offspring.to_numpy() & (parents >= 0).all(axis=1)
    if not is_used.any():
        return None
    young = fish[is_used]
    parents = parents[is_used]
    groups = Groups(trait.group[is_used])
    parents_groups = Groups(of_parents.group[has_value])

    def pairs(of_young: Array, of_old: Array) -> tuple[Array, Array]:
        deviations = parents_groups.centred(of_old[has_value])
        midparent = deviations[parents.T].mean(axis=0)
        return groups.centred(midparent), groups.centred(of_young[is_used])

    x, y = pairs(trait.value.to_numpy()[:, None], of_parents.value.to_numpy()[:, None])
    telling = young[x[:, 0] ** 2 > 1e-12]
    broods = telling["brood_year"].fillna(telling["year"]).nunique()
    if len(telling.drop_duplicates(roles)) - broods < FEWEST_FAMILIES:
        return None
    # An unknown parent is taken to have no other young.
    points = young[BOTH].mask(young[BOTH] == "", "? " + young.index.to_series(), axis=0)
    families = _Families(points)
    slope, variance = families.fit(x, y)
    slopes, variances = np.hstack([families.fit(*pairs(block, block)) for block in invented])
    times = 2 / len(roles)
    estimate = float(times * slope[0])
    se = float(times * np.sqrt(variance[0] * slopes.var(ddof=1) / variances.mean()))
    margin = se * stdtrit(families.freedom(x), 0.975)
    points = points.assign(parents=x[:, 0], offspring=y[:, 0], pull=(x * (y - slope * x))[:, 0])
    return Regression(estimate, se, estimate - margin, estimate + margin, points)


class _Families:
    """The offspring of each mother, of each father and of each pair."""

    def __init__(self, parents: pd.DataFrame) -> None:
        self._members = [
            Groups(parents.groupby(roles).ngroup()).members for roles in (["mother"], ["father"], BOTH)
        ]

    def fit(self, x: Array, y: Array) -> tuple[Array, Array]:
        """For each column, the slope through the origin and its variance."""
        squares = x**2
        total = squares.sum(axis=0)
        products = x * y
        slope = products.sum(axis=0) / total
        variances = []
        for members in self._members:
            of_family = members @ squares
            pulls = (members @ products - slope * of_family) / total
            # A family draws the line towards itself, and so hides that share of its own error.
            variances.append((pulls**2 / np.maximum(1 - of_family / total, 0.01)).sum(axis=0))
        by_mother, by_father, by_pair = variances
        # Full sibs are among both the mother's young and the father's, and must count once.
        return slope, np.maximum(by_mother + by_father - by_pair, np.minimum(by_mother, by_father))

    def freedom(self, x: Array) -> float:
        """A few large families, or a few extreme parents, make the error itself uncertain."""
        shares = x**2 / (x**2).sum()
        return float(min(1 / ((members @ shares) ** 2).sum() for members in self._members))


def correlations(fits: dict[str, Regression]) -> pd.DataFrame:
    """Between the errors of several traits' estimates, from each parent's pull on them."""
    pulls = {
        name: pd.concat({role: fit.points.groupby(role)["pull"].sum() for role in BOTH})
        for name, fit in fits.items()
    }
    by_parent = pd.DataFrame(pulls).fillna(0.0)
    products = by_parent.T @ by_parent
    sizes = np.sqrt(np.diag(products)).clip(min=1e-150)
    return products / np.outer(sizes, sizes)
