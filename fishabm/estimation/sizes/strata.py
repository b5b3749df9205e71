"""One month and age, estimated by each method, as rows of the result's tables."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishabm.estimation.intervals import Z_95, limits_of_draws
from fishabm.estimation.sizes.truncated import BasicFit, Catch, SizeLimits, hidden_share, legal_share

if TYPE_CHECKING:
    from fishabm.estimation.sizes.hierarchical import PooledFit

OK = "ok"
TOO_FEW = "too few fish"
BARELY_IDENTIFIED = "barely identified"
PREDICTED = "predicted"
ESTIMATES = ["n", "mean_mm", "sd_mm", "lower_mm", "upper_mm", "plain_mean_mm", "hidden_share", "status"]
MOSTLY = 0.5  # of the fish at sea, outside the limits
Rows = list[dict[str, Any]]


def basic(fish: pd.DataFrame, fewest: int, limits_mm: Iterable[SizeLimits]) -> tuple[dict[str, Any], Rows]:
    """The estimate, and the legal share under each limit."""
    row: dict[str, Any] = {"n": len(fish), "plain_mean_mm": fish["length_mm"].mean(), "status": TOO_FEW}
    if len(fish) < fewest or fish["length_mm"].nunique() < 3:
        return row, []
    fit = BasicFit(Catch.of(fish))
    lower, upper = fit.limits_mm
    row["lower_mm"] = lower or np.nan
    row["upper_mm"] = upper if np.isfinite(upper) else np.nan
    if not fit.has_peak:
        return row | {"status": BARELY_IDENTIFIED}, []
    row |= _judged(fit.catch, fit.mean_mm, fit.sd_mm)
    # A few fish may bunch within a slot by chance, and so seem to hide nothing.
    if fit.catch.upper_limit_mm is not None and (lower == 0 or upper == np.inf):
        row["status"] = BARELY_IDENTIFIED
    return row, [
        _legal(
            limits, legal_share(*limits, fit.mean_mm, fit.sd_mm), fit.limits_of(partial(legal_share, *limits))
        )
        for limits in limits_mm
    ]


def pooled(
    fit: "PooledFit",
    fish: pd.DataFrame,
    index: float,
    limits_mm: Iterable[SizeLimits],
    rng: np.random.Generator,
) -> tuple[dict[str, Any], Rows]:
    """The same for one year's fish under a pooled fit. With no fish, it is the prediction at `index`."""
    row: dict[str, Any] = {"n": len(fish), "status": PREDICTED}
    if len(fish):
        place = np.searchsorted(fit.years, fish["year"].iloc[0])
        means = fit.draws["year_mean_mm"][:, place]
        sds = fit.draws["year_sd_mm"][:, place]
        row |= {
            "plain_mean_mm": fish["length_mm"].mean(),
            **_judged(Catch.of(fish), float(np.median(means)), float(np.median(sds))),
        }
    else:
        means, sds = fit.predict(index, rng)
        row |= {"mean_mm": np.median(means), "sd_mm": np.median(sds)}
    row["lower_mm"], row["upper_mm"] = limits_of_draws(means)
    shares = {limit: legal_share(*limit, means, sds) for limit in limits_mm}
    return row, [_legal(limit, np.median(draws), limits_of_draws(draws)) for limit, draws in shares.items()]


def held_out(fit: "PooledFit", estimate: Any, index: float, rng: np.random.Generator) -> dict[str, Any]:
    """A year's basic estimate, against its prediction from earlier years widened by that estimate's own error."""
    means = fit.predict(index, rng)[0]
    lower, upper = limits_of_draws(
        means + (estimate.upper_mm - estimate.lower_mm) / (2 * Z_95) * rng.standard_normal(len(means))
    )
    return {
        "year": estimate.year,
        "n": estimate.n,
        "mean_mm": estimate.mean_mm,
        "predicted_mm": np.median(means),
        "lower_mm": lower,
        "upper_mm": upper,
        "inside": lower <= estimate.mean_mm <= upper,
    }


def _judged(catch: Catch, mean_mm: float, sd_mm: float) -> dict[str, Any]:
    """With the peak itself hidden, a lower mean and a wider curve fit the tail nearly as well."""
    hidden = hidden_share(catch, mean_mm, sd_mm)
    return {
        "mean_mm": mean_mm,
        "sd_mm": sd_mm,
        "hidden_share": hidden,
        "status": BARELY_IDENTIFIED if hidden > MOSTLY else OK,
    }


def _legal(limits: SizeLimits, share: Any, interval: tuple[float, float]) -> dict[str, Any]:
    lower, upper = interval
    return {
        "limit_mm": limits.limit_mm,
        "upper_limit_mm": limits.upper_limit_mm if np.isfinite(limits.upper_limit_mm) else np.nan,
        "legal_share": float(share),
        "lower": lower,
        "upper": upper,
    }


def predictive_check(fit: "PooledFit", fish: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    """The share of draws in which lengths simulated from the fit are further from its curves than the real ones.

    Each fish has its place, from 0 to 1, among the legal fish of its year. If the curves are right these are
    uniform, and the distance from that is Cramér and von Mises's.
    """
    place = np.searchsorted(fit.years, fish["year"])
    draws = rng.choice(len(fit.draws["mean_mm"]), 400)
    even = (np.arange(len(fish)) + 0.5) / len(fish)
    upper_limit_mm = fish["upper_limit_mm"].to_numpy()
    further = 0
    for draw in draws:
        mean_mm = fit.draws["year_mean_mm"][draw, place]
        sd_mm = fit.draws["year_sd_mm"][draw, place]
        longer = legal_share(fish["length_mm"].to_numpy(), upper_limit_mm, mean_mm, sd_mm) + 1e-300
        legal = legal_share(fish["limit_mm"].to_numpy(), upper_limit_mm, mean_mm, sd_mm) + 1e-300
        real = ((np.sort(longer / legal) - even) ** 2).sum()
        simulated = ((np.sort(rng.random(len(fish))) - even) ** 2).sum()
        if simulated > real:
            further += 1
    return {"p_value": further / len(draws)}
