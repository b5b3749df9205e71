"""The animal model: y = group mean + breeding value + residual, by restricted maximum likelihood.

With the groups' means taken out, the variance of y is σ² (h² K + (1 − h²) I), where K is the relationship matrix
less those means. So K's eigenvalues, and y's share in each, give the likelihood of every h². A small pedigree's are
found exactly. A large one's come from `lanczos`, since a factor of its mixed-model equations would fill in.

The likelihood is conditional on the founders' values, as a regression is on the parents'. Founders are often of
another origin, or only the oldest fish of their broods, and their own variance would mislead.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr

from fishabm.biology.conventions import Array
from fishabm.errors import Interrupted
from fishabm.estimation.inheritance.groups import Groups
from fishabm.estimation.inheritance.lanczos import Quadrature, quadratures
from fishabm.estimation.inheritance.relationship import Relationship
from fishabm.estimation.inheritance.traits import Trait
from fishabm.estimation.intervals import Z_95

FEWEST_OFFSPRING = 10  # beyond one for each group
MOST_EXACT = 1600  # fish
# Random vectors add SE / √number to an estimate's error, at most. A large pedigree gets fewer, as its SE is small.
_FEWEST_PROBES = 16
_MOST_PROBES = 100
_PROBED_VALUES = 1_000_000
_GRID = np.linspace(0, 0.999, 101)
_SETTLED = 0.002  # the change in deviance at which more steps are not needed


@dataclass(frozen=True)
class Likelihood:
    eigenvalues: Quadrature  # of K, with the number of each
    of_trait: Quadrature  # K's eigenvalues, with y's sum of squares along each
    founder_squares: float
    freedom: int
    inflation: float = 1.0  # of the estimate's variance, by the random vectors

    def deviance(self, heritability: float) -> float:
        """−2 log likelihood, less a constant, at the best σ²."""
        determinant = self.eigenvalues.weights @ np.log1p(heritability * (self.eigenvalues.nodes - 1))
        squares = self.of_trait.weights @ (1 / (1 + heritability * (self.of_trait.nodes - 1)))
        return float(determinant + self.freedom * np.log(max(squares - self.founder_squares, 1e-12)))

    def curve(self) -> Array:
        return np.array([self.deviance(heritability) for heritability in _GRID])


@dataclass(frozen=True)
class AnimalModel:
    estimate: float
    se: float
    lower: float
    upper: float
    offspring: pd.Index


def fit(fish: pd.DataFrame, trait: Trait, seed: int = 1, most_exact: int = MOST_EXACT) -> AnimalModel | None:
    """None where too few fish have a relative with the trait."""
    is_founder = ~fish["has_parent"] & trait.value.notna()
    # Given its value, a founder with no young tells nothing.
    members = fish.index[trait.is_offspring | (is_founder & fish["is_parent"])]
    is_founder = is_founder[members].to_numpy()
    group = pd.factorize(trait.group[members])[0]
    freedom = len(members) - len(set(group)) - (is_founder.sum() - len(set(group[is_founder])))
    if freedom < FEWEST_OFFSPRING:
        return None
    values = trait.value[members].to_numpy()
    founder_squares = (Groups(group).centred(values)[is_founder] ** 2).sum()
    likelihood_of = partial(Likelihood, founder_squares=founder_squares, freedom=freedom)
    groups = Groups(group)
    relationship = Relationship(fish, members)
    if len(members) <= most_exact:
        likelihood = likelihood_of(*_exact(relationship, groups, values))
    else:
        likelihood = _by_lanczos(relationship, groups, values, likelihood_of, seed)
    curve = likelihood.curve()
    if np.ptp(curve) < 1e-6:  # no two of the fish are related
        return None
    estimate = _best(likelihood, curve)
    lower, upper = _limits(likelihood, estimate)
    # The information at the estimate is too hopeful where the likelihood is lopsided.
    se = max(_se(likelihood, estimate), (upper - lower) / (2 * Z_95))
    return AnimalModel(estimate, se, lower, upper, members[~is_founder])


def _exact(relationship: Relationship, groups: Groups, values: Array) -> tuple[Quadrature, Quadrature]:
    nodes, vectors = np.linalg.eigh(groups.centred(relationship.times(groups.centred(np.eye(len(values))))))
    # Each group's mean has the eigenvalue 0, and is no part of the likelihood.
    nodes = nodes[groups.count :]
    along = vectors[:, groups.count :].T @ values
    return Quadrature(nodes, np.ones(len(nodes))), Quadrature(nodes, along**2)


def _by_lanczos(
    relationship: Relationship,
    groups: Groups,
    values: Array,
    likelihood_of: partial[Likelihood],
    seed: int,
) -> Likelihood:
    probes = int(np.clip(_PROBED_VALUES // len(values), _FEWEST_PROBES, _MOST_PROBES))
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (len(values), probes))
    vectors = groups.centred(np.column_stack([values, signs]))
    last_curve = np.full(len(_GRID), np.inf)
    for of_trait, *of_probes in quadratures(
        lambda columns: groups.centred(relationship.times(columns)), vectors
    ):
        nodes = np.concatenate([probe.nodes for probe in of_probes])
        weights = np.concatenate([probe.weights for probe in of_probes])
        weights *= (len(values) - groups.count) / weights.sum()
        likelihood = likelihood_of(Quadrature(nodes, weights), of_trait, inflation=1 + 1 / probes)
        curve = likelihood.curve()
        # Only the heritabilities near the best need be exact.
        near = slice(max(curve.argmin() - 2, 0), np.flatnonzero(curve < curve.min() + 10).max() + 3)
        if np.abs(curve - last_curve)[near].max() < _SETTLED:
            return likelihood
        last_curve = curve
    raise Interrupted(
        "The animal model did not converge. Choose fewer years, as in `--where year=2000..2020`."
    )


def _best(likelihood: Likelihood, curve: Array) -> float:
    place = int(curve.argmin())
    bounds = (_GRID[max(place - 1, 0)], _GRID[min(place + 1, len(_GRID) - 1)])
    found = minimize_scalar(likelihood.deviance, bounds=bounds, method="bounded", options={"xatol": 1e-7})
    return float(found.x if found.fun < curve[place] else _GRID[place])


def _se(likelihood: Likelihood, heritability: float) -> float:
    """From the expected information, with σ² unknown."""
    nodes, weights = likelihood.eigenvalues
    slopes = (nodes - 1) / (1 + heritability * (nodes - 1))
    information = (weights @ slopes**2 - (weights @ slopes) ** 2 / likelihood.freedom) / 2
    return float(np.sqrt(likelihood.inflation / max(information, 1e-12)))


def _limits(likelihood: Likelihood, estimate: float) -> tuple[float, float]:
    """The heritabilities that a likelihood-ratio test at 5% does not reject."""
    least = likelihood.deviance(estimate)

    def excess(heritability: float) -> float:
        from_bound = min(heritability, 1 - heritability) / _se(likelihood, heritability)
        return (
            likelihood.deviance(heritability) - least - likelihood.inflation * critical_deviance(from_bound)
        )

    # A small pedigree's likelihood can have two peaks, so the limits are the outermost.
    grid = np.union1d(_GRID, [estimate])
    first, last = np.flatnonzero([excess(heritability) <= 0 for heritability in grid])[[0, -1]]
    lower = 0.0 if first == 0 else brentq(excess, grid[first - 1], grid[first])
    upper = 1.0 if last == len(grid) - 1 else brentq(excess, grid[last], grid[last + 1])
    return lower, upper


def critical_deviance(from_bound: float) -> float:
    """3.84, falling to 2.71 at a bound, which no estimate can pass. `from_bound` is in standard errors."""
    if from_bound >= Z_95:
        return Z_95**2

    def coverage(deviance: float) -> float:
        beyond = (from_bound**2 + deviance) / (2 * max(from_bound, 1e-9))
        return ndtr(np.sqrt(deviance)) - ndtr(-beyond)

    return brentq(lambda deviance: coverage(deviance) - 0.95, 2.7, 3.85)
