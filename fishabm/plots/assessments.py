"""The panels of a state-space assessment. Each takes one of its tables: of one model, unless it says otherwise."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.plots import style
from fishabm.wording import gear_name


def counts(abundance: pd.DataFrame, fate: str, ax: Axes) -> None:
    of_fate = abundance[abundance["fate"] == fate]
    style.band(ax, of_fate["year"], of_fate, style.INK, label="fitted")
    ax.plot(of_fate["year"], of_fate["observed"], "o", color=style.ORANGE, markersize=3.5, label="counted")
    title = fate.capitalize() if fate in ("run", "escapement") else f"Harvest: {fate}"
    ax.set(title=style.short(title), xlabel="Year", ylabel="Fish", ylim=(0, None))
    style.whole_numbers(ax.xaxis)
    style.large_numbers(ax.yaxis)


def shares(composition: pd.DataFrame, sex: str, age: int, ax: Axes) -> None:
    cell = composition[
        (composition["sex"] == sex) & (composition["age"] == age) & (composition["fate"] != "run")
    ]
    for (fate, of_fate), (colour, marker) in zip(
        cell.groupby("fate", sort=False), style.series_looks(), strict=False
    ):
        ax.plot(of_fate["year"], of_fate["estimate"], color=colour, linewidth=1.2)
        ax.plot(
            of_fate["year"],
            of_fate["observed"],
            marker,
            color=colour,
            markersize=2.5,
            alpha=0.8,
            label=style.short(fate),
        )
    ax.set(title=f"{sex.capitalize()}s aged {age}", xlabel="Year", ylabel="Share", ylim=(0, None))
    style.few_whole_numbers(ax.xaxis)


def net_curve(net: pd.DataFrame, ax: Axes) -> None:
    style.band(ax, net["length_over_perimeter"], net, style.INK)
    ax.set(
        title="Selectivity curve",
        xlabel="Length / mesh perimeter",
        ylabel="Selectivity",
        ylim=(0, 1.03),
    )


def selectivity_at_age(selectivity: pd.DataFrame, mesh_in: float, ax: Axes) -> None:
    for (sex, period), by_age in selectivity[selectivity["mesh_in"] == mesh_in].groupby(["sex", "period"]):
        if period != "all":
            line = "o-" if period == "late" else "s--"
            ax.plot(
                by_age["age"],
                by_age["estimate"],
                line,
                color=style.SEX_COLOURS[sex],
                markersize=4,
                label=f"{sex}s, {period}",
            )
    ax.set(
        title=gear_name(mesh_in),
        xlabel="Age (years)",
        ylabel="Relative vulnerability",
        ylim=(0, 1.03),
    )
    style.whole_numbers(ax.xaxis)


def return_ages(table: pd.DataFrame, sex: str, ax: Axes) -> None:
    for age, colour in style.age_colours(table["age"]).items():
        by_brood = table[(table["sex"] == sex) & (table["age"] == age)]
        style.band(ax, by_brood["brood_year"], by_brood, colour, label=f"age {age}")
    ax.set(title=f"Age at return: {sex}s", xlabel="Brood year", ylabel="Share of that sex", ylim=(0, 1))
    style.few_whole_numbers(ax.xaxis)


def female_share(table: pd.DataFrame, ax: Axes) -> None:
    style.band(ax, table["brood_year"], table, style.SEX_COLOURS["female"])
    ax.set(title="Females", xlabel="Brood year", ylabel="Share of the brood", ylim=(0, 1))
    style.few_whole_numbers(ax.xaxis)


def output_at_age(composition: pd.DataFrame, unit: str, output: pd.Series, ax: Axes) -> None:
    """`output` is of each row of `composition`, which has one fate's females."""
    years = composition["year"]
    for label, line, rows in (
        ("first ten years", "s--", years < years.min() + 10),
        ("last ten years", "o-", years > years.max() - 10),
    ):
        ax.plot(
            output[rows].groupby(composition["age"]).mean(),
            line,
            color=style.SEX_COLOURS["female"],
            label=label,
        )
    ax.set(title="Assumed output per female", xlabel="Age (years)", ylabel=unit, ylim=(0, None))
    style.whole_numbers(ax.xaxis)
    style.legend_below(ax)


def by_model(table: pd.DataFrame, title: str, label: str, ax: Axes) -> None:
    """Of all models: a point for each period's `estimate`, with its interval from `lower` to `upper`."""
    models = list(table["model"].unique())
    for i, ((period, of_period), (colour, marker)) in enumerate(
        zip(table.groupby("period", sort=False), style.series_looks(), strict=False)
    ):
        x = of_period["model"].map(models.index) + 0.22 * (i - 1)
        ax.vlines(x, of_period["lower"], of_period["upper"], colour, linewidth=1)
        ax.plot(x, of_period["estimate"], marker, color=colour, markersize=4.5, label=period)
    ax.set_xticks(np.arange(len(models)), models, rotation=60 if len(models) > 6 else 0)
    # A few intervals reach far higher than every median.
    ax.set(
        title=title,
        ylabel=label,
        xlim=(-0.6, len(models) - 0.4),
        ylim=(0, min(ax.get_ylim()[1], 2 * table["estimate"].max()) or 1),
    )
    style.large_numbers(ax.yaxis)
