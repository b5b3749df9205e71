"""Reaction norms: where they lie, and what a survey makes of them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.biology.conventions import SEXES
from fishabm.biology.maturation import midpoint_shift_mm
from fishabm.estimation.norms.methods import trends
from fishabm.plots import style
from fishabm.plots.estimates import midpoints_by_cohort
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.scenario.stock.maturation import ReactionNorm


def norms_over_growth(
    years: pd.DataFrame,
    lengths: pd.DataFrame,
    scenario: Scenario,
    sex: str,
    *,
    population: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The founders' reaction norm and the last brood's, over the lengths at sea in the last years."""
    history = style.one_replicate(style.one_population(years, population), MAIN, 1).dropna(
        subset=f"midpoint_{sex}_mm"
    )
    lengths = style.one_population(lengths, population)
    stock = scenario.stocks[population or next(iter(scenario.stocks))]
    colour = style.SEX_COLOURS[sex]
    row = SEXES.index(sex)
    with style.drawing(ax) as ax:
        ax.set(title=f"{sex.title()}s", xlabel="Age (years)", ylabel="Length (mm)")
        recent = lengths[(lengths["sex"] == sex) & (lengths["year"] > lengths["year"].max() - 10)]
        if recent.empty:
            return style.nothing_to_show(ax, "No fish at sea")
        spread = {
            age: np.quantile(
                of_age["length_mm"],
                [0.05, 0.5, 0.95],
                weights=of_age["immature"] + of_age["mature"],
                method="inverted_cdf",
            )
            for age, of_age in recent.groupby("age")
        }
        low, middle, high = np.array(list(spread.values())).T
        ax.fill_between(list(spread), low, high, color=style.PALE, label="90% of fish at sea")
        ax.plot(list(spread), middle, color=style.GREY, marker=".", label="median fish")
        norm = stock.maturation
        ages = np.array(stock.ages)[:-1]
        if isinstance(norm, ReactionNorm) and len(ages):
            founders = norm.midpoints_mm(np.array(stock.ages), scenario.first_year)[row]
            ax.plot(
                ages,
                founders[:-1],
                "--",
                color=colour,
                marker="o",
                markerfacecolor="white",
                label="founders' midpoint",
            )
            if len(history):
                last = history.iloc[-1]
                line = founders - founders[stock.reference_age - stock.entry_age]
                genes = last[f"midpoint_{sex}_mm"], last["slope_change_mm_per_year"]
                evolved = line[:-1] + midpoint_shift_mm(*genes, ages, stock.reference_age)
                half = norm.width_mm / 2
                ax.errorbar(
                    ages,
                    evolved,
                    half,
                    color=colour,
                    marker="o",
                    capsize=3,
                    label=f"brood of year {last['year']}, 25–75%",
                )
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax, 2)
        return ax


def estimated_midpoints(
    midpoints: pd.DataFrame,
    sex: str,
    *,
    age: int | None = None,
    population: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Estimates by cohort with their intervals and trend, and the truth where the table has it.

    `midpoints` is a run's or `pmrn`'s. By default `age` is the one that is estimated best.
    """
    series = style.one_population(midpoints, population)
    series = series[series["sex"] == sex]
    scale = "sea_age" if "sea_age" in series else "age"
    if age is None and len(series):
        precision = (
            ((series["upper_mm"] - series["lower_mm"]) ** -2).fillna(1e-9).where(series["lp50_mm"].notna(), 0)
        )
        age = precision.groupby(series[scale]).sum().idxmax()
    series = series[series[scale] == age].assign(population="all")
    with style.drawing(ax) as ax:
        if series.empty:
            return style.nothing_to_show(ax, f"No estimates for {sex}s")
        line = trends(series.rename(columns={scale: "age"})).rename(columns={"age": scale})
        return midpoints_by_cohort(series, line, ax=ax)


def breeding_values(
    years: pd.DataFrame,
    sex: str,
    *,
    population: str | None = None,
    arm: str = "main",
    replicate: int = 1,
    ax: Axes | None = None,
) -> Axes:
    """The inherited midpoints of a dozen broods, as normal curves with each one's genetic mean and SD."""
    by_year = style.one_replicate(style.one_population(years, population), arm, replicate).set_index("year")
    broods = (
        by_year[[f"midpoint_{sex}_mm", f"midpoint_sd_{sex}_mm"]]
        .set_axis(["mean", "sd"], axis=1)
        .dropna()
        .query("sd > 0")
    )
    with style.drawing(ax) as ax:
        ax.set(title=f"Genes for the {sex} midpoint", xlabel="Inherited midpoint (mm)", ylabel="Brood year")
        if broods.empty:
            return style.nothing_to_show(ax, "Nothing is heritable")
        gap = max(len(broods) // 11, 1)
        colour = style.SEX_COLOURS[sex]
        lengths = np.linspace(
            (broods["mean"] - 3.2 * broods["sd"]).min(), (broods["mean"] + 3.2 * broods["sd"]).max(), 200
        )
        for year, (mean, sd) in broods[::-gap].iterrows():
            height = 1.7 * gap * broods["sd"].iloc[0] / sd * np.exp(-(((lengths - mean) / sd) ** 2) / 2)
            ax.fill_between(lengths, year, year + height, facecolor=colour, alpha=0.35, edgecolor=colour)
        ax.plot(broods["mean"], broods.index, color=style.INK, label="each brood's mean")
        ax.axvline(broods["mean"].iloc[0], color=style.GREY, linestyle="--", linewidth=1, label="the first's")
        style.whole_numbers(ax.yaxis)
        style.legend_below(ax)
        return ax
