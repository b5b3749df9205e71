"""Reaction norms as estimated from a sample. Each function takes the rows of one series."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.plots import style
from fishabm.wording import series_name

_PERIODS = {"earlier": ("--", "white"), "later": ("-", None)}


def _scale(table: pd.DataFrame) -> str:
    return "sea_age" if "sea_age" in table else "age"


def _colour(table: pd.DataFrame) -> str:
    return style.SEX_COLOURS.get(table["sex"].iloc[0], style.BOTH_SEXES)


def _halves(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame, str, str | None]]:
    """The earlier and the later cohorts, each with its label and its look."""
    if "cohort" not in table or table["cohort"].nunique() < 2:
        return [("all", table, "-", None)]
    late = table["cohort"] > np.median(table["cohort"].unique())
    halves = zip((table[~late], table[late]), _PERIODS.values(), strict=True)
    return [(f"cohorts {own['cohort'].min()} to {own['cohort'].max()}", own, *look) for own, look in halves]


def midpoints_by_cohort(
    midpoints: pd.DataFrame, trends: pd.DataFrame | None = None, *, ax: Axes | None = None
) -> Axes:
    """Estimates with their intervals and trend, and the truth where the table has it."""
    cohort = "Cohort (year of going to sea)" if "sea_age" in midpoints else "Cohort (brood year)"
    own, colour = midpoints.dropna(subset="lp50_mm"), _colour(midpoints)
    with style.drawing(ax) as ax:
        ax.set(title=style.short(series_name(midpoints.iloc[0])), xlabel=cohort, ylabel="Midpoint (mm)")
        if own.empty:
            return style.nothing_to_show(ax, "No cohort gives a midpoint")
        ax.vlines(own["cohort"], own["lower_mm"], own["upper_mm"], color=colour, linewidth=0.7, alpha=0.8)
        ax.plot(
            own["cohort"], own["lp50_mm"], "o", color=colour, markersize=3, label="estimate, 95% interval"
        )
        for column, dashes, label in (
            ("true_lp50_mm", "-", "all fish at sea"),
            ("genetic_midpoint_mm", "--", "genetic mean"),
        ):
            if column in midpoints:
                ax.plot(
                    midpoints["cohort"],
                    midpoints[column],
                    dashes,
                    color=style.INK,
                    linewidth=1.3,
                    label=label,
                    zorder=3,
                )
        if trends is not None:
            keys = ["population", "sex", _scale(own)]
            for trend in trends.merge(own[keys].head(1)).dropna(subset="mm_per_cohort").itertuples():
                ends = own["cohort"].agg(["min", "max"])
                label = f"{trend.mm_per_cohort:+.2f} mm a cohort, {'' if trend.significant else 'not '}significant"
                line = trend.intercept + trend.mm_per_cohort * ends
                ax.plot(ends, line, "-" if trend.significant else ":", color=colour, label=label)
        # One wild interval must not flatten the rest.
        centres = midpoints.filter(["lp50_mm", "true_lp50_mm", "genetic_midpoint_mm"])
        low = np.nanmin([centres.min(axis=None), own["lower_mm"].quantile(0.25)])
        high = np.nanmax([centres.max(axis=None), own["upper_mm"].quantile(0.75)])
        ax.set_ylim(low - 0.15 * (high - low) - 1, high + 0.15 * (high - low) + 1)
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax, 2)
        return ax


def curves_over_data(curves: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Every cohort's fitted curve, and the data of the best-sampled earlier cohort and later one."""
    colour, by_cohort = _colour(curves), curves.get("cohort", pd.Series(0, curves.index))
    with style.drawing(ax) as ax:
        for _, own in curves.groupby(by_cohort):
            ax.plot(own["length_mm"], own["fitted"], color=style.PALE, linewidth=0.7, zorder=1)
        for _, half, dashes, face in _halves(curves):
            best = half["n"].groupby(by_cohort).sum().idxmax()
            own, label = curves[by_cohort == best], f"cohort {best}" if "cohort" in curves else "fitted"
            size = 6 + 60 * own["n"] / own["n"].max()
            ax.scatter(
                own["length_mm"],
                own["share"],
                size,
                face or colour,
                edgecolors=colour,
                alpha=0.7,
                linewidths=0.8,
            )
            ax.plot(own["length_mm"], own["fitted"], dashes, color=colour, label=label)
        ax.set(
            title=style.short(series_name(curves.iloc[0])),
            xlabel="Length (mm)",
            ylabel="Share mature",
            ylim=(-0.04, 1.04),
        )
        style.legend_below(ax, 2)
        return ax


