"""The chance of detecting evolution, by years and sample size."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fishabm.plots import style
from fishabm.plots.page import Page


def power_page(table: pd.DataFrame, enough: float, nominal: float) -> Page:
    page = Page()
    caption = (
        "The share of replicates in which a change is detected, with 95% confidence intervals. The dotted lines "
        f"are the usual targets: a power of {enough:.0%}, and a false alarm (type I error) rate of {nominal:.0%}."
    )
    page.add("power", "Power and false alarms", caption, power_figure(table, enough, nominal))
    return page


def power_figure(table: pd.DataFrame, enough: float, nominal: float) -> Figure:
    draws = [
        partial(_shares, table, "power", "Power: the stock evolves", enough),
        partial(_shares, table, "false_alarms", "False alarms: the control does not", nominal),
    ]
    return style.one_legend(style.panels(draws, height=3.9))


def _shares(table: pd.DataFrame, column: str, title: str, aim: float, *, ax: Axes | None = None) -> Axes:
    by_sample = table.groupby("sample")
    years = sorted(set(table["years"]))
    span = max(years[-1] - years[0], 10)
    with style.drawing(ax) as ax:
        ax.axhline(aim, color=style.GREY, linestyle=":", linewidth=1)
        for i, ((sample, rows), (colour, marker)) in enumerate(
            zip(by_sample, style.series_looks(), strict=False)
        ):
            # Side by side, so that no interval hides another.
            x = rows["years"] + 0.012 * span * (i - (by_sample.ngroups - 1) / 2)
            ax.vlines(x, rows[f"{column}_lower"], rows[f"{column}_upper"], color=colour, linewidth=0.8)
            ax.plot(
                x, rows[column], color=colour, marker=marker, markersize=5, label=f"{sample:,} fish per year"
            )
        ax.set(title=title, xlabel="Years of sampling", ylabel="Change detected", ylim=(-0.03, 1.03))
        ax.set_xlim(years[0] - 0.1 * span, years[-1] + 0.1 * span)
        if len(years) <= 10:
            ax.set_xticks(years)
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        return ax
