"""Which broods have been seen at nearly all their ages.

A recent brood lacks its old fish, and those are the young of old and long parents. What is left of it resembles its
parents too little.
"""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array

WHOLE = 0.95  # of a brood's fish
_ROUNDS = 200


def share_seen(fish: pd.DataFrame, is_recorded: pd.Series, oldest_age: int | None = None) -> pd.Series:
    """By brood year, the share of a brood that returns in the years in which a trait was recorded.

    With `oldest_age`, a brood that has not reached it has the share 0, and older fish are not waited for.
    """
    # Fish may be sampled for years after the last that were assigned to parents.
    last_year = fish.loc[fish["has_parent"] & is_recorded, "year"].max()
    broods = np.sort(fish["brood_year"].dropna().unique())
    shares = age_shares(fish)
    if shares.empty or np.isnan(last_year):
        return pd.Series(1.0, broods)
    years = fish.loc[is_recorded & (fish["year"] <= last_year), "year"].unique()
    ages = shares.index.to_numpy()
    is_seen = np.isin(broods[:, None] + ages, years)
    if oldest_age is None:
        return pd.Series(is_seen @ shares.to_numpy(), broods)
    seen = (is_seen | (ages > oldest_age)) @ shares.to_numpy()
    return pd.Series(np.where(broods + oldest_age <= last_year, seen, 0.0), broods)


def age_shares(fish: pd.DataFrame) -> pd.Series:
    """The share of a whole brood that returns at each age.

    The count of a brood at an age is taken for its strength times that age's share, in the years that were sampled.
    """
    last_year = fish.loc[fish["has_parent"], "year"].max()
    sampled = fish[fish["year"] <= last_year]
    aged = sampled.dropna(subset="age")
    if aged.empty:
        return pd.Series(dtype=float)
    counts = aged.groupby(["brood_year", "age"]).size().unstack(fill_value=0)
    is_seen = np.isin(counts.index.to_numpy()[:, None] + counts.columns.to_numpy(), sampled["year"].unique())
    return pd.Series(_fitted_shares(counts.to_numpy(), is_seen), counts.columns)


def _fitted_shares(counts: Array, is_seen: Array) -> Array:
    """By iterative proportional fitting.

    Each brood is given one more fish, at the pooled ages. Without it, a single old fish in the one brood that could
    have any would stand for a large share of every brood.
    """
    pooled = counts.sum(axis=0) / counts.sum()
    shares = pooled
    for _ in range(_ROUNDS):
        strengths = counts.sum(axis=1) / (is_seen @ shares)
        shares = (counts.sum(axis=0) + len(counts) * pooled) / (strengths @ is_seen + len(counts))
        shares = shares / shares.sum()
    return shares


def whole_broods(seen: pd.Series, offspring_broods: pd.Series) -> pd.Index:
    """Where no brood of offspring is whole, those that come nearest."""
    best = seen[seen.index.isin(offspring_broods)].max()
    return seen.index[seen >= (WHOLE if best >= WHOLE else WHOLE * best)]
