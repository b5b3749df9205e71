"""Offspring on their parents, with errors that allow for sibs by either parent."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fishabm.estimation.inheritance.traits import Trait

PARENTS_OF = {"midparent": ["mother", "father"], "mother": ["mother"], "father": ["father"]}
FEWEST_FAMILIES = 6  # beyond one for each brood, whose mean takes it up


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


def pairs(
    fish: pd.DataFrame, trait: Trait, roles: list[str], of_parents: pd.Series | None = None
) -> pd.DataFrame:
    """The offspring's and their parents' values, each from the mean of the offspring's group.

    `of_parents` gives the parents another trait's values.
    """
    young = fish[trait.is_offspring]
    values = trait.value if of_parents is None else of_parents
    points = pd.DataFrame(
        {
            "parents": sum(young[role].map(values).astype(float) for role in roles) / len(roles),
            "offspring": trait.value[young.index],
            "group": trait.group[young.index],
            "brood_year": young["brood_year"].fillna(young["year"]),
        }
    ).dropna()
    for role in ("mother", "father"):
        # An unknown parent is taken to have no other young.
        points[role] = young[role].where(young[role] != "", "? " + young.index.to_series())
    by_group = points.groupby("group")[["parents", "offspring"]]
    points[["parents", "offspring"]] -= by_group.transform("mean")
    return points


def regress(points: pd.DataFrame, roles: list[str]) -> Regression | None:
    """The heritability is the slope on the mean of both parents, or twice that on one. None with too few families."""
    x = points["parents"]
    squares = x**2
    families = len(points[squares > 1e-12].drop_duplicates(roles))
    spare = families - points["brood_year"][squares > 1e-12].nunique()
    if spare < FEWEST_FAMILIES:
        return None
    slope = (x * points["offspring"]).sum() / squares.sum()
    # The groups' means take up some of the scatter.
    inflation = len(points) / max(len(points) - points["group"].nunique(), 1)
    pull = x * (points["offspring"] - slope * x) / squares.sum() * np.sqrt(inflation)
    variances = []
    freedoms = []
    for parents in (["mother"], ["father"], ["mother", "father"]):
        sums = (
            points.assign(pull=pull, leverage=squares / squares.sum())
            .groupby(parents)[["pull", "leverage"]]
            .sum()
        )
        # A family draws the line towards itself, and so hides that share of its own error.
        variances.append((sums["pull"] ** 2 / (1 - sums["leverage"]).clip(lower=0.01)).sum())
        freedoms.append(1 / (sums["leverage"] ** 2).sum())
    by_mother, by_father, by_pair = variances
    # Full sibs are among both the mother's young and the father's, and must count once.
    variance = max(by_mother + by_father - by_pair, min(by_mother, by_father))
    times = 2 / len(roles)
    se = times * np.sqrt(variance)
    # A few large families, or a few extreme parents, make the error itself uncertain.
    margin = se * stdtrit(max(min(freedoms), 1), 0.975)
    estimate = times * slope
    return Regression(estimate, se, estimate - margin, estimate + margin, points.assign(pull=times * pull))


def correlations(fits: dict[str, Regression]) -> pd.DataFrame:
    """Between the errors of several traits' estimates, from each parent's pull on them."""
    pulls = {
        name: pd.concat({role: fit.points.groupby(role)["pull"].sum() for role in ("mother", "father")})
        for name, fit in fits.items()
    }
    by_parent = pd.DataFrame(pulls).fillna(0.0)
    products = by_parent.T @ by_parent
    sizes = np.sqrt(np.diag(products)).clip(min=1e-150)
    return products / np.outer(sizes, sizes)
