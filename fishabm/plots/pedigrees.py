"""Heritabilities, and the families and broods behind them."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.plots import style
from fishabm.plots.page import Page

_METHODS = {
    "midparent": ("Mean of the parents", style.BOTH_SEXES),
    "animal": ("Animal model", style.INK),
    "mother": ("Mother alone", style.SEX_COLOURS["female"]),
    "father": ("Father alone", style.SEX_COLOURS["male"]),
    "mother_daughter": ("Daughters on mothers", style.SEX_COLOURS["female"]),
    "father_son": ("Sons on fathers", style.SEX_COLOURS["male"]),
}
_MOST_POINTS = 2000


def _intervals(estimates: pd.DataFrame, title: str, limits: tuple[float, float], *, ax: Axes) -> Axes:
    by_method = estimates.set_index("method")
    ax.axvspan(0, 1, color=style.PALE, alpha=0.35, linewidth=0)
    for place, (method, (_, colour)) in enumerate(_METHODS.items()):
        if method in by_method.index:
            row = by_method.loc[method]
            ax.hlines(place, row["lower"], row["upper"], colour)
            ax.plot(row["estimate"], place, "o", color=colour)
            ax.annotate(
                f"n = {row['n']:,}",
                (row["estimate"], place),
                (0, 6),
                textcoords="offset points",
                ha="center",
                size=8,
            )
    ax.set_yticks(range(len(_METHODS)), [label for label, _ in _METHODS.values()])
    ax.set(title=title, xlabel="Heritability", xlim=limits, ylim=(len(_METHODS) - 0.5, -0.7))
    ax.label_outer()
    return ax


def _families(families: pd.DataFrame, fit: pd.Series, title: str, *, ax: Axes) -> Axes:
    shown = families.iloc[:: len(families) // _MOST_POINTS + 1]
    area = 9 * shown["n"] / shown["n"].median()
    ax.scatter(
        shown["midparent_sd"],
        shown["offspring_sd"],
        area.clip(upper=120),
        style.GREY,
        alpha=0.4,
        linewidths=0,
    )
    x = np.array([families["midparent_sd"].min(), 0, families["midparent_sd"].max()])
    line = pd.DataFrame({column: fit[column] * x for column in ("estimate", "lower", "upper")})
    style.band(ax, x, line, style.BOTH_SEXES)
    ax.set(title=title, xlabel="Mean of the parents (SD)", ylabel="Mean of their offspring (SD)")
    return ax


def _broods(broods: pd.DataFrame, column: str, label: str, *, ax: Axes) -> Axes:
    for is_used, name, face in ((True, "used", style.BLUE), (False, "left out", "white")):
        rows = broods[broods["used"] == is_used]
        if len(rows):
            ax.plot(rows["brood_year"], rows[column], "o", color=style.BLUE, markerfacecolor=face, label=name)
    ax.set(xlabel="Brood year", ylabel=label)
    if column == "share_seen":
        ax.set_ylim(-0.03, 1.05)
    style.whole_numbers(ax.xaxis)
    return ax


def heritability_page(tables: dict[str, pd.DataFrame], titles: dict[str, str]) -> Page:
    page = Page()
    estimates = tables["estimates"][tables["estimates"]["method"].isin(_METHODS)]
    limits = (
        max(min(estimates["lower"].min(), 0), -1) - 0.05,
        min(max(estimates["upper"].max(), 1), 2) + 0.05,
    )
    by_trait = estimates.groupby("trait", sort=False)
    page.add(
        "estimates",
        "Heritabilities",
        "Each estimate has its 95% interval and the number of offspring. A true heritability lies in the shaded "
        "range, but by chance a regression's estimate may not.",
        style.panels(
            [partial(_intervals, rows, titles[str(name)], limits) for name, rows in by_trait], 3, height=3.4
        ),
    )
    slopes = estimates[estimates["method"] == "midparent"].set_index("trait")
    by_trait = tables["families"].groupby("trait", sort=False)
    if len(slopes):
        page.add(
            "families",
            "Parent-offspring regression",
            f"A point is a pair of parents, and is larger with more offspring; at most {_MOST_POINTS:,} are drawn. "
            "Each value is a deviation from the mean of comparable fish, in standard deviations of its sex. The "
            "slope is the heritability.",
            style.panels(
                [partial(_families, rows, slopes.loc[name], titles[str(name)]) for name, rows in by_trait], 3
            ),
        )
    broods = tables["broods"].query("trait == 'age'")
    if len(broods):
        draws = [
            partial(_broods, broods, "share_seen", "Share that could be seen"),
            partial(_broods, broods, "mean_age", "Mean age of the offspring seen"),
        ]
        page.add(
            "broods",
            "The broods",
            "A brood whose old fish have not been sampled seems too young, and understates the resemblance to its "
            "parents.",
            style.one_legend(style.panels(draws, height=3)),
        )
    return page
