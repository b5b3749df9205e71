"""A fit's states as tables, and whether the model would give data like those that it was fitted to."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishabm.biology import gear
from fishabm.biology.conventions import SEXES, Array
from fishabm.estimation.intervals import table_of_draws

if TYPE_CHECKING:
    from fishabm.estimation.state_space.fit import Fit

RUN = "run"


def states(fit: "Fit") -> dict[str, pd.DataFrame]:
    data = fit.data
    draws = fit.draws
    fish = np.concatenate([draws["fish"].sum(axis=1, keepdims=True), draws["fish"]], axis=1)
    totals = fish.sum(axis=-1)
    fates = [RUN, *data.fates]
    abundance = table_of_draws(totals, fate=fates, year=data.years)
    abundance["observed"] = np.vstack([data.fish.sum(axis=0), data.fish]).ravel()
    composition = table_of_draws(
        fish / np.where(totals > 0, totals, np.nan)[..., None],
        fate=fates,
        year=data.years,
        sex=SEXES,
        age=data.ages,
    )
    unsampled_run = np.full(data.shares[:1].shape, np.nan)
    composition["observed"] = np.concatenate([unsampled_run, data.shares]).ravel()
    composition["mean_length_mm"] = np.tile(data.length_mm.ravel(), len(fates))
    broods = table_of_draws(draws["recruits"], brood_year=data.brood_years)
    broods["stock"] = broods["brood_year"].map(pd.Series(np.median(draws["stock"], axis=0), data.years))
    ratios = np.linspace(1, 3.6, 131)
    curve = np.exp(gear.log_pearson(ratios, *draws["net"].T[..., None]))
    return {
        "abundance": abundance,
        "composition": composition,
        "recruits": broods,
        "return_ages": table_of_draws(
            draws["age_shares"], brood_year=data.brood_years, sex=SEXES, age=data.ages
        ),
        "female_share": table_of_draws(draws["female_share"], brood_year=data.brood_years),
        "net": table_of_draws(curve, length_over_perimeter=ratios),
        "output": _output_per_spawner(draws["stock"] / totals[:, 1]),
    }


def _output_per_spawner(by_year: Array) -> pd.DataFrame:
    """In each third of the years, over the mean of all; and the change from the first third to the last."""
    third = round(by_year.shape[1] / 3)
    relative = by_year / by_year.mean(axis=1, keepdims=True)
    early = relative[:, :third].mean(axis=1)
    middle = relative[:, third:-third].mean(axis=1)
    late = relative[:, -third:].mean(axis=1)
    return table_of_draws(
        np.column_stack([early, middle, late, late / early - 1]), period=["early", "middle", "late", "change"]
    )


def predictive_checks(fit: "Fit", rng: np.random.Generator) -> pd.DataFrame:
    """For each kind of data, the share of draws whose simulated data miss the fit by more than the real data do.

    The miss is the sum of squared standardised residuals for counts, and Freeman and Tukey's for samples.
    """
    data = fit.data
    rows = []
    for i, fate in enumerate(data.fates):
        fish = fit.draws["fish"][:, i]
        counted = data.fish[i] > 0
        residuals = np.log(data.fish[i, counted] / fish[:, counted].sum(axis=-1)) / data.log_sd[i, counted]
        simulated = rng.chisquare(counted.sum(), len(fish))
        rows.append((fate, "counts", counted.sum(), np.mean(simulated > (residuals**2).sum(axis=1))))
        counts = data.counts[i].reshape(len(data.years), -1)
        sampled = counts.any(axis=1) & (data.fish[i] != 0)
        if sampled.any():
            shares = fish[:, sampled] / fish[:, sampled].sum(axis=-1, keepdims=True)
            sizes = counts[sampled].sum(axis=1)
            expected = shares * sizes[:, None]
            real = _freeman_tukey(counts[sampled], expected)
            simulated = _freeman_tukey(rng.multinomial(sizes.astype(int), shares), expected)
            rows.append((fate, "ages and sexes", sampled.sum(), np.mean(simulated > real)))
    return pd.DataFrame(rows, columns=["fate", "data", "years", "p_value"])


def _freeman_tukey(counts: Array, expected: Array) -> Array:
    """By draw, summed over years and classes."""
    return ((np.sqrt(counts) - np.sqrt(expected)) ** 2).sum(axis=(1, 2))
