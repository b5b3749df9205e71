"""Reaction norms: where they lie, and what a survey makes of them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.biology.conventions import SEXES
from fishabm.plots import style
from fishabm.scenario.parts import ReactionNorm
from fishabm.scenario.settings import MAIN, SINGLE_POPULATION, Scenario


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
    stock = scenario.stocks[population or next(iter(scenario.stocks), SINGLE_POPULATION)]
    colour, row = style.SEX_COLOURS[sex], SEXES.index(sex)
    with style.drawing(ax) as ax:
        ax.set(title=f"{sex.title()}s", xlabel="Age (years)", ylabel="Length (mm)")
        recent = lengths[(lengths["sex"] == sex) & (lengths["year"] > lengths["year"].max() - 10)]
        if recent.empty:
            return style.nothing_to_show(ax, "No fish at sea")
        spread = {
            age: np.quantile(
                own["length_mm"],
                [0.05, 0.5, 0.95],
                weights=own["immature"] + own["mature"],
                method="inverted_cdf",
            )
            for age, own in recent.groupby("age")
        }
        low, middle, high = np.array(list(spread.values())).T
        ax.fill_between(list(spread), low, high, color=style.PALE, label="90% of fish at sea")
        ax.plot(list(spread), middle, color=style.GREY, marker=".", label="median fish")
        norm, ages = stock.maturation, np.array(stock.ages)[:-1]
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
                last, line = history.iloc[-1], founders - founders[stock.reference_age - stock.entry_age]
                evolved = (
                    last[f"midpoint_{sex}_mm"]
                    + line[:-1]
                    + last["slope_change_mm_per_year"] * (ages - stock.reference_age)
                )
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
    """Estimates by cohort with their intervals, and the truth where the table has it.

    By default `age` is the one that is estimated best.
    """
    own = style.one_population(midpoints, population)
    own = own[own["sex"] == sex]
    with style.drawing(ax) as ax:
        ax.set(title=f"{sex.title()}s", xlabel="Cohort (brood year)", ylabel="Midpoint (mm)")
        if own["lp50_mm"].isna().all():
            return style.nothing_to_show(ax, "No cohort has enough mature and immature fish")
        if age is None:
            age = ((own["upper_mm"] - own["lower_mm"]) ** -2).groupby(own["age"]).sum().idxmax()
        own, colour = own[own["age"] == age], style.SEX_COLOURS[sex]
        ax.set_title(f"{sex.title()}s aged {age}")
        errors = [own["lp50_mm"] - own["lower_mm"], own["upper_mm"] - own["lp50_mm"]]
        ax.errorbar(
            own["cohort"],
            own["lp50_mm"],
            errors,
            fmt="o",
            color=colour,
            markersize=2.5,
            elinewidth=0.6,
            alpha=0.8,
            label="estimate, 95% interval",
        )
        if "true_lp50_mm" in own:
            ax.plot(own["cohort"], own["true_lp50_mm"], color=style.INK, label="all fish at sea", zorder=3)
            ax.plot(
                own["cohort"],
                own["genetic_midpoint_mm"],
                "--",
                color=style.INK,
                linewidth=1.1,
                label="genetic mean",
                zorder=3,
            )
        # One wild interval must not flatten the rest.
        low, high = own["lower_mm"].quantile(0.05), own["upper_mm"].quantile(0.95)
        centres = own.filter(["lp50_mm", "genetic_midpoint_mm"])
        pad = 0.15 * (high - low)
        ax.set_ylim(min(low, centres.min(axis=None)) - pad, max(high, centres.max(axis=None)) + pad)
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax)
        return ax
