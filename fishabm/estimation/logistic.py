"""Logistic regression in which each group of fish has a curve, and groups may share terms.

A bootstrap refits hundreds of terms a thousand times. A general GLM would build a row of the design for
every fish; this sums the fish by group first, which is hundreds of times faster. The tests hold it to
statsmodels.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import expit, log_expit

from fishabm.biology.conventions import Array


@dataclass(frozen=True)
class Fit:
    terms: Array  # a start for a similar fit
    coefficients: Array  # by power of x and group
    information: Array  # by two powers and group
    converged: bool


def log_likelihood(logit: Array, successes: Array, trials: Array) -> float:
    return float((successes * logit + trials * log_expit(-logit)).sum())


class Regression:
    """logit = Σ coefficient[power, group] · x^power, each coefficient being a sum of terms.

    `group` must be sorted and number the groups from 0 with no gap. Each of `factors` is a power and,
    for each group, its level of a factor: every level is a term. Terms may be redundant.
    """

    def __init__(self, group: Array, factors: list[tuple[int, Array]]) -> None:
        self._group = group
        self._starts = np.flatnonzero(np.diff(group, prepend=-1))
        self._powers = np.array([power for power, _ in factors])
        firsts = np.cumsum([0, *(levels.max() + 1 for _, levels in factors)])
        self._terms = np.array([first + levels for first, (_, levels) in zip(firsts, factors, strict=False)])
        n = int(firsts[-1])
        self._n_terms = n
        # Where each pair of a group's terms falls in the sparse Hessian.
        places, self._place = np.unique((self._terms[:, None] * n + self._terms).ravel(), return_inverse=True)
        column, row = np.divmod(places, n)
        self._diagonal = row == column
        self._hessian = sparse.csc_array((np.ones(len(places)), (row, column)), (n, n))

    @property
    def free_terms(self) -> int:
        """The terms that are not redundant."""
        free = 0
        for power in set(self._powers):
            terms = self._terms[self._powers == power]
            if len(terms) == 1:
                free += len(np.unique(terms))
            else:
                groups = np.tile(np.arange(terms.shape[1]), len(terms))
                design = sparse.csr_array(
                    (np.ones(terms.size), (groups, np.unique(terms.ravel(), return_inverse=True)[1]))
                )
                free += int(np.linalg.matrix_rank((design.T @ design).toarray(), hermitian=True))
        return free

    def logits(self, coefficients: Array, x: Array) -> Array:
        logit = coefficients[-1][self._group]
        for lower in coefficients[-2::-1]:
            logit = logit * x + lower[self._group]
        return logit

    def fit(self, x: Array, successes: Array, trials: Array, near: Fit | None = None) -> Fit:
        """Maximum likelihood by Newton's method. Counts may be weights, and `x` should be of order 1.

        A refit starts `near` an earlier fit, and is tied to it by a prior far too weak to move an estimate.
        That keeps a group finite when a resample happens to separate it.
        """
        if near:
            start = near.terms
            tie = 0.003
            tolerance = 1e-3
        else:
            start = np.zeros(self._n_terms)
            tie = 0.0
            tolerance = 1e-10
        terms = start
        n_powers = self._powers.max() + 1
        orders = np.add.outer(np.arange(n_powers), np.arange(n_powers))
        spread = self._moments(trials, x, 2 * n_powers - 1)[orders]

        def objective(terms: Array) -> float:
            likelihood = log_likelihood(self.logits(self._coefficients(terms), x), successes, trials)
            return likelihood - tie * ((terms - start) ** 2).sum() / 2

        for _ in range(100):
            chance = expit(self.logits(self._coefficients(terms), x))
            expected = trials * chance
            scores = self._moments(successes - expected, x, n_powers)
            information = self._moments(expected * (1 - chance), x, 2 * n_powers - 1)[orders]
            gradient = np.bincount(self._terms.ravel(), scores[self._powers].ravel(), self._n_terms)
            gradient = gradient - tie * (terms - start)
            entries = np.bincount(self._place, information[self._powers[:, None], self._powers].ravel())
            # A hair on the diagonal makes redundant terms solvable, and leaves the maximum where it is.
            entries[self._diagonal] = entries[self._diagonal] * (1 + 1e-9) + 1e-9 + tie
            self._hessian.data = entries
            step = splu(self._hessian, "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve(gradient)
            converged = bool(gradient @ step < tolerance * len(self._starts))
            # A step that moves a group's fish by over a logit can overshoot, so it is checked.
            change = self._coefficients(step)
            if (np.einsum("ig,ijg,jg->g", change, spread, change) > spread[0, 0]).any():
                before = objective(terms) - 1e-9
                while objective(terms + step) < before:
                    step = step / 2
            terms = terms + step
            if converged:
                break
        return Fit(terms, self._coefficients(terms), information, converged)

    def _coefficients(self, terms: Array) -> Array:
        parts = terms[self._terms]
        return np.array([parts[self._powers == power].sum(axis=0) for power in range(self._powers.max() + 1)])

    def _moments(self, values: Array, x: Array, n: int) -> Array:
        sums = np.empty((n, len(self._starts)))
        for power in range(n):
            if power:
                values = values * x
            sums[power] = np.add.reduceat(values, self._starts)
        return sums
