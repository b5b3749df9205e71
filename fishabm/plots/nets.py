"""What the gear takes: of the run, and of the whole stock where it feeds."""

from collections.abc import Iterable, Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.biology.conventions import LENGTHS_MM, SEXES, Array
from fishabm.habitats import words_for
from fishabm.plots import style
from fishabm.scenario.fishery.fleets import FleetSettings, GearByAge, PearsonGillnet
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.output.fish_counts import left_alive
from fishabm.wording import span_name

BIN_MM = 15  # three of the table's bins
FEWEST_FOR_A_SHARE = 100  # individuals of one length on the feeding grounds


def gear_word(fleets: Iterable[FleetSettings], habitat: str) -> str:
    """With no fleet to go by, a salmon's gear is taken to be nets."""
    are_nets = [isinstance(fleet, PearsonGillnet) for fleet in fleets] or [habitat == "anadromous"]
    return "nets" if all(are_nets) else "gear"


def nets_over_run(
    lengths: pd.DataFrame,
    scenario: Scenario | None = None,
    *,
    years: tuple[int, int] | None = None,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """Plot the length distribution of the spawning run, the share caught at each length, and the gear's
    selectivity.

    :param lengths: The `lengths` table of a run.
    :param scenario: The scenario of the run, which gives the river fleets' selectivity in the last of `years`. Its
        own habitat takes precedence over `habitat`.
    :param years: The first and the last year to include.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    :param ax: The Matplotlib axes to draw on. By default, those of a new figure.
    :returns: The axes.
    """
    first, last = years or (lengths["year"].min(), lengths["year"].max())
    run = lengths[lengths["year"].between(first, last) & (lengths["mature"] > 0)]
    fleets = scenario.fleets_in("river") if scenario else {}
    habitat = scenario.habitat if scenario else habitat
    words = words_for(habitat)
    with style.drawing(ax) as ax:
        title = f"The {words.run} and the {gear_word(fleets.values(), habitat)}, {span_name(first, last)}"
        ax.set(title=title, xlabel="Length (mm)", ylabel="Share or chance")
        if run.empty:
            return style.nothing_to_show(ax, f"No fish {words.returned}")
        bin_mm = style.bin_mm(BIN_MM, lengths)
        run = run.assign(bin=(run["length_mm"] / bin_mm).round().astype(int))
        bins = np.arange(run["bin"].min(), run["bin"].max() + 1)
        by_sex = run.pivot_table("mature", "bin", "sex", "sum").reindex(index=bins, columns=SEXES).fillna(0)
        for sex in SEXES:
            label = f"{sex}s in the run" if habitat == "anadromous" else f"mature {sex}s"
            ax.stairs(
                by_sex[sex] / by_sex.max(axis=None), np.append(bins - 0.5, bins[-1] + 0.5) * bin_mm,
                fill=True, alpha=0.4, color=style.SEX_COLOURS[sex], label=label,
            )  # fmt: skip
        totals = run.groupby("bin")[["mature", "caught"]].sum()
        totals = totals[totals["mature"] >= 0.01 * totals["mature"].max()]  # a few fish give a wild share
        _dots(ax, totals.index * bin_mm, totals["caught"] / totals["mature"])
        latest = run[run["year"] == run["year"].max()]
        within_reach = _by_millimetre(latest["length_mm"], latest["mature"])
        grid = np.linspace(bins[0] - 1, bins[-1] + 1, 300) * bin_mm
        _curves(ax, fleets, grid, last, dict.fromkeys(fleets, within_reach))
        return ax


def gear_over_stock(
    lengths: pd.DataFrame,
    scenario: Scenario | None = None,
    *,
    years: tuple[int, int] | None = None,
    habitat: str = "anadromous",
    ax: Axes | None = None,
) -> Axes:
    """The same for ocean fleets: the lengths of all fish and of the catch, each scaled to its commonest."""
    first, last = years or (lengths["year"].min(), lengths["year"].max())
    fish = lengths[lengths["year"].between(first, last)]
    fish = fish.assign(stock=left_alive(fish) + fish["caught_at_sea"])
    fleets = scenario.fleets_in("ocean") if scenario else {}
    words = words_for(scenario.habitat if scenario else habitat)
    with style.drawing(ax) as ax:
        title = f"The catch {words.in_the_ocean}, {span_name(first, last)}"
        ax.set(title=title, xlabel="Length (mm)", ylabel="Share or chance")
        if not fish["stock"].any():
            return style.nothing_to_show(ax, f"No fish {words.at_sea}")
        bin_mm = style.bin_mm(BIN_MM, lengths)
        totals = fish.groupby((fish["length_mm"] / bin_mm).round().astype(int))[
            ["stock", "caught_at_sea"]
        ].sum()
        bins = np.arange(totals.index.min(), totals.index.max() + 1)
        totals = totals.reindex(bins, fill_value=0)
        edges = np.append(bins - 0.5, bins[-1] + 0.5) * bin_mm
        for column, colour, label in (
            ("stock", style.GREY, "all fish"),
            ("caught_at_sea", style.ORANGE, "the catch"),
        ):
            if totals[column].any():
                scaled = totals[column] / totals[column].max()
                ax.stairs(scaled, edges, fill=True, alpha=0.4, color=colour, label=label)
        fish_per_agent = fish["stock"][fish["stock"] > 0].min()
        totals = totals[totals["stock"] >= FEWEST_FOR_A_SHARE * fish_per_agent]
        _dots(ax, totals.index * bin_mm, totals["caught_at_sea"] / totals["stock"])
        latest = fish[fish["year"] == fish["year"].max()]
        within_reach = {
            name: _by_millimetre(
                latest["length_mm"], latest["stock"] * latest["age"].map(fleet.vulnerability_at)
            )
            for name, fleet in fleets.items()
        }
        _curves(ax, fleets, np.linspace(edges[0], edges[-1], 300), last, within_reach)
        return ax


def _dots(ax: Axes, length_mm: pd.Index, share: pd.Series) -> None:
    ax.plot(length_mm, share, "o", color=style.INK, markersize=3, label="share caught")


def _by_millimetre(length_mm: pd.Series, fish: pd.Series) -> Array:
    """Each of the table's bins, spread over its five millimetres."""
    at_middles = np.bincount(length_mm.to_numpy(int), fish, len(LENGTHS_MM))[: len(LENGTHS_MM)]
    return np.convolve(at_middles, np.full(5, 0.2), "same")


def _curves(
    ax: Axes,
    fleets: Mapping[str, FleetSettings],
    grid_mm: Array,
    year: int,
    within_reach: Mapping[str, Array],
) -> None:
    """What each fleet holds and, where it releases fish, what it keeps. A limit by rank needs `within_reach`."""
    for (name, fleet), dashes in zip(fleets.items(), cycle(["-", "--", ":", "-."])):
        held = fleet.selectivity(grid_mm, year)
        if not isinstance(fleet, GearByAge):  # whose F goes by age alone
            ax.plot(grid_mm, held, color=style.INK, linestyle=dashes, label=f"held by {name[:30]}")
        if fleet.releases_fish:
            kept = fleet.is_kept(year, within_reach[name] * fleet.selectivity(LENGTHS_MM, year))
            ax.plot(
                grid_mm,
                held * np.interp(grid_mm, LENGTHS_MM, kept),
                color=style.GREEN,
                linestyle=dashes,
                linewidth=2.2,
                label=f"kept by {name[:30]}",
            )
    ax.set_ylim(0, 1.05)
    style.legend_below(ax, 2)
