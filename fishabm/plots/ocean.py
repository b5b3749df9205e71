"""The ocean fishery, its rule, and the environment. `years` has one row a year, of one replicate."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fishabm.habitats import words_for
from fishabm.harvest.rules import allowed_rate, target_of
from fishabm.harvest.spans import Span
from fishabm.plots import style
from fishabm.scenario.fishery.fleets import GearByAge
from fishabm.scenario.fishery.management import ControlRule
from fishabm.scenario.quantities.schedule import value_at
from fishabm.scenario.scenario import Scenario
from fishabm.wording import span_name, weight_unit

BIN_MM = 20


def catch_at_sea(lengths: pd.DataFrame, scenario: Scenario, ax: Axes) -> None:
    fish = (
        lengths.groupby(lengths["length_mm"] // BIN_MM * BIN_MM)[
            ["immature", "mature", "caught_at_sea"]
        ].sum()
        / lengths["year"].nunique()
    )
    ax.bar(fish.index, fish["caught_at_sea"], BIN_MM, align="edge", color=style.BLUE, label="landed")
    ax.bar(
        fish.index,
        fish["immature"] + fish["mature"],
        BIN_MM,
        fish["caught_at_sea"],
        align="edge",
        color=style.PALE,
        label="left alive",
    )
    limits = set()
    for fleet in scenario.fleets_in("ocean").values():
        for limit_mm in (
            fleet.size_limit_mm,
            fleet.max_size_mm,
            fleet.protected_from_mm,
            fleet.protected_to_mm,
        ):
            if limit_mm is not None:
                limits.add(value_at(limit_mm, scenario.last_year))
    limits.discard(0)
    if limits:
        ax.vlines(
            list(limits), 0, ax.get_ylim()[1], style.INK, "--", linewidth=1, label="the last year's limit"
        )
    ax.set(title="What the ocean fleets take", xlabel="Length (mm)", ylabel=f"Fish per year and {BIN_MM} mm")
    style.large_numbers(ax.yaxis)
    style.legend_below(ax)


def f_at_age(years: pd.DataFrame, scenario: Scenario, span: tuple[int, int], ax: Axes) -> None:
    """The mean F of each fleet that is given by age, at the effort that was fished."""
    efforts = years[years["year"].between(*span)].set_index("year")["ocean_effort"]
    ages = range(min(stock.entry_age for stock in scenario.stocks.values()), scenario.oldest_age + 1)
    fleets = {name: fleet for name, fleet in scenario.fleets.items() if isinstance(fleet, GearByAge)}
    for (name, fleet), (colour, marker) in zip(fleets.items(), style.series_looks(), strict=False):
        by_year = [
            [effort * value_at(fleet.relative_effort, year) * fleet.effort_at_age(age, year) for age in ages]
            for year, effort in efforts.items()
        ]
        ax.plot(ages, np.mean(by_year, axis=0), color=colour, marker=marker, markersize=3, label=name[:30])
    ax.set(title=f"F at age, {span_name(*span)}", xlabel="Age (years)", ylabel="Mean F", ylim=(0, None))
    style.whole_numbers(ax.xaxis)
    style.legend_below(ax)


def hockey_stick(years: pd.DataFrame, span: Span, ax: Axes) -> None:
    """Here `years` has every population. The rule is drawn as in its last year."""
    by_year = years.groupby("year")
    seen = pd.DataFrame(
        {
            "biomass_kg": by_year["spawning_biomass_kg"].sum().shift(),
            "effort": by_year["effort" if span.zone == "river" else "ocean_effort"].first(),
        }
    )
    seen = seen.loc[span.first_year : span.last_year].dropna()
    rule = span.rule
    corners_kg = np.array(
        [0, rule.limit_kg, rule.trigger_kg, 1.2 * max([rule.trigger_kg, *seen["biomass_kg"]])]
    )
    unit, kg = weight_unit(corners_kg[-1])
    allowed = [target_of(rule, span.last_year, np.nan, biomass_kg).effort for biomass_kg in corners_kg]
    ax.plot(corners_kg / kg, np.array(allowed), color=style.INK, label="allowed")
    _year_dots(ax, seen["biomass_kg"] / kg, seen["effort"])
    ax.set(
        title=f"The hockey stick, {span_name(span.first_year, span.last_year)}",
        xlabel=f"True spawning biomass of the year before ({unit})",
        ylabel="F",
        xlim=(0, None),
    )
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    style.large_numbers(ax.xaxis)
    style.legend_below(ax)


def control_rule(years: pd.DataFrame, rule: ControlRule, ax: Axes) -> None:
    """On a log scale, since the corners lie far below most forecasts."""
    seen = years["forecast"][years["forecast"] > 0]
    ends = [*seen, *(forecast for forecast, _ in rule.corners if forecast), rule.escapement or 1000]
    forecasts = np.geomspace(min(ends) / 2, 1.2 * max(ends), 400)
    ax.plot(
        forecasts,
        [allowed_rate(rule, forecast).rate for forecast in forecasts],
        color=style.INK,
        label="allowed",
    )
    _year_dots(ax, seen, [allowed_rate(rule, forecast).rate for forecast in seen])
    ax.set(
        title="The control rule", xlabel="Forecast (fish)", ylabel="Harvest rate", ylim=(0, 1), xscale="log"
    )
    style.plain_log(ax.xaxis)
    style.legend_below(ax)


def _year_dots(ax: Axes, stock: ArrayLike, fishing: ArrayLike) -> None:
    """Where each year fell, beside a rule's line."""
    ax.plot(stock, fishing, "o", color=style.ORANGE, alpha=0.6, markersize=4, label="a year")


def flow(years: pd.DataFrame, title: str, ax: Axes) -> None:
    for dry, label, colour in ((0, "normal", style.SKY), (1, "drought", style.ORANGE)):
        flows = years[years["drought"] == dry]
        if len(flows):
            ax.bar(flows["year"], flows["flow_cfs"], 1, color=colour, label=label)
    ax.set(title=title, xlabel="Year", ylabel="Cubic feet per second")
    style.whole_numbers(ax.xaxis)
    style.large_numbers(ax.yaxis)
    style.legend_below(ax)


def index(years: pd.DataFrame, name: str, title: str, ax: Axes) -> None:
    ax.bar(years["year"], years[name], 1, color=style.GREY)
    ax.set(title=title, xlabel="Year", ylabel="Index")
    style.whole_numbers(ax.xaxis)


def trucking(years: pd.DataFrame, habitat: str, ax: Axes) -> None:
    young = "Smolts" if habitat == "anadromous" else "Young fish"
    ax.bar(years["year"], years["trucked_km"], 1, color=style.GREY)
    ax.set(
        title=f"{young} trucked",
        xlabel=words_for(habitat).brood_year.capitalize(),
        ylabel="Mean distance (km)",
    )
    style.whole_numbers(ax.xaxis)
