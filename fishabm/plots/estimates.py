"""Reaction norms as estimated from a sample. Each function takes the rows of one series."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.habitats import words_for
from fishabm.plots import style
from fishabm.wording import series_name


class _Period(NamedTuple):
    """Some cohorts' rows, and how they are drawn."""

    label: str
    rows: pd.DataFrame
    dashes: str = "-"
    face: str | None = None  # of the markers, where it is not the line's colour


def _scale(table: pd.DataFrame) -> str:
    return "sea_age" if "sea_age" in table else "age"


def _colour(table: pd.DataFrame) -> str:
    return style.SEX_COLOURS.get(table["sex"].iloc[0], style.BOTH_SEXES)


def _halves(table: pd.DataFrame) -> list[_Period]:
    """The earlier and the later cohorts."""
    if "cohort" not in table or table["cohort"].nunique() < 2:
        return [_Period("all", table)]
    is_late = table["cohort"] > np.median(table["cohort"].unique())
    earlier = table[~is_late]
    later = table[is_late]
    return [_Period(_span(earlier), earlier, dashes="--", face="white"), _Period(_span(later), later)]


def _span(table: pd.DataFrame) -> str:
    return f"cohorts {table['cohort'].min()} to {table['cohort'].max()}"


def midpoints_by_cohort(
    midpoints: pd.DataFrame,
    trends: pd.DataFrame | None = None,
    *,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Estimates with their intervals and trend, and the truth where the table has it."""
    words = words_for(habitat)
    cohort = "Cohort (year of going to sea)" if "sea_age" in midpoints else f"Cohort ({words.brood_year})"
    everyone = "all fish at sea" if habitat == "anadromous" else "all fish yet to spawn"
    estimated = midpoints.dropna(subset="lp50_mm")
    colour = _colour(midpoints)
    with style.drawing(ax) as ax:
        ax.set(title=style.short(series_name(midpoints.iloc[0])), xlabel=cohort, ylabel="Midpoint (mm)")
        if estimated.empty:
            return style.nothing_to_show(ax, "No cohort gives a midpoint")
        ax.vlines(
            estimated["cohort"],
            estimated["lower_mm"],
            estimated["upper_mm"],
            color=colour,
            linewidth=0.7,
            alpha=0.8,
        )
        leans = estimated.get("own_weight", pd.Series(1.0, estimated.index)) < 0.5
        for points, face, label in (
            (estimated[~leans], colour, "estimate, 95% interval"),
            (estimated[leans], "white", "mainly from other cohorts"),
        ):
            if len(points):
                ax.plot(
                    points["cohort"],
                    points["lp50_mm"],
                    "o",
                    color=colour,
                    markerfacecolor=face,
                    markersize=3.5,
                    label=label,
                )
        for column, dashes, label in (
            ("true_lp50_mm", "-", everyone),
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
            keys = ["population", "sex", _scale(estimated)]
            for trend in trends.merge(estimated[keys].head(1)).dropna(subset="mm_per_cohort").itertuples():
                ends = estimated["cohort"].agg(["min", "max"])
                verdict = "significant" if trend.significant else "not significant"
                if getattr(trend, "verdict", None) == "confounded":
                    verdict = "confounded"
                label = f"{trend.mm_per_cohort:+.2f} mm per cohort, {verdict}"
                line = trend.intercept + trend.mm_per_cohort * ends
                ax.plot(ends, line, "-" if trend.significant else ":", color=colour, label=label)
        elif "trend_mm" in estimated and estimated["trend_mm"].notna().any():
            slope = np.polyfit(estimated["cohort"], estimated["trend_mm"], 1)[0]
            ax.plot(
                estimated["cohort"],
                estimated["trend_mm"],
                ":",
                color=colour,
                label=f"{slope:+.2f} mm per cohort",
            )
        # One wild interval must not flatten the rest.
        centres = midpoints.filter(["lp50_mm", "true_lp50_mm", "genetic_midpoint_mm"])
        low = np.nanmin([centres.min(axis=None), estimated["lower_mm"].quantile(0.25)])
        high = np.nanmax([centres.max(axis=None), estimated["upper_mm"].quantile(0.75)])
        ax.set_ylim(low - 0.15 * (high - low) - 1, high + 0.15 * (high - low) + 1)
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax, 2)
        return ax


def curves_over_data(curves: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Every cohort's fitted curve, and the data of the best-sampled earlier cohort and later one."""
    colour = _colour(curves)
    by_cohort = curves.get("cohort", pd.Series(0, curves.index))
    with style.drawing(ax) as ax:
        for _, curve in curves.groupby(by_cohort):
            ax.plot(*_broken_at_gaps(curve), color=style.PALE, linewidth=0.7, zorder=1)
        for half in _halves(curves):
            best = half.rows["n"].groupby(by_cohort).sum().idxmax()
            curve = curves[by_cohort == best]
            label = f"cohort {best}" if "cohort" in curves else "fitted"
            size = 6 + 60 * curve["n"] / curve["n"].max()
            ax.scatter(
                curve["length_mm"],
                curve["share"],
                size,
                half.face or colour,
                edgecolors=colour,
                alpha=0.7,
                linewidths=0.8,
            )
            ax.plot(*_broken_at_gaps(curve), half.dashes, color=colour, label=label)
        ax.set(
            title=style.short(series_name(curves.iloc[0])),
            xlabel="Length (mm)",
            ylabel="Share mature",
            ylim=(-0.04, 1.04),
        )
        style.legend_below(ax, 2)
        return ax


def _broken_at_gaps(curve: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The fit is known only where there are fish, and a straight line across a wide gap would pass for its shape."""
    length_mm = curve["length_mm"].to_numpy(float)
    gaps = np.flatnonzero(np.diff(length_mm) > max(50, np.ptp(length_mm) / 5)) + 1
    return np.insert(length_mm, gaps, np.nan), np.insert(curve["fitted"].to_numpy(float), gaps, np.nan)


def envelope_over_growth(
    midpoints: pd.DataFrame, length_at_age: pd.DataFrame, *, ax: Axes | None = None
) -> Axes:
    """One population and sex: the mean norm, from a chance of 25% to 75%, over the sampled lengths at age."""
    scale = _scale(midpoints)
    estimated = midpoints.dropna(subset="lp50_mm")
    colour = _colour(midpoints)
    growth = length_at_age.merge(estimated[["population", "sex"]].head(1)).query("n >= 10").set_index(scale)
    with style.drawing(ax) as ax:
        mean = growth["mean_length_mm"]
        reach = 1.645 * growth["sd_length_mm"]
        ax.fill_between(
            growth.index, mean - reach, mean + reach, color=style.PALE, label="90% of sampled fish"
        )
        ax.plot(mean, color=style.GREY, marker=".", label="their mean")
        for half, nudge in zip(_halves(estimated), (-0.03, 0.03), strict=False):
            norm = half.rows.groupby(scale)[["lp50_mm", "width_mm"]].mean()
            ax.errorbar(
                norm.index + nudge,
                norm["lp50_mm"],
                norm["width_mm"] / 2,
                linestyle=half.dashes,
                marker="o",
                color=colour,
                markerfacecolor=half.face,
                capsize=3,
                label=half.label,
            )
        title = style.short(series_name(estimated[["population", "sex"]].iloc[0]))
        ax.set(title=title, xlabel=f"{scale.replace('_', ' ').capitalize()} (years)", ylabel="Length (mm)")
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax, 2)
        return ax


def trend_under_drift(
    sensitivity: pd.DataFrame, trends: pd.DataFrame | None = None, *, ax: Axes | None = None
) -> Axes:
    """The trend that would be found if the last year's share of growth had changed over the cohorts."""
    drift = sensitivity[sensitivity["input"] == "growth_drift"]
    with style.drawing(ax) as ax:
        ax.axhline(0, color=style.GREY, linewidth=0.8)
        ax.fill_between(
            drift["factor"], drift["lower"], drift["upper"], color=_colour(drift), alpha=0.2, linewidth=0
        )
        ax.plot(
            drift["factor"],
            drift["mm_per_cohort"],
            color=_colour(drift),
            marker="o",
            markevery=list(drift["factor"] == 1),
        )
        if trends is not None:
            keys = ["population", "sex", _scale(drift)]
            for percent in trends.merge(drift[keys].head(1))["growth_change_percent"].dropna():
                if 0.25 <= 1 + percent / 100 <= 4:
                    ax.axvline(
                        1 + percent / 100,
                        color=style.INK,
                        linestyle="--",
                        label="the change that the sample shows",
                    )
                    style.legend_below(ax)
        ax.set(xscale="log", title=style.short(series_name(drift.iloc[0])), ylabel="Trend (mm per cohort)")
        ax.set_xticks([0.25, 0.5, 1, 2, 4], ["−75%", "−50%", "none", "+100%", "+300%"])
        ax.set_xticks([], minor=True)
        ax.set_xlabel("Change in the growth share, first cohort to last")
        return ax


def growth_by_cohort(growth: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The last year's share of growth that each cohort's lengths give."""
    with style.drawing(ax) as ax:
        ax.plot(growth["cohort"], growth["last_year_growth"], "o", color=_colour(growth), markersize=3.5)
        ax.set(
            title=style.short(series_name(growth.iloc[0])),
            xlabel="Cohort",
            ylabel="Last year's share of growth",
        )
        ax.set_ylim(0, 1.15 * growth["last_year_growth"].max() + 0.01)
        style.whole_numbers(ax.xaxis)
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
        for sex, of_sex in selection.groupby("sex"):
            ax.plot(
                of_sex["year"],
                of_sex["standardised_differential"],
                "o",
                color=_colour(of_sex),
                markersize=3,
                alpha=0.7,
                label=sex,
            )
        ax.set(title="Selection on length", xlabel="Year", ylabel="Selection differential (SDs)")
        style.whole_numbers(ax.xaxis)
        style.legend_below(ax)
        return ax
