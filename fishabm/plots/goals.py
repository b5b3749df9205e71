"""Stock and recruits, and what they say of a goal."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from fishabm.plots import style
from fishabm.plots.page import Page

STOCK_LABELS = {"fish": "Spawners", "eggs": "Eggs", "egg_mass": "Egg mass (g)"}


def stock_and_recruits(
    broods: pd.DataFrame,
    curve: pd.DataFrame,
    *,
    unit: str = "fish",
    s_msy: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    with style.drawing(ax) as ax:
        if "lower" in curve:
            ax.fill_between(
                curve["stock"], curve["lower"], curve["upper"], color=style.PALE, label="95% interval"
            )
        ax.plot(curve["stock"], curve["recruits"], color=style.INK, label="median recruits")
        dots = ax.scatter(
            broods["stock"], broods["recruits"], 20, broods["brood_year"], cmap="viridis", zorder=3
        )
        style.whole_numbers(ax.figure.colorbar(dots, ax=ax, label="Brood year", pad=0.02).ax.yaxis)
        right = curve["stock"].max()
        if unit == "fish":
            ax.plot([0, right], [0, right], ":", color=style.GREY, label="replacement")
            if s_msy is not None and 0 < s_msy < right:
                ax.axvline(s_msy, color=style.ORANGE, linestyle="--", label="S_MSY")
        ax.set(title="Stock and recruitment", xlabel=STOCK_LABELS[unit], ylabel="Recruits", xlim=(0, right))
        ax.set_ylim(0, 1.08 * max(broods["recruits"].max(), curve["recruits"].max()))
        style.large_numbers(ax.xaxis)
        style.large_numbers(ax.yaxis)
        style.legend_below(ax)
        return ax


def residuals(broods: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    with style.drawing(ax) as ax:
        ax.bar(broods["brood_year"], broods["residual"], color=style.GREY)
        ax.axhline(0, color=style.INK, linewidth=0.8)
        ax.set(title="Residuals", xlabel="Brood year", ylabel="ln(observed / fitted recruits)")
        style.whole_numbers(ax.xaxis)
        return ax


def yield_profiles(profiles: pd.DataFrame, *, title: str = "Yield profiles", ax: Axes | None = None) -> Axes:
    with style.drawing(ax) as ax:
        for percent, dashes in ((80, "--"), (90, "-")):
            chance = profiles[f"chance_{percent}"]
            ax.plot(profiles["escapement"], chance, dashes, color=style.INK, label=f"{percent}% of MSY")
        ax.set(title=title, xlabel="Escapement (fish)", ylabel="Chance", ylim=(0, 1.02), xlim=(0, None))
        ax.grid(axis="y", color=style.PALE)
        style.large_numbers(ax.xaxis)
        style.legend_below(ax)
        return ax


def _path(paths: pd.DataFrame, quantity: str, label: str, ax: Axes) -> Axes:
    path = paths[paths["quantity"] == quantity]
    style.band(ax, path["brood_year"], path, style.INK)
    ax.set(title=label, xlabel="Brood year", ylabel="Smoothed estimate")
    style.whole_numbers(ax.xaxis)
    return ax


def goal_page(tables: dict[str, pd.DataFrame], unit: str) -> Page:
    page = Page()
    broods = tables["broods"]
    s_msy = tables["estimates"].set_index("quantity").at["s_msy", "estimate"]
    caption = (
        "Each dot is a brood. Reference points rest on mean recruits, which lie above this median curve."
    )
    if "paths" in tables:
        caption += (
            " The curve is that of the last broods, and each residual is measured from its own year's curve."
        )
    draws = [
        partial(stock_and_recruits, broods, tables["curve"], unit=unit, s_msy=s_msy),
        partial(residuals, broods),
    ]
    page.add("stock-recruit", "The stock-recruitment relationship", caption, style.panels(draws, height=4))
    if "paths" in tables:
        draws = [
            partial(_path, tables["paths"], "log_alpha", "Productivity, ln α"),
            partial(_path, tables["paths"], "beta", "Density dependence, β"),
        ]
        page.add(
            "drift",
            "Change in the parameters over time",
            "The estimates have 95% intervals. A flat line means that no change over time was found.",
            style.panels(draws),
        )
    if "profiles" in tables:
        caption = (
            "The probability that an escapement, if held constant, gives the stated share of the maximum "
            "sustainable yield (MSY)."
        )
        page.add(
            "yield-profiles",
            "Choosing an escapement goal range",
            caption,
            style.panels([partial(yield_profiles, tables["profiles"])]),
        )
    return page
