"""The Ricker curve as a dynamic linear model: ln α, β or both follow a random walk."""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.estimation.goals.curves import Broods, Curve
from fishabm.estimation.intervals import Z_95

DRIFTS = {"alpha": [0], "beta": [1], "both": [0, 1]}
# A year's drift, as an SD over the noise's. The likelihood can peak both at 0 and inside, so each is tried.
_STARTS = (0.02, 0.15, 0.6)
_MOST_DRIFT = 3.0
_SEARCH = {"ftol": 1e-7, "eps": 1e-4}  # the default step is lost in the rounding of a diffuse start


class DynamicFit:
    """Ohlberger et al. 2025, equations 26 and 27. `curve` is the mean of the last `recent_years` broods'.

    The drift takes the place of AR(1) errors, so there is no φ.
    """

    def __init__(self, broods: Broods, drift: str, recent_years: int) -> None:
        # Both are slow to import.
        from scipy.optimize import minimize
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

        self.broods = broods
        self._drifting = DRIFTS[drift]
        self._recent = recent_years
        self._places = (broods.year - broods.year[0]).astype(int)
        observed = np.full(self._places[-1] + 1, np.nan)
        design = np.zeros((1, 2, self._places[-1] + 1))
        observed[self._places] = broods.log_ratio
        design[0][:, self._places] = broods.design.T
        model = KalmanSmoother(1, 2, 2)
        self._model = model
        model.bind(observed[:, None].copy())
        model["design"] = design
        model["transition"] = np.eye(2)
        model["selection"] = np.eye(2)
        model.initialize_diffuse()

        n_drifting = len(self._drifting)
        squares = np.linalg.lstsq(broods.design, broods.log_ratio)[1].sum()
        log_sd = np.log(squares / len(broods.year) + 1e-12) / 2
        starts = [np.array([log_sd - ratio, *np.full(n_drifting, ratio)]) for ratio in _STARTS]
        bounds = [(log_sd - 5, log_sd + 1), *((0, _MOST_DRIFT) for _ in self._drifting)]
        best = minimize(
            self._misfit,
            min(starts, key=self._misfit),
            method="L-BFGS-B",
            bounds=bounds,
            options=_SEARCH,
        ).x
        self._misfit(best)
        self.drift_ratios = np.zeros(2)  # a year's drift in ln α and in β, as an SD over σ
        self.drift_ratios[self._drifting] = best[1:]
        smoothed = model.smooth()
        self._states = smoothed.smoothed_state
        sigma = float(np.exp(best[0]))
        self._errors = np.sqrt(np.maximum(np.einsum("iit->it", smoothed.smoothed_state_cov), 0))
        self.curve = self._curve(self._states[:, -recent_years:].mean(axis=1), sigma)

    @property
    def residuals(self) -> Array:
        return self.broods.log_ratio - (self.broods.design * self._states[:, self._places].T).sum(axis=1)

    @property
    def paths(self) -> pd.DataFrame:
        """The smoothed parameters in each brood year, with 95% limits."""
        years = self.broods.year[0] + np.arange(self._states.shape[1])
        units = (1, self.broods.stock.mean())
        return pd.concat(
            pd.DataFrame(
                {
                    "brood_year": years,
                    "quantity": name,
                    "estimate": state / unit,
                    "lower": (state - Z_95 * error) / unit,
                    "upper": (state + Z_95 * error) / unit,
                }
            )
            for name, state, error, unit in zip(
                ("log_alpha", "beta"), self._states, self._errors, units, strict=True
            )
        ).reset_index(drop=True)

    @property
    def covariance(self) -> Array:
        """Of the errors in the recent means of ln α and of β times the mean stock.

        By generalised least squares, with the first year's values as coefficients and the walks from them as
        correlated noise. The smoother's covariances between years are wrong for the first broods, which it
        spends on finding its start.
        """
        design = self.broods.design
        places = self._places
        recent = np.arange(self._states.shape[1])[-self._recent :]
        # Two points of a walk covary by the steps that they share. All is in units of σ².
        among_broods = np.eye(len(places))
        with_broods = np.zeros((2, len(places)))
        of_means = np.zeros((2, 2))
        for i, step_variance in enumerate(self.drift_ratios**2):
            column = design[:, i]
            among_broods += step_variance * np.minimum.outer(places, places) * np.outer(column, column)
            with_broods[i] = step_variance * np.minimum.outer(recent, places).mean(axis=0) * column
            of_means[i, i] = step_variance * np.minimum.outer(recent, recent).mean()
        weights = np.linalg.solve(among_broods, with_broods.T).T
        from_walks = of_means - weights @ with_broods.T
        start_covariance = np.linalg.inv(design.T @ np.linalg.solve(among_broods, design))
        carried_over = np.eye(2) - weights @ design
        from_start = carried_over @ start_covariance @ carried_over.T
        return self.curve.sigma**2 * (from_walks + from_start)

    def draw(self, rng: np.random.Generator, n: int) -> Curve:
        """Of the recent mean, allowing for the error in σ but taking the drifts over it as known."""
        means = self._states[:, -self._recent :].mean(axis=1)
        freedom = len(self.broods.year) - 2
        spread = np.sqrt(freedom / rng.chisquare(freedom, n))
        errors = rng.multivariate_normal(np.zeros(2), self.covariance, n, check_valid="ignore").T
        return self._curve(means[:, None] + spread * errors, self.curve.sigma * spread)

    def _curve(self, state: Array, sigma: float | Array) -> Curve:
        phi = np.full_like(sigma, np.nan) if np.ndim(sigma) else np.nan
        return Curve(state[0], state[1] / self.broods.stock.mean(), phi, sigma)

    def _misfit(self, x: Array) -> float:
        """`x` is ln σ, then each drift's SD over σ.

        statsmodels can solve for σ itself, but after a diffuse start it divides by n where n − 2 is right.
        """
        variance = np.exp(2 * x[0])
        ratios = np.zeros(2)
        ratios[self._drifting] = x[1:]
        self._model["obs_cov"] = [[variance]]
        self._model["state_cov"] = np.diag(variance * ratios**2)
        return -float(self._model.loglike())
