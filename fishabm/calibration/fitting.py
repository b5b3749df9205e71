"""Fitting a stock at rest to the ages and lengths of returning fish."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri, softmax

from fishabm.biology.conventions import FEMALE, SEXES, Array
from fishabm.biology.life_table import LifeTable, SexAgeComposition
from fishabm.scenario.merging import Raw, merge
from fishabm.scenario.stock.stock import Stock

Escape = Callable[[LifeTable], Array | None]

# The size factor's SD, the yearly noise, M and the mating exponent. Adults alone pin them down loosely,
# so the fit starts from, and leans towards, values like the `chinook` preset's.
_USUAL = np.array([0.06, 0.1, 0.59, 3.35])
_USUAL_SD = np.array([0.02, 0.2, 0.15, 5.0])
# How far later smolts may differ from the youngest: in log share, in length (on a scale that runs from half to
# double), and in each sex's midpoint, in genetic SDs.
_OLDER_SMOLTS_SD = np.array([20.0, 0.5, 2.0, 2.0])


@dataclass(frozen=True)
class Composition:
    """A sample by sex and age. Means and SDs are NaN where too few fish were measured."""

    ages: Array
    fish: Array
    measured: Array
    mean_mm: Array
    sd_mm: Array

    @property
    def shares(self) -> Array:
        """Within each sex."""
        return self.fish / self.fish.sum(axis=1, keepdims=True)

    @property
    def has_sd(self) -> Array:
        return np.nan_to_num(self.sd_mm) > 0

    @property
    def overall_mean_mm(self) -> float:
        return float(np.nansum(self.mean_mm * self.measured) / self.measured.sum())


def pooled(by_delay: list[Composition]) -> Composition:
    """Over the smolt ages, for what needs no SD."""
    if len(by_delay) == 1:
        return by_delay[0]
    measured = np.sum([part.measured for part in by_delay], axis=0)
    total_mm = np.nansum([part.mean_mm * part.measured for part in by_delay], axis=0)
    return Composition(
        ages=by_delay[0].ages,
        fish=np.sum([part.fish for part in by_delay], axis=0),
        measured=measured,
        mean_mm=total_mm / np.where(measured > 0, measured, np.nan),
        sd_mm=np.full(measured.shape, np.nan),
    )


def side_by_side(by_delay: list[Composition]) -> Composition:
    """One smolt age's classes after another's, each with its total age."""
    return Composition(
        ages=np.hstack([part.ages + delay for delay, part in enumerate(by_delay)]),
        fish=np.hstack([part.fish for part in by_delay]),
        measured=np.hstack([part.measured for part in by_delay]),
        mean_mm=np.hstack([part.mean_mm for part in by_delay]),
        sd_mm=np.hstack([part.sd_mm for part in by_delay]),
    )


def expected(table: LifeTable, escape: Array | None) -> SexAgeComposition:
    """What the life table gives for the classes of `side_by_side`."""
    if table.history.n_delays == 1:
        return table.composition(escape)
    n_ages = len(table.history.ages)
    parts = [
        np.array(part)[:, :, delay : delay + n_ages]
        for delay, part in enumerate(table.composition_by_delay(escape))
    ]
    return SexAgeComposition(*np.concatenate(parts, axis=2))


def by_sex(values: Array, decimals: int) -> Raw:
    return dict(zip(SEXES, values.round(decimals).tolist(), strict=True))


def fit_stock(by_delay: list[Composition], assumed: Raw, escape: Escape) -> Raw:
    """The `assumed` stock with growth, midpoints, M and mating that match the sample and are near rest.

    The sample has a part for each smolt age, by the ages of the youngest smolts. Several give `freshwater` too.
    Growth is fitted as yearly increments, because adults alone barely identify L∞ and k. `escape` gives
    the chance at each length that a fish of the run reaches the place where the sample was taken. Where the
    sample has no SDs, the spread of growth stays as assumed: left free, it would widen to mend other misses.
    """
    sample = side_by_side(by_delay)
    ages = by_delay[0].ages
    n_ages = len(ages)
    n_own = 2 + 4 * n_ages  # the values that a stock with one smolt age has too
    initial_mm = assumed["growth"]["initial_length_mm"]
    has_mean = sample.measured > 0
    has_sd = sample.has_sd
    genetic_sd = assumed["inheritance"]["midpoint_sd_mm"]
    reference = list(ages).index(assumed["maturation"]["reference_age"])

    def unpack(x: Array) -> tuple[Array, Array]:
        """Log increments, and each midpoint's height above the mean length in genetic SDs."""
        return x[4 : 4 + 2 * n_ages].reshape(2, -1), x[4 + 2 * n_ages : n_own].reshape(2, -1)

    def stock_for(x: Array, decimals: int = 12) -> Raw:
        log_increments, heights = unpack(x)
        increments = np.exp(log_increments)
        midpoints = initial_mm + increments.cumsum(axis=1)
        midpoints[:, :-1] += heights * genetic_sd
        if n_ages > 1:
            midpoints[:, -1] = midpoints[:, -2]  # never used: all mature at the oldest age
        size_sd, noise_sd, mortality, mating = x[:4].round(decimals + 3).tolist()
        spread = {"size_sd": size_sd, "noise_sd": noise_sd} if has_sd.any() else {}
        fitted: Raw = {
            "growth": {"increments_mm": by_sex(increments, decimals), **spread},
            "survival": {"mortality": mortality},
            "maturation": {"midpoint_mm": by_sex(midpoints[:, reference], decimals)},
            "fecundity": {"mating_exponent": mating},
        }
        if n_ages > 1:
            fitted["maturation"]["offsets_mm"] = by_sex(midpoints - midpoints[:, [reference]], decimals)
        if len(by_delay) > 1:
            fitted["freshwater"] = _freshwater(x[n_own:], initial_mm, genetic_sd, n_ages, decimals)
        return merge(assumed, fitted)

    # Each residual is divided by what it may miss by: a floor for the model's own error, and sampling error.
    mean_error = np.sqrt(0.004**2 + 0.08**2 / sample.measured[has_mean])
    sd_error = np.sqrt(0.1**2 + 2 / sample.measured[has_sd])

    def share_misses(shares: Array) -> Array:
        of_roots = np.sqrt(shares) - np.sqrt(sample.shares)
        if len(by_delay) == 1:
            return of_roots / 0.004
        # A smolt age has one offset for all its sea ages, so some shares must miss. Roots alone would spare the rare
        # ages at the cost of the common ones.
        return np.array([(shares - sample.shares) / 0.003, of_roots / 0.015])

    def residuals(x: Array) -> Array:
        table = LifeTable(Stock.model_validate(stock_for(x)).life_history(0))
        shares, means, sds = expected(table, escape(table))
        log_increments, heights = unpack(x)
        data = [
            share_misses(shares / shares.sum(axis=1, keepdims=True)),
            np.log(means[has_mean] / sample.mean_mm[has_mean]) / mean_error,
            np.log(sds[has_sd] / sample.sd_mm[has_sd]) / sd_error,
            (shares[FEMALE].sum() - sample.fish[FEMALE].sum() / sample.fish.sum()) / 0.03,
        ]
        at_rest = table.selection_gradient() * genetic_sd / 0.0005
        # Weak beliefs settle what the sample leaves open, such as the growth of an age at which none return.
        beliefs = [
            (np.diff(log_increments[:, 1:]) - np.log(0.7)) / 0.6,
            (log_increments[0] - log_increments[1]) / 0.4,
            heights / 5,
            (x[:4] - _USUAL) / _USUAL_SD,
            x[n_own:].reshape(4, -1) / _OLDER_SMOLTS_SD[:, None],
        ]
        return np.concatenate([np.ravel(part) for part in (*data, at_rest, *beliefs)])

    start = np.concatenate([_first_guess(pooled(by_delay), initial_mm), _first_guess_of_smolts(by_delay)])
    free = len(start) - 4 - 2 * n_ages
    low = [0.005, 0.005, 0.0, 0.0, *[0.0] * (2 * n_ages), *[-15.0] * free]
    high = [0.2, 0.5, 3.0, 20.0, *[np.log(2000)] * (2 * n_ages), *[15.0] * free]
    scale = [0.01, 0.02, 0.1, 1.0, *[0.1] * (2 * n_ages), *[0.5] * free]
    # The selection gradient is itself a difference, whose rounding the default step would magnify.
    fit = least_squares(
        residuals,
        np.clip(start, low, high),
        bounds=(low, high),
        x_scale=scale,
        ftol=1e-4 if len(by_delay) == 1 else 1e-3,  # the misses that must remain make the last steps idle
        diff_step=1e-3,
        max_nfev=60,
    )
    return stock_for(fit.x, decimals=1)


