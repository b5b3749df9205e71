"""Ages, sexes and lengths through the years."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from fishabm.biology.conventions import SEXES
from fishabm.plots import style
from fishabm.plots.page import Page


def shares_by_year(composition: pd.DataFrame, sex: str, *, ax: Axes | None = None) -> Axes:
    shares = composition[composition["sex"] == sex].pivot(index="year", columns="age", values="share")
    with style.drawing(ax) as ax:
        for age, colour in style.age_colours(shares.columns).items():
            below = shares.loc[:, :age].sum(axis=1) - shares[age]
            ax.bar(shares.index, shares[age], bottom=below, color=colour, width=0.9, label=f"age {age}")
        ax.set(title=f"{sex.capitalize()}s", xlabel="Year", ylabel="Share of all fish", ylim=(0, 1))
        style.whole_numbers(ax.xaxis)
        return ax


def lengths_by_year(composition: pd.DataFrame, sex: str, *, ax: Axes | None = None) -> Axes:
    with style.drawing(ax) as ax:
        for age, colour in style.age_colours(composition["age"]).items():
            of_class = composition[(composition["sex"] == sex) & (composition["age"] == age)]
            ax.plot(
                of_class["year"], of_class["mean_length_mm"], color=colour, linewidth=1, label=f"age {age}"
            )
            ax.plot(
                of_class["year"],
                of_class["mean_length_mm"].mask(of_class["length_filled"]),
                "o",
                color=colour,
                markersize=3.5,
            )
        ax.set(title=f"{sex.capitalize()}s", xlabel="Year", ylabel="Mean length (mm)")
        style.whole_numbers(ax.xaxis)
        return ax


def _coverage(coverage: pd.DataFrame, ax: Axes) -> Axes:
    for (name, of_population), (colour, marker) in zip(
        coverage.groupby("population"), style.series_looks(), strict=False
    ):
        ax.plot(
            of_population["year"],
            of_population["share_sampled"],
            marker,
            color=colour,
            label=style.short(name or "all"),
        )
    ax.set(
        title="Passage in the strata that were sampled",
        xlabel="Year",
        ylabel="Share of the year's passage",
        ylim=(0, 1.05),
    )
    style.whole_numbers(ax.xaxis)
    style.legend_below(ax)
    return ax


def composition_page(tables: dict[str, pd.DataFrame]) -> Page:
    page = Page()
    table = tables["composition"]
    for name, heading, caption, plot in (
        ("shares", "Ages and sexes", "A year's bars add up to 1 over both panels.", shares_by_year),
        (
            "lengths",
            "Length at age",
            "A year with no dot had no sampled fish of that age and sex, and is filled in from neighbouring years.",
            lengths_by_year,
        ),
    ):
        figure = style.panels([partial(plot, table, sex) for sex in SEXES])
        page.add(name, heading, caption, style.one_legend(style.same_scale_in_rows(figure)))
    coverage = tables["coverage"].dropna(subset="share_sampled")
    if len(coverage):
        caption = "The unsampled part of the passage is assumed to resemble the sampled part."
        page.add(
            "coverage",
            "How much was sampled",
            caption,
            style.panels([partial(_coverage, coverage)], height=3),
        )
    return page
