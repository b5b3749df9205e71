"""Fitting one stock's genetic SDs to a pedigree's estimates, and again to each draw of their errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import RectBivariateSpline
from scipy.optimize import least_squares
from scipy.special import ndtri
from scipy.stats import qmc

from fishabm.biology.conventions import Array
from fishabm.biology.life_table import LifeTable
from fishabm.biology.resemblance import PEDIGREE_TRAITS, resemblance
from fishabm.calibration.rebalancing import Departure, Rebalancer, departure
from fishabm.calibration.variances import MOST_SHARES, Shares, Values, Variances, table_of, with_values
from fishabm.equilibrium.rest import unrest
from fishabm.scenario.stock.stock import Stock
from fishabm.tables.heritabilities import Heritabilities

PAIRS_OF_DRAWS = 32
_GRID_POINTS = 5


@dataclass(frozen=True, eq=False)
class Genetics:
    """One set of values, and what the life table says of the stock that has them."""

    shares: Shares
    values: Values
    slopes: Array  # in the order of PEDIGREE_TRAITS
    departure: Departure  # from the stock as it was
    is_at_rest: bool
    survival: float  # from entry to return


@dataclass(frozen=True, eq=False)
class GeneticFit:
    best: Genetics
    draws: list[Genetics]  # the first is `best`. Empty if the estimates have no errors
    free: tuple[str, ...]  # the fields of Shares that were fitted
    slopes_before: Array
    lowest: Array  # each slope, over all that could be fitted
    highest: Array
    assumed_correlations: bool


def fit_genetics(stock: Stock, year: int, given: Heritabilities) -> GeneticFit:
    before = stock.life_table(year)
    variances = Variances(stock, year)
    problem = _Problem(variances, given.estimates)
    is_growth_inherited = "growth" in problem.free or stock.inheritance.size_sd > 0
    rebalancer = Rebalancer(stock, year, is_growth_inherited)

    # The slopes depend a little on what is rebalanced, and that depends a little on the shares.
    shares = problem.shares_at(problem.start)
    for _ in range(2):
        others = rebalancer.balance(variances.divided(shares))
        problem.survey(with_values(stock, others), year)
        shares = problem.solve(problem.estimates)

    def with_others(shares: Shares, others: Values) -> Genetics:
        values = others | variances.divided(shares)
        table = table_of(with_values(stock, values), year)
        slopes = resemblance(table).slopes
        return Genetics(shares, values, slopes, departure(before, table), not unrest(table), table.survival)

    def draw_for(error: Array) -> Genetics:
        """The best fit's other values serve most draws, since the whole variance is the same."""
        shares = problem.solve(problem.estimates + error)
        draw = with_others(shares, others)
        if draw.is_at_rest and _departs_no_more(draw.departure, best.departure):
            return draw
        return with_others(shares, rebalancer.balance_near(variances.divided(shares)))

    best = with_others(shares, others)
    correlations, are_assumed = _error_correlations(given, before)
    errors = _errors(given.estimates["se"].fillna(0.0).to_numpy(), correlations)
    draws = [draw_for(error) for error in errors]
    return GeneticFit(
        best=best,
        draws=[best, *draws] if draws else [],
        free=problem.free,
        slopes_before=resemblance(before).slopes,
        lowest=problem.lowest,
        highest=problem.highest,
        assumed_correlations=are_assumed and bool(draws),
    )


def _departs_no_more(draw: Departure, best: Departure) -> bool:
    return draw.age_share < best.age_share + 0.02 and draw.mean_length < best.mean_length + 0.01


