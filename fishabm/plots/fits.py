"""A scenario that was fitted to a history: the fit over the data, the posteriors, and the causes of the change."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm.plots import style
from fishabm.plots.page import Cell, Page

SERIES = ["population", "column"]
MOST_PAIRS = 6
_FORECASTS = {"model": "the model", "no_change": "no change", "straight_line": "a straight line"}
_STATUS = {
    "no_effect": "no effect",
    "uninformed": "the data say little",
    "at_limit": "at one end of its range",
}
_TOTALS = ("observed", "model", "other", "unexplained")


def fit_page(tables: Mapping[str, pd.DataFrame], cause_words: Mapping[str, str], trades_off: float) -> Page:
    page = Page()
    if "attribution" in tables:
        caption = (
            "The change from the first observed years to the last, with 90% credible intervals. Each orange bar is "
            "the change that disappears from the model when that cause alone is removed, so the bars need not add "
            "up."
        )
        page.add(
            "attribution",
            "What caused the change",
            caption,
            _attribution_figure(tables["attribution"], cause_words),
        )
    caption = (
        "The line is the median of the simulations at draws from the posterior, and the darker band holds 90% of "
        "them. The paler band adds observation error and model misfit, so it should hold 90% of the points."
    )
    if "scores" in tables:
        caption += " The open points were held out of the fit."
    page.add("history", "The fit to the data", caption, history_figure(tables["history"]))
    if "scores" in tables:
        caption = (
            "The root mean square error in the held-out years. For numbers and weights of fish, it is on a "
            "log scale."
        )
        page.add_table(
            "The forecast, compared with two naive forecasts", caption, _score_rows(tables["scores"])
        )
    caption = (
        "The grey block is the prior. The bar below shows the posterior median and the 90% credible interval."
    )
    page.add(
        "posteriors",
        "Posterior and prior distributions",
        caption,
        _posterior_figure(tables["keys"], tables["posterior"]),
    )
    if len(tables["pairs"]):
        caption = (
            "The most strongly correlated pairs of keys. Where the draws lie along a line, one key can compensate "
            f"for the other. The summary names those with a partial correlation beyond ±{trades_off:g}."
        )
        page.add("pairs", "Keys that the data cannot tell apart", caption, _pairs_figure(tables))
    return page


def history_figure(history: pd.DataFrame) -> Figure:
    draws = [partial(_history_panel, rows, title) for title, rows in _by_series(history)]
    return style.one_legend(style.panels(draws, height=3.9 if len(draws) < 3 else 3.1))


def _history_panel(rows: pd.DataFrame, title: str, ax: Axes) -> None:
    years = rows["year"]
    if len(rows) == 1:  # a band needs a width
        rows = pd.concat([rows, rows])
        years = rows["year"] + [-0.3, 0.3]
    ax.fill_between(
        years,
        rows["predicted_lower"],
        rows["predicted_upper"],
        color=style.SKY,
        alpha=0.2,
        linewidth=0,
        label="90% of observations",
    )
    style.band(ax, years, rows, style.BLUE, "model", label="the model, and 90% of its runs")
    seen = rows[rows["fitted"]]
    later = rows[~rows["fitted"]]
    if len(seen):
        ax.plot(
            seen["year"], seen["observed"], "o", color=style.INK, markersize=3.5, label="observed, and fitted"
        )
    if len(later):
        open_points: Any = {"color": style.INK, "markerfacecolor": "white", "markersize": 4}
        ax.plot(later["year"], later["observed"], "o", label="observed, not fitted", **open_points)
        for name, colour, dashes in (("no_change", style.GREY, "--"), ("straight_line", style.ORANGE, "-.")):
            ax.plot(later["year"], later[name], dashes, color=colour, label=_FORECASTS[name])
    ax.set(title=style.short(title), xlabel="Year")
    style.whole_numbers(ax.xaxis)
    if rows["observed"].min() > 0 and rows["predicted_upper"].max() > 8 * rows["observed"].median():
        ax.set_yscale("log")
        style.plain_log(ax.yaxis)
    elif rows["observed"].max() >= 10_000:
        style.large_numbers(ax.yaxis)


def _posterior_figure(keys: pd.DataFrame, posterior: pd.DataFrame) -> Figure:
    return style.panels(
        [partial(_posterior, row, posterior[row.key]) for row in keys.itertuples()], height=2.7
    )


def _posterior(row: Any, draws: pd.Series, ax: Axes) -> None:
    low, high = row.prior_low, row.prior_high
    n_bins = int(np.clip(15 / row.share_of_prior, 25, 120))
    if pd.api.types.is_integer_dtype(draws):
        low, high = low - 0.5, high + 0.5
        n_bins = round(high - low) if high - low < 120 else n_bins
    ax.fill_between([low, high], 1 / (high - low), color=style.PALE, linewidth=0)
    heights, *_ = ax.hist(draws, n_bins, range=(low, high), density=True, color=style.BLUE, alpha=0.55)
    below = -0.06 * np.max(heights)
    ax.plot([row.lower, row.upper], [below, below], color=style.BLUE, linewidth=2.5)
    ax.plot(row.estimate, below, "o", color=style.BLUE, markeredgecolor="white")
    ax.set(title=style.short(row.key), xlabel=_STATUS.get(row.status, ""), yticks=[])
    ax.spines["left"].set_visible(False)


def _pairs_figure(tables: Mapping[str, pd.DataFrame]) -> Figure:
    pairs = tables["pairs"].sort_values("partial_correlation", key=abs, ascending=False).head(MOST_PAIRS)
    return style.panels([partial(_pair, pair, tables["posterior"].head(1000)) for pair in pairs.itertuples()])


def _pair(pair: Any, posterior: pd.DataFrame, ax: Axes) -> None:
    ax.plot(posterior[pair.key], posterior[pair.other_key], ".", color=style.BLUE, alpha=0.25, markersize=3)
    ax.set_title(f"Partial correlation {pair.partial_correlation:+z.2f}")
    ax.set_xlabel(style.short(pair.key))
    ax.set_ylabel(style.short(pair.other_key), fontsize=8)


def _attribution_figure(table: pd.DataFrame, cause_words: Mapping[str, str]) -> Figure:
    draws = [partial(_attribution_panel, rows, title, cause_words) for title, rows in _by_series(table)]
    return style.panels(draws, height=1.1 + 0.25 * table["cause"].nunique())


def _attribution_panel(rows: pd.DataFrame, title: str, cause_words: Mapping[str, str], ax: Axes) -> None:
    places = -np.arange(len(rows))
    colours = [style.PALE if cause in _TOTALS else style.ORANGE for cause in rows["cause"]]
    ax.barh(places, rows["change"], 0.65, color=colours)
    ax.hlines(places, rows["lower"], rows["upper"], style.INK, linewidth=1.2)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.set_yticks(places, [cause_words[cause] for cause in rows["cause"]])
    ax.use_sticky_edges = False
    ax.set(title=style.short(title), xlabel="Change")
    style.large_numbers(ax.xaxis)


def _score_rows(scores: pd.DataFrame) -> list[list[Cell]]:
    rows = [[Cell(text) for text in ("series", "observed mean", *_FORECASTS.values())]]
    for title, of_series in _by_series(scores):
        cells = [
            Cell(_figures(row.rmse, 2), f"mean {_figures(row.forecast_mean, 3)}")
            for row in of_series.itertuples()
        ]
        rows.append([Cell(title), Cell(_figures(of_series["observed_mean"].iloc[0], 3)), *cells])
    return rows


def _figures(value: float, figures: int) -> str:
    return f"{float(f'{value:.{figures}g}'):,.10g}" if np.isfinite(value) else "none"


def _by_series(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    several = table["population"].nunique() > 1
    return [
        (f"{column} of {population}" if several else str(column), rows)
        for (population, column), rows in table.groupby(SERIES)
    ]
