"""Lengths at sea from a size-limited catch."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.stats import norm

from fishabm.estimation.sizes.strata import BARELY_IDENTIFIED, PREDICTED
from fishabm.estimation.sizes.truncated import LIMITS, legal_share
from fishabm.plots import style
from fishabm.plots.page import Page
from fishabm.wording import stratum_name

BIN_MM = 20
MOST_PANELS = 6
# The figure that shows each method's finding, and so comes first.
_LEADING = {"basic": "lengths", "hierarchical": "years", "environmental": "index"}


def lengths_and_curve(fish: pd.DataFrame, estimate: Any, ax: Axes) -> None:
    """The fish of one row of the estimates, the curve that they should follow, and the rest of it."""
    mean = estimate.mean_mm
    sd = estimate.sd_mm
    limits = fish[LIMITS].value_counts()
    lowest = fish["limit_mm"].min() or fish["length_mm"].min()
    highest = fish["upper_limit_mm"].max()
    bin_mm: float = BIN_MM
    if highest < fish["length_mm"].max() + BIN_MM:  # a bar across the limit would look too low
        edges = np.linspace(lowest, highest, max(round((highest - lowest) / BIN_MM), 1) + 1)
        bin_mm = edges[1] - edges[0]
    else:
        edges = np.arange(lowest, fish["length_mm"].max() + BIN_MM + 1, BIN_MM)
    ax.hist(fish["length_mm"], edges.tolist(), color=style.SKY, label="caught")
    shortest = max(min(mean - 3.5 * sd, fish["length_mm"].min()), 0)
    lengths = np.linspace(shortest, max(mean + 3.5 * sd, fish["length_mm"].max()), 600)
    at_sea = {
        (lower, upper): n / legal_share(lower, upper, mean, sd) * bin_mm * norm.pdf(lengths, mean, sd)
        for (lower, upper), n in limits.items()
    }
    whole = sum(at_sea.values())
    legal = sum(
        np.where((lengths >= lower) & (lengths <= upper), curve, 0)
        for (lower, upper), curve in at_sea.items()
    )
    ax.fill_between(lengths, legal, whole, color=style.PALE, linewidth=0, label="hidden by the limit")
    ax.plot(lengths, whole, color=style.INK, label="fitted, at sea")
    year = "all years" if pd.isna(estimate.year) else int(estimate.year)
    doubt = "\nbarely identified" if estimate.status == BARELY_IDENTIFIED else ""
    ax.set(
        title=f"{stratum_name(estimate.month, estimate.age)}, {year}{doubt}",
        xlabel="Length (mm)",
        ylabel=f"Fish in {bin_mm:.0f} mm",
    )


def _points(ax: Axes, x: Any, rows: pd.DataFrame, marker: str, colour: str, label: str) -> None:
    if rows["mean_mm"].notna().any():
        ax.vlines(x, rows["lower_mm"], rows["upper_mm"], colour, linewidth=1)
        ax.plot(x, rows["mean_mm"], marker, color=colour, markersize=4.5, label=label)
    # With no bar at all, the least certain means would look the most certain.
    is_open = rows["mean_mm"].notna() & (rows["lower_mm"].isna() | rows["upper_mm"].isna())
    for place in x[is_open]:
        ax.axvline(place, color=colour, linewidth=1, linestyle=":", label="interval with an open end")


def yearly_means(methods: dict[str, pd.DataFrame], ax: Axes) -> None:
    """Each method's estimates, for one month and age."""
    for i, ((name, rows), (colour, marker)) in enumerate(
        zip(methods.items(), style.series_looks(), strict=False)
    ):
        predicted = rows["status"] == PREDICTED
        shift = 0.25 * (i - (len(methods) - 1) / 2)
        _points(ax, rows["year"][~predicted] + shift, rows[~predicted], marker, colour, name)
        _points(ax, rows["year"][predicted] + shift, rows[predicted], "D", "#AAAAAA", "predicted: no fish")
    first = next(iter(methods.values()))
    barely_identified = first["n"][first["status"] == BARELY_IDENTIFIED].sum()
    doubt = ": barely identified" if barely_identified > first["n"].sum() / 2 else ""
    ax.plot(
        first["year"],
        first["plain_mean_mm"],
        "x",
        color=style.BLUE,
        markersize=4.5,
        label="uncorrected mean of the catch",
    )
    ax.set(
        title=stratum_name(*first[["month", "age"]].iloc[0]) + doubt, xlabel="Year", ylabel="Mean length (mm)"
    )
    style.whole_numbers(ax.xaxis)


