"""Cohorts through age and year."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from fishabm.biology.conventions import SEXES
from fishabm.habitats import words_for
from fishabm.plots import ages, style
from fishabm.simulation.output.fish_counts import first_time
from fishabm.wording import figures

MOST_BANDS = 8  # of ages in a legend
MOST_LINES = 20  # of broods, one above another


def cohort_strength(
    cohorts: pd.DataFrame,
    *,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot abundance by age and year, relative to each age's median. Strong and weak cohorts form diagonals.

    :param cohorts: The `cohorts` table of a run.
    :param population: The population to show, if there are several.
    :param arm: The simulation to show: `"main"` for the fished stock, or the name of a control.
    :param replicate: The replicate to show, counted from 1.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    cohorts = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    words = ages.words_for_cohorts(cohorts, habitat)
    with style.drawing(ax) as ax:
        ax.set(title=f"Strong and weak {words.broods} {words.at_sea}", xlabel="Year", ylabel="Age (years)")
        if not cohorts["start"].any():
            return style.nothing_to_show(ax, f"No fish {words.at_sea}")
        cohorts = cohorts[cohorts["age"] <= ages.oldest_of_run(cohorts)]
        fish = cohorts.pivot_table("start", "age", "year", "sum").replace(0, np.nan).astype(float)
        relative = np.log2(fish.div(fish.quantile(0.5, axis=1), axis=0))
        edges = [np.append(labels - 0.5, labels[-1] + 0.5) for labels in (fish.columns, fish.index)]
        mesh = ax.pcolormesh(*edges, relative, cmap="PuOr", vmin=-1.5, vmax=1.5, rasterized=True)
        bar = ax.figure.colorbar(mesh, ax=ax, label="Abundance / the age's median", extend="both", pad=0.01)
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
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot the number of fish that matured from each complete cohort, by age.

    A repeat spawner is counted once, at its first spawning. If there are many ages, a cohort counts as complete
    without the last, rare ones.

    :param cohorts: The `cohorts` table of a run.
    :param population: The population to show, if there are several.
    :param arm: The simulation to show: `"main"` for the fished stock, or the name of a control.
    :param replicate: The replicate to show, counted from 1.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    cohorts = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    words = words_for(habitat)
    returns = _first_returns(cohorts)
    if habitat != "anadromous":
        title = "The fish of each year class that matured, by their age then"
    elif ages.spawns_again(cohorts):
        title = "First returns from each brood"
    else:
        title = "Returns from each brood"
    with style.drawing(ax) as ax:
        ax.set(title=title, xlabel=words.brood_year.capitalize(), ylabel="Fish")
        if returns.empty:
            return style.nothing_to_show(ax, f"No {words.brood} is complete")
        edges = np.append(returns.index - 0.5, returns.index[-1] + 0.5)
        top = returns.cumsum(axis=1)
        for label, colour in zip(returns, style.age_colours(range(returns.shape[1])).values(), strict=True):
            below = top[label] - returns[label]
            ax.stairs(top[label], edges, baseline=below, fill=True, color=colour, label=label)
        ax.set(xlim=(edges[0], edges[-1]), ylim=(0, None))
        style.whole_numbers(ax.xaxis)
        style.thousands(ax.yaxis)
        style.legend_below(ax, 10)
        return ax


def _first_returns(cohorts: pd.DataFrame) -> pd.DataFrame:
    """By brood year, with a column for each age or band of ages, under its label."""
    returns = cohorts.assign(fish=first_time(cohorts, "matured")).pivot_table(
        "fish", "brood_year", "age", "sum"
    )
    if not ages.has_many(cohorts):
        return returns.dropna().rename(columns="age {}".format)
    by_age = returns.sum()
    youngest = (by_age.cumsum() >= (1 - ages.SHARE_SHOWN) * by_age.sum()).idxmax()
    oldest = ages.oldest_shown(by_age)
    returns = returns.dropna(subset=list(range(youngest, oldest + 1)))
    width = math.ceil((oldest - youngest + 1) / MOST_BANDS)
    # The rare ages at each end go into the first band and the last.
    band = (np.clip(returns.columns, youngest, oldest) - youngest) // width
    columns = {}
    for _, of_band in returns.T.groupby(band):
        first = of_band.index[0]
        last = of_band.index[-1]
        columns[f"age {first}" if first == last else f"ages {first}–{last}"] = of_band.sum()
    return pd.DataFrame(columns)


def lexis(
    cohorts: pd.DataFrame,
    *,
    years: tuple[int, int] | None = None,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot a Lexis diagram, in which each cohort is a line through age and year whose thickness shows its
    abundance.

    :param cohorts: The `cohorts` table of a run.
    :param years: The first and the last year to show. By default, the last 25 years.
    :param population: The population to show, if there are several.
    :param arm: The simulation to show: `"main"` for the fished stock, or the name of a control.
    :param replicate: The replicate to show, counted from 1.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    cohorts = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    first, last = years or (cohorts["year"].max() - 24, cohorts["year"].max())
    fish = (
        cohorts[cohorts["year"].between(first, last)]
        .groupby(["year", "age"], as_index=False)[["start", "matured"]]
        .sum()
    )
    words = ages.words_for_cohorts(cohorts, habitat)
    with style.drawing(ax) as ax:
        ax.set(title=f"{words.broods.capitalize()} through age and year", xlabel="Year", ylabel="Age (years)")
        if not fish["start"].any():
            return style.nothing_to_show(ax, f"No fish {words.at_sea}")
        most = fish["start"].max()
        widest = 13.0
        dot_area = 70.0
        dot_fish = most / 10
        if ages.has_many(fish):  # the rows are narrow, and the mature are few beside the young
            fish = fish[fish["age"] <= ages.oldest_of_run(fish)]
            n_ages = fish["age"].nunique()
            step = math.ceil(n_ages / MOST_LINES)
            if step > 1:
                fish = fish[(fish["year"] - fish["age"]) % step == 0]
                ax.set_title(f"One {words.brood} in {step}, through age and year")
            shrinking = min(ages.FEW_AGES * step / n_ages, 1.0)
            widest *= shrinking
            dot_area *= shrinking**2
            dot_fish = fish["matured"].max() or dot_fish
        ends = fish[["year", "age"]].to_numpy()
        lines = LineCollection(
            list(np.stack([ends - 1, ends], axis=1)),
            linewidths=widest * np.sqrt(fish["start"] / most),
            colors="#B5B5B5",
        )
        ax.add_collection(lines)
        ax.scatter(
            fish["year"],
            fish["age"],
            dot_area * fish["matured"] / dot_fish,
            style.SKY,
            edgecolors=style.INK,
            linewidths=0.4,
            zorder=3,
        )
        ax.plot(
            [],
            [],
            color="#B5B5B5",
            linewidth=widest,
            solid_capstyle="butt",
            label=f"{figures(most)} fish {words.at_sea}",
        )
        ax.scatter(
            [],
            [],
            dot_area,
            style.SKY,
            edgecolors=style.INK,
            linewidths=0.4,
            label=f"{figures(dot_fish)} {'returning' if habitat == 'anadromous' else 'coming to spawn'}",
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
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot the age-sex pyramid of the stock at the start of a year, showing the fish that came to spawn.

    If there are many ages, the oldest form a plus group and abundance is on a square-root scale.

    :param cohorts: The `cohorts` table of a run.
    :param year: The year to show. By default, the last.
    :param population: The population to show, if there are several.
    :param arm: The simulation to show: `"main"` for the fished stock, or the name of a control.
    :param replicate: The replicate to show, counted from 1.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    cohorts = style.one_replicate(style.one_population(cohorts, population), arm, replicate)
    if year is None:
        year = cohorts["year"].max()
    words = ages.words_for_cohorts(cohorts, habitat)
    of_year = cohorts[cohorts["year"] == year]
    with style.drawing(ax) as ax:
        ax.set(title=f"Ages and sexes in year {year}", xlabel="Fish", ylabel="Age (years)")
        if not of_year["start"].any():
            return style.nothing_to_show(ax, f"No fish {words.at_sea}")
        oldest = ages.oldest_of_run(cohorts)  # of all years, so that frames share it
        fish = of_year.groupby(["sex", of_year["age"].clip(upper=oldest)])[["start", "matured"]].sum()
        for side, sex in zip((-1, 1), SEXES, strict=True):
            rows = fish.loc[sex]
            colour = style.SEX_COLOURS[sex]
            ax.barh(
                rows.index, side * rows["start"], color=colour, alpha=0.35, label=f"{sex}s {words.at_sea}"
            )
            ax.barh(rows.index, side * rows["matured"], color=colour, label=f"{sex}s that {words.returned}")
        if oldest < cohorts["age"].max():
            ax.set_ylabel(f"Age (years), with all older in {oldest}")
        most = fish["start"].max()
        if ages.has_many(cohorts):
            ages.square_root_scale(ax)
            ax.set_xlabel("Fish, on a square-root scale")
        ax.set_xlim(np.array([-1.05, 1.05]) * most)
        style.large_numbers(ax.xaxis, signed=False)
        if ages.has_many(cohorts):
            ax.set_xticks(np.array([-1, -0.2, 0, 0.2, 1]) * _round_down(most))
        style.whole_numbers(ax.yaxis)
        style.legend_below(ax, 2)
        return ax


def _round_down(fish: float) -> float:
    """To one figure."""
    power = 10 ** math.floor(math.log10(fish))
    return fish // power * power