def envelope_over_growth(
    midpoints: pd.DataFrame, length_at_age: pd.DataFrame, *, ax: Axes | None = None
) -> Axes:
    """One population and sex: the mean norm, from a chance of 25% to 75%, over the sampled lengths at age."""
    scale, own, colour = _scale(midpoints), midpoints.dropna(subset="lp50_mm"), _colour(midpoints)
    growth = length_at_age.merge(own[["population", "sex"]].head(1)).query("n >= 10").set_index(scale)
    with style.drawing(ax) as ax:
        mean, reach = growth["mean_length_mm"], 1.645 * growth["sd_length_mm"]
        ax.fill_between(
            growth.index, mean - reach, mean + reach, color=style.PALE, label="90% of sampled fish"
        )
        ax.plot(mean, color=style.GREY, marker=".", label="their mean")
        for (label, half, dashes, face), nudge in zip(_halves(own), (-0.03, 0.03), strict=False):
            norm = half.groupby(scale)[["lp50_mm", "width_mm"]].mean()
            ax.errorbar(
                norm.index + nudge,
                norm["lp50_mm"],
                norm["width_mm"] / 2,
                linestyle=dashes,
                marker="o",
                color=colour,
                markerfacecolor=face,
                capsize=3,
                label=label,
            )
        title = style.short(series_name(own[["population", "sex"]].iloc[0]))
        ax.set(title=title, xlabel=f"{scale.replace('_', ' ').capitalize()} (years)", ylabel="Length (mm)")
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax, 2)
        return ax


def trend_under_drift(sensitivity: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The trend that would be found if the last year's share of growth had changed over the cohorts."""
    own = sensitivity[sensitivity["input"] == "growth_drift"]
    with style.drawing(ax) as ax:
        ax.axhline(0, color=style.GREY, linewidth=0.8)
        ax.fill_between(own["factor"], own["lower"], own["upper"], color=_colour(own), alpha=0.2, linewidth=0)
        ax.plot(
            own["factor"],
            own["mm_per_cohort"],
            color=_colour(own),
            marker="o",
            markevery=list(own["factor"] == 1),
        )
        ax.set(xscale="log", title=style.short(series_name(own.iloc[0])), ylabel="Trend (mm a cohort)")
        ax.set_xticks([0.25, 0.5, 1, 2, 4], ["−75%", "−50%", "none", "+100%", "+300%"])
        ax.set_xticks([], minor=True)
        ax.set_xlabel("Change in the growth share, first cohort to last")
        return ax


def exploitation_by_length(exploitation: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The share caught at each length: the median over years and populations, and the middle 80%."""
    by_length = exploitation.groupby("length_mm")["rate"]
    rates = by_length.quantile([0.1, 0.5, 0.9]).unstack()[by_length.size() >= by_length.size().max() / 4]
    with style.drawing(ax) as ax:
        ax.fill_between(rates.index, rates[0.1], rates[0.9], color=style.PALE)
        ax.plot(rates[0.5], color=style.INK)
        ax.set(title="Exploitation", xlabel="Length (mm)", ylabel="Share caught", ylim=(0, 1))
        return ax


def selection_by_year(selection: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    with style.drawing(ax) as ax:
        ax.axhline(0, color=style.GREY, linewidth=0.8)
        for sex, own in selection.groupby("sex"):
            ax.plot(
                own["year"],
                own["standardised_differential"],
                "o",
                color=_colour(own),
                markersize=3,
                alpha=0.7,
                label=sex,
            )
        ax.set(title="Selection on length", xlabel="Year", ylabel="Spawners less run (SDs)")
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax)
        return ax