class _Problem:
    """The shares that bring the slopes nearest to the estimates, each miss counted in standard errors.

    The errors' correlations are left out of that. Length is nearly a sum of the other two traits, so they would put
    most weight on how that sum is made up, which differs between any two stocks.
    """

    def __init__(self, variances: Variances, estimates: pd.DataFrame) -> None:
        self._variances = variances
        self._traits = [PEDIGREE_TRAITS.index(trait) for trait in estimates.index]
        self.estimates = estimates["estimate"].to_numpy()
        se = estimates["se"].where(estimates["se"] > 0)
        self._se = se.fillna(se.max()).fillna(1.0).to_numpy()
        self.free = _free_shares(list(estimates.index), variances.growth_varies)
        # Length alone cannot tell maturation from growth, so they then get the same share.
        n_unknowns = min(len(self.free), len(self._traits))
        self.start = np.full(n_unknowns, 0.5)
        self._most = np.array([getattr(MOST_SHARES, name) for name in self.free[:n_unknowns]])
        self._surfaces: list[RectBivariateSpline] = []
        self.lowest = np.zeros(len(PEDIGREE_TRAITS))
        self.highest = np.zeros(len(PEDIGREE_TRAITS))

    def shares_at(self, unknowns: Array) -> Shares:
        values = np.broadcast_to(unknowns, len(self.free)).tolist()
        return self._variances.shares._replace(**dict(zip(self.free, values, strict=True)))

    def survey(self, stock: Stock, year: int) -> None:
        """The slopes are smooth in the shares, so a few life tables serve for every draw."""
        axes = [np.linspace(0, most, _GRID_POINTS) for most in MOST_SHARES]
        slopes = np.zeros((_GRID_POINTS, _GRID_POINTS, len(PEDIGREE_TRAITS)))
        for i, j in np.ndindex(_GRID_POINTS, _GRID_POINTS):
            values = self._variances.divided(Shares(float(axes[0][i]), float(axes[1][j])))
            slopes[i, j] = resemblance(table_of(with_values(stock, values), year)).slopes
        self._surfaces = [RectBivariateSpline(*axes, of_trait) for of_trait in np.moveaxis(slopes, 2, 0)]
        corners = [self._slopes(self._most * corner) for corner in np.ndindex(*[2] * len(self._most))]
        self.lowest = np.min(corners, axis=0)
        self.highest = np.max(corners, axis=0)

    def solve(self, estimates: Array) -> Shares:
        def misses(unknowns: Array) -> Array:
            return (self._slopes(unknowns)[self._traits] - estimates) / self._se

        found = least_squares(misses, self.start, bounds=(0, self._most), method="dogbox").x
        return self.shares_at(found)

    def _slopes(self, unknowns: Array) -> Array:
        return np.array([surface.ev(*self.shares_at(unknowns)) for surface in self._surfaces])


def _free_shares(traits: list[str], growth_varies: bool) -> tuple[str, ...]:
    if traits == ["age"] or not growth_varies:
        return ("maturation",)
    if traits == ["length_at_age"]:
        return ("growth",)
    return Shares._fields


def _error_correlations(given: Heritabilities, table: LifeTable) -> tuple[Array, bool]:
    """And whether any is assumed. Slopes in the same families err together by about their traits' r²."""
    traits = [PEDIGREE_TRAITS.index(trait) for trait in given.estimates.index]
    usual = resemblance(table).correlations[np.ix_(traits, traits)] ** 2
    correlations = given.correlations.to_numpy(copy=True)
    np.fill_diagonal(correlations, 1.0)
    is_missing = np.isnan(correlations)
    return np.where(is_missing, usual, correlations), bool(is_missing.any())


def _errors(se: Array, correlations: Array) -> Array:
    """A row for each draw but the first. They come in opposite pairs, so that a few replicates lean neither way."""
    if not se.any():
        return np.zeros((0, len(se)))
    # A fixed scramble: this is a rule of integration, and the same estimates must give the same scenario.
    half = ndtri(qmc.Sobol(len(se), rng=0).random(PAIRS_OF_DRAWS))
    deviates = np.stack([half, -half], axis=1).reshape(-1, len(se))
    deviates = deviates @ np.linalg.inv(_root(deviates.T @ deviates / len(deviates)))
    root = _root(correlations)
    return deviates @ root * se / np.linalg.norm(root, axis=0)


def _root(covariance: Array) -> Array:
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
