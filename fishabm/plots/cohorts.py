"""Cohorts through age and year."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.plots import style


def cohort_strength(
    cohorts: pd.DataFrame,
    *,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    ax: Axes | None = None,
) -> Axes:
    """Fish at sea by age and year, over that age's median. Strong and weak broods run up the diagonals."""
    own = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    with style.drawing(ax) as ax:
        ax.set(title="Strong and weak broods at sea", xlabel="Year", ylabel="Age (years)")
        if not own["start"].any():
            return style.nothing_to_show(ax, "No fish at sea")
        fish = own.pivot_table("start", "age", "year", "sum").replace(0, np.nan).astype(float)
        relative = np.log2(fish.div(fish.quantile(0.5, axis=1), axis=0))
        edges = [np.append(labels - 0.5, labels[-1] + 0.5) for labels in (fish.columns, fish.index)]
        mesh = ax.pcolormesh(*edges, relative, cmap="PuOr", vmin=-1.5, vmax=1.5, rasterized=True)
        bar = ax.figure.colorbar(mesh, ax=ax, label="Fish, over the age's median", extend="both", pad=0.01)
        bar.set_ticks([-1, 0, 1], labels=["half", "same", "twice"])
        style.whole_numbers(ax.xaxis)
        style.whole_numbers(ax.yaxis)
        return ax


def returns_by_brood(
    cohorts: pd.DataFrame,
    *,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    ax: Axes | None = None,
) -> Axes:
    """What each brood brought back, by age, for the broods whose every age is in."""
    own = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    returns = own.pivot_table("matured", "brood_year", "age", "sum").dropna()
    with style.drawing(ax) as ax:
        ax.set(title="Returns from each brood", xlabel="Brood year", ylabel="Fish")
        if returns.empty:
            return style.nothing_to_show(ax, "No brood has all its ages in")
        edges, top = np.append(returns.index - 0.5, returns.index[-1] + 0.5), returns.cumsum(axis=1)
        colours = mpl.colormaps["viridis"](np.linspace(0, 1, returns.shape[1]))
        for age, colour in zip(returns, colours, strict=True):
            ax.stairs(
                top[age], edges, baseline=top[age] - returns[age], fill=True, color=colour, label=f"age {age}"
            )
        ax.set(xlim=(edges[0], edges[-1]), ylim=(0, None))
        style.whole_numbers(ax.xaxis)
        style.thousands(ax.yaxis)
        style.legend_below(ax, 10)
        return ax
