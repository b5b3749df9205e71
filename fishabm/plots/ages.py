"""What figures must know of a table's ages: how many to show, and on what scale."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.habitats import Words, words_for

FEW_AGES = 10  # up to so many, a figure shows every one
SHARE_SHOWN = 0.995


def has_many(table: pd.DataFrame) -> bool:
    return table["age"].nunique() > FEW_AGES


def oldest_shown(fish_by_age: pd.Series) -> int:
    """Of many ages, the oldest few hold hardly any of these fish."""
    if len(fish_by_age) <= FEW_AGES or not fish_by_age.any():
        return int(fish_by_age.index.max())
    return int((fish_by_age.cumsum() >= SHARE_SHOWN * fish_by_age.sum()).idxmax())


def oldest_of_run(cohorts: pd.DataFrame) -> int:
    return oldest_shown(cohorts.groupby("age")["matured"].sum())


def spawns_again(cohorts: pd.DataFrame) -> bool:
    """Results of earlier versions have no `spawners`."""
    return "spawners" in cohorts and bool((cohorts["spawners"] > cohorts["spawned"]).any())


def age_scale(table: pd.DataFrame) -> tuple[str, str]:
    """The column by which growth and maturing go, and its label."""
    return ("sea_age", "Sea age (years)") if "sea_age" in table else ("age", "Age (years)")


def words_for_cohorts(cohorts: pd.DataFrame, habitat: str) -> Words:
    """Fish that stay longer in fresh water are in the table's `start`, and are not at sea."""
    words = words_for(habitat)
    if "delayed" in cohorts and cohorts["delayed"].any():
        return words._replace(at_sea="in the stock")
    return words


def square_root_scale(ax: Axes) -> None:
    """Both ways from 0 along x, so that a long-lived stock's young do not hide its old."""
    ax.set_xscale(
        "function", functions=(lambda x: np.sign(x) * np.sqrt(np.abs(x)), lambda root: root * np.abs(root))
    )
