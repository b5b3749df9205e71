"""The ocean fishery, its rule, and the environment. `years` has one row a year, of one replicate."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.harvest.rules import allowed_rate
from fishabm.plots import style
from fishabm.scenario.fishery.management import ControlRule
from fishabm.scenario.scenario import Scenario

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
    limits = {fleet.limit_mm(scenario.last_year) for fleet in scenario.fleets_in("ocean").values()} - {0}
    if limits:
        ax.vlines(
            list(limits), 0, ax.get_ylim()[1], style.INK, "--", linewidth=1, label="the last year's limit"
        )
    ax.set(title="What the ocean fleets take", xlabel="Length (mm)", ylabel=f"Fish a year in {BIN_MM} mm")
    style.large_numbers(ax.yaxis)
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
    ax.plot(
        seen,
        [allowed_rate(rule, forecast).rate for forecast in seen],
        "o",
        color=style.ORANGE,
        alpha=0.6,
        markersize=4,
        label="a year",
    )
    ax.set(
        title="The control rule", xlabel="Forecast (fish)", ylabel="Harvest rate", ylim=(0, 1), xscale="log"
    )
    style.plain_log(ax.xaxis)
    style.legend_below(ax)


def flow(years: pd.DataFrame, ax: Axes) -> None:
    for dry, label, colour in ((0, "normal", style.SKY), (1, "drought", style.ORANGE)):
        flows = years[years["drought"] == dry]
        if len(flows):
            ax.bar(flows["year"], flows["flow_cfs"], 1, color=colour, label=label)
    ax.set(title="River flow", xlabel="Year", ylabel="Cubic feet a second")
    style.whole_numbers(ax.xaxis)
    style.large_numbers(ax.yaxis)
    style.legend_below(ax)


def index(years: pd.DataFrame, name: str, ax: Axes) -> None:
    ax.bar(years["year"], years[name], 1, color=style.GREY)
    ax.set(title=name.replace("_", " ").capitalize(), xlabel="Year", ylabel="Index")
    style.whole_numbers(ax.xaxis)


def trucking(years: pd.DataFrame, ax: Axes) -> None:
    ax.bar(years["year"], years["trucked_km"], 1, color=style.GREY)
    ax.set(title="Smolts trucked", xlabel="Brood year", ylabel="Mean distance (km)")
    style.whole_numbers(ax.xaxis)
