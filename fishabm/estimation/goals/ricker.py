"""The Ricker curve with AR(1) errors, by restricted maximum likelihood."""

import numpy as np
from scipy.special import softmax

from fishabm.biology.conventions import Array
from fishabm.estimation.goals.curves import Broods, Curve
from fishabm.estimation.trends import Regressions, ar1_regressions

LIMIT_PHI = 0.95  # nearer to 1, the marginal variance that corrects α has no bound
_STEP = 0.05


class RickerFit:
    """ln(R/S) = ln α − β·S + ε. Missing years weaken the link between their neighbours' errors."""

    def __init__(self, broods: Broods) -> None:
        self.broods = broods
        grid = np.arange(-LIMIT_PHI, LIMIT_PHI + _STEP / 2, _STEP)
        phi = grid[self._given(grid).likelihood.argmax()]
        grid = np.clip(phi + np.linspace(-_STEP, _STEP, 41), -LIMIT_PHI, LIMIT_PHI)
        fits = self._given(grid)
        best = fits.likelihood.argmax()
        log_alpha, slope = fits.coefficients[best]
        self.curve = Curve(log_alpha, slope / broods.stock.mean(), grid[best], np.sqrt(fits.variance[best]))

    @property
    def residuals(self) -> Array:
        return np.log(self.broods.recruits / self.curve.median_recruits(self.broods.stock))

    def draw(self, rng: np.random.Generator, n: int) -> Curve:
        """From the posterior under flat priors on ln α, β, φ and ln σ, so that doubt about φ counts too."""
        grid = np.linspace(-LIMIT_PHI, LIMIT_PHI, 381)
        fits = self._given(grid)
        freedom = len(self.broods.year) - 2
        chosen = rng.choice(len(grid), n, p=softmax(fits.likelihood))
        spread = np.sqrt(freedom / rng.chisquare(freedom, n))
        errors = (np.linalg.cholesky(fits.covariances)[chosen] @ rng.standard_normal((n, 2, 1)))[..., 0]
        log_alpha, slope = (fits.coefficients[chosen] + spread[:, None] * errors).T
        sigma = np.sqrt(fits.variance[chosen]) * spread
        return Curve(log_alpha, slope / self.broods.stock.mean(), grid[chosen], sigma)

    def _given(self, phi: Array) -> Regressions:
        return ar1_regressions(self.broods.year, self.broods.log_ratio, self.broods.design, phi)
