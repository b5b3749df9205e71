"""Cohorts through age and year."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from fishabm.biology.conventions import SEXES
from fishabm.plots import style
from fishabm.wording import figures


def cohort_strength(
    cohorts: pd.DataFrame,
    *,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    ax: Axes | None = None,
) -> Axes:
    """Fish at sea by age and year, over that age's median. Strong and weak broods run up the diagonals."""
    cohorts = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    with style.drawing(ax) as ax:
        ax.set(title="Strong and weak broods at sea", xlabel="Year", ylabel="Age (years)")
        if not cohorts["start"].any():
            return style.nothing_to_show(ax, "No fish at sea")
        fish = cohorts.pivot_table("start", "age", "year", "sum").replace(0, np.nan).astype(float)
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
    cohorts = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    returns = cohorts.pivot_table("matured", "brood_year", "age", "sum").dropna()
    with style.drawing(ax) as ax:
        ax.set(title="Returns from each brood", xlabel="Brood year", ylabel="Fish")
        if returns.empty:
            return style.nothing_to_show(ax, "No brood has all its ages in")
        edges = np.append(returns.index - 0.5, returns.index[-1] + 0.5)
        top = returns.cumsum(axis=1)
        for age, colour in style.age_colours(returns).items():
            ax.stairs(
                top[age], edges, baseline=top[age] - returns[age], fill=True, color=colour, label=f"age {age}"
            )
        ax.set(xlim=(edges[0], edges[-1]), ylim=(0, None))
        style.whole_numbers(ax.xaxis)
        style.thousands(ax.yaxis)
        style.legend_below(ax, 10)
        return ax


def lexis(
    cohorts: pd.DataFrame,
    *,
    years: tuple[int, int] | None = None,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    ax: Axes | None = None,
) -> Axes:
    """Each brood as a line up through age and year, as thick as it is numerous. By default, the last 25 years."""
    cohorts = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    first, last = years or (cohorts["year"].max() - 24, cohorts["year"].max())
    fish = (
        cohorts[cohorts["year"].between(first, last)]
        .groupby(["year", "age"], as_index=False)[["start", "matured"]]
        .sum()
    )
    with style.drawing(ax) as ax:
        ax.set(title="Broods through age and year", xlabel="Year", ylabel="Age (years)")
        if not fish["start"].any():
            return style.nothing_to_show(ax, "No fish at sea")
        ends = fish[["year", "age"]].to_numpy()
        most = fish["start"].max()
        lines = LineCollection(
            list(np.stack([ends - 1, ends], axis=1)),
            linewidths=13 * np.sqrt(fish["start"] / most),
            colors="#B5B5B5",
        )
        ax.add_collection(lines)
        ax.scatter(
            fish["year"],
            fish["age"],
            700 * fish["matured"] / most,
            style.SKY,
            edgecolors=style.INK,
            linewidths=0.4,
            zorder=3,
        )
        ax.plot(
            [], [], color="#B5B5B5", linewidth=13, solid_capstyle="butt", label=f"{figures(most)} fish at sea"
        )
        ax.scatter(
            [],
            [],
            70,
            style.SKY,
            edgecolors=style.INK,
            linewidths=0.4,
            label=f"{figures(most / 10)} returning",
        )
        style.whole_numbers(ax.xaxis)
        style.whole_numbers(ax.yaxis)
        style.legend_below(ax)
        return ax


def pyramid(
    cohorts: pd.DataFrame,
    *,
    year: int | None = None,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    ax: Axes | None = None,
) -> Axes:
    """The fish at sea by age and sex at a year's start, and those of them that returned. By default, the last year."""
    cohorts = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    if year is None:
        year = cohorts["year"].max()
    cohorts = cohorts[cohorts["year"] == year]
    with style.drawing(ax) as ax:
        ax.set(title=f"Ages and sexes in year {year}", xlabel="Fish", ylabel="Age (years)")
        if not cohorts["start"].any():
            return style.nothing_to_show(ax, "No fish at sea")
        for side, sex in zip((-1, 1), SEXES, strict=True):
            rows = cohorts[cohorts["sex"] == sex]
            colour = style.SEX_COLOURS[sex]
            ax.barh(rows["age"], side * rows["start"], color=colour, alpha=0.35, label=f"{sex}s at sea")
            ax.barh(rows["age"], side * rows["matured"], color=colour, label=f"{sex}s that returned")
        ax.set_xlim(np.array([-1.05, 1.05]) * cohorts["start"].max())
        style.large_numbers(ax.xaxis, signed=False)
        style.whole_numbers(ax.yaxis)
        style.legend_below(ax, 2)
        return ax
