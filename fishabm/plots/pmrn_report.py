"""The report of a reaction-norm analysis."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from fishabm.plots import estimates
from fishabm.plots.page import Page
from fishabm.plots.style import panels

MOST_PANELS = 18


def pmrn_page(method: str, tables: dict[str, pd.DataFrame]) -> Page:
    page = Page()
    midpoints = tables["midpoints"]
    stock = ["population", "sex"]
    # By age and then sex, so that the sexes stand side by side.
    order = ["population", *midpoints.columns.intersection(["age", "sea_age"]), "sex"]

    def add(
        name: str, heading: str, caption: str, plot: Callable[..., object], table: pd.DataFrame, by: list[str]
    ) -> None:
        groups = [
            series
            for _, series in table.groupby(by)
            if "lp50_mm" not in series or series["lp50_mm"].notna().any()
        ]
        if len(groups) > MOST_PANELS:
            caption += f" These are the first {MOST_PANELS} of {len(groups)}."
        if groups:
            page.add(
                name, heading, caption, panels([partial(plot, series) for series in groups[:MOST_PANELS]])
            )

    if method != "ogive":
        caption = (
            "The midpoint (Lp50) of the probabilistic maturation reaction norm is the length at which half "
            "of a cohort's immature fish mature. A solid line is a significant trend."
        )
        if (midpoints["own_weight"] < 0.5).any():
            caption += (
                " An open dot rests mainly on the other cohorts, because its fish are few or fit the line."
            )
        add(
            "midpoints",
            "Midpoints",
            caption,
            partial(estimates.midpoints_by_cohort, trends=tables["trends"]),
            midpoints,
            order,
        )
    caption = "Each dot is a 10 mm bin, sized by the fish measured. Any pale lines are the other cohorts."
    if method == "demographic":
        caption += " These are the maturity ogives, from which the reaction norm is calculated."
    add(
        "curves",
        "The fitted curves over the data",
        caption,
        estimates.curves_over_data,
        tables["curves"],
        order,
    )
    if method != "ogive":
        plot = partial(estimates.envelope_over_growth, length_at_age=tables["length_at_age"])
        add(
            "norms",
            "The reaction norm and growth",
            "Each bar spans the lengths at which the probability of maturing rises from 25% to 75%.",
            plot,
            midpoints,
            stock,
        )
    if "sensitivity" in tables:
        caption = (
            "The trend that would be found if the last year's share of growth had changed steadily by the amount "
            "on the horizontal axis. Where a line crosses zero, that change would explain the whole trend. Bands "
            "are 95% intervals."
        )
        table = tables["sensitivity"].dropna(subset="mm_per_cohort").query("input == 'growth_drift'")
        plot = partial(estimates.trend_under_drift, trends=tables["trends"])
        add("sensitivity", "Could growth explain it?", caption, plot, table, order)
        caption = (
            "Growth is estimated from the difference between a cohort's lengths at successive ages, assuming that "
            "all cohorts' reaction norms have the same width. A trend in growth causes a false trend in the "
            "midpoint unless it is allowed for."
        )
        table = tables["growth"].dropna(subset="last_year_growth")
        add("growth", "Growth in the last year", caption, estimates.growth_by_cohort, table, order)
    if "selection" in tables:
        draws = [
            partial(estimates.exploitation_by_length, tables["exploitation"]),
            partial(estimates.selection_by_year, tables["selection"]),
        ]
        page.add(
            "fishery",
            "The fishery",
            "The line is the median year, and the band holds 80% of years.",
            panels(draws),
        )
    return page