def _freshwater(x: Array, initial_mm: float, genetic_sd: float, n_ages: int, decimals: int) -> Raw:
    """From how each later smolt age differs from the youngest; see `_OLDER_SMOLTS_SD`."""
    differences = np.insert(x.reshape(4, -1), 0, 0.0, axis=1)
    freshwater: Raw = {
        "shares": softmax(differences[0]).round(decimals + 3).tolist(),
        "lengths_mm": (initial_mm * 2 ** np.tanh(differences[1])).round(decimals).tolist(),
    }
    if n_ages > 1:  # otherwise no norm is used
        freshwater["midpoint_offsets_mm"] = by_sex(differences[2:] * genetic_sd, decimals)
    return freshwater


def _first_guess_of_smolts(by_delay: list[Composition]) -> Array:
    fish = np.array([part.fish.sum() + 0.5 for part in by_delay])
    # Not 0, since the fit's steps are shares of each value.
    guess = np.full((4, len(by_delay) - 1), 0.1)
    guess[0] += np.log(fish[1:] / fish[0])
    return guess.ravel()


def _first_guess(sample: Composition, initial_mm: float) -> Array:
    lengths = np.array(
        [
            np.interp(sample.ages, sample.ages[n > 0], means[n > 0])
            for means, n in zip(sample.mean_mm, sample.measured, strict=True)
        ]
    )
    increments = np.maximum(np.diff(lengths, prepend=initial_mm), 0.03 * sample.overall_mean_mm)
    # The fish that return at each age, raised by a guess at their deaths, give the chance of maturing.
    raised = (sample.fish + 0.5) * np.exp(0.4 * np.arange(len(sample.ages)))
    maturing = raised / raised[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.concatenate([_USUAL, np.log(increments).ravel(), -1.5 * ndtri(maturing[:, :-1]).ravel()])