def mean_against_index(estimates: pd.DataFrame, pooled: pd.DataFrame | None, ax: Axes) -> None:
    rows = estimates[estimates["n"] > 0].dropna(subset=["index", "mean_mm"])
    _points(ax, rows["index"], rows, "o", style.INK, "a year")
    if pooled is not None and (pooled["quantity"] == "step_mm").any():
        found = pooled.set_index("quantity")
        low, step, threshold = found["estimate"][["mean_mm", "step_mm", "threshold"]]
        ax.axvspan(
            *found.loc["threshold", ["lower", "upper"]],
            color=style.PALE,
            zorder=0,
            label="the threshold's interval",
        )
        ax.stairs(
            [low, low + step],
            [rows["index"].min(), threshold, rows["index"].max()],
            baseline=None,
            color=style.ORANGE,
            linewidth=2,
            label="fitted step",
        )
    ax.set(
        title=stratum_name(*estimates[["month", "age"]].iloc[0]), xlabel="Index", ylabel="Mean length (mm)"
    )
    ax.use_sticky_edges = False


def held_out(rows: pd.DataFrame, ax: Axes) -> None:
    _points(
        ax,
        rows["year"],
        rows.assign(mean_mm=rows["predicted_mm"]),
        "D",
        "#AAAAAA",
        "predicted from earlier years",
    )
    ax.plot(
        rows["year"], rows["mean_mm"], "o", color=style.INK, markersize=4.5, label="the year's basic estimate"
    )
    ax.set_xlim(rows["year"].min() - 1, rows["year"].max() + 1)
    ax.set(title=stratum_name(*rows[["month", "age"]].iloc[0]), xlabel="Year", ylabel="Mean length (mm)")
    style.whole_numbers(ax.xaxis)


def size_page(method: str, tables: dict[str, pd.DataFrame], fish: pd.DataFrame) -> Page:
    page = Page()
    tables = {name: table.fillna({"month": 0}) for name, table in tables.items()}
    fitted = tables["estimates"].dropna(subset="mean_mm").query("n > 0")

    def add(name: str, heading: str, caption: str, draws: list[Any], columns: int = 2) -> None:
        if draws:
            page.add(name, heading, caption, style.one_legend(style.panels(draws, columns, 3.2)))
            if name == _LEADING[method]:
                page.sections.insert(0, page.sections.pop())

    def of(name: str, month: int, age: int) -> pd.DataFrame:
        return tables[name][(tables[name]["month"] == month) & (tables[name]["age"] == age)]

    draws = [
        partial(
            lengths_and_curve,
            fish[
                (fish["month"] == row.month)
                & (fish["age"] == row.age)
                & (pd.isna(row.year) | (fish["year"] == row.year))
            ],
            row,
        )
        for row in fitted.nlargest(MOST_PANELS, "n").sort_index().itertuples()
    ]
    add(
        "lengths",
        "The catch and the fish that size limits hide",
        f"The samples with the most fish, up to {MOST_PANELS}.",
        draws,
        3,
    )
    strata = sorted(
        fitted.dropna(subset="year").groupby(["month", "age"])["n"].sum().nlargest(MOST_PANELS).index
    )
    methods = {method: "estimates"}
    if "basic" in tables:
        methods["basic"] = "basic"
    draws = [
        partial(yearly_means, {name: of(table, *stratum) for name, table in methods.items()})
        for stratum in strata
    ]
    bias = (
        "biased by the size limits"
        if np.isfinite(fish["upper_limit_mm"]).any()
        else "biased upwards by the size limit"
    )
    add(
        "years",
        "Yearly means",
        f"The estimates have 95% intervals. The uncorrected mean is {bias}.",
        draws,
    )
    if "index" in fitted:
        draws = [
            partial(
                mean_against_index,
                of("estimates", *stratum),
                of("pooled", *stratum) if "pooled" in tables else None,
            )
            for stratum in strata
        ]
        add("index", "Mean length against the index", "With 95% intervals.", draws)
    if "held_out" in tables:
        draws = [partial(held_out, years) for _, years in tables["held_out"].groupby(["month", "age"])]
        add(
            "held-out",
            "Years held out",
            "The bars are 95% intervals for what a year's basic estimate should be.",
            draws[:MOST_PANELS],
        )
    return page
