"""What the nets take."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.biology.conventions import SEXES
from fishabm.plots import style
from fishabm.scenario.scenario import Scenario

BIN_MM = 15  # three of the table's bins


def nets_over_run(
    lengths: pd.DataFrame,
    scenario: Scenario | None = None,
    *,
    years: tuple[int, int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The run's lengths and the share caught at each, with the scenario's nets as in the last of `years`."""
    first, last = years or (lengths["year"].min(), lengths["year"].max())
    run = lengths[lengths["year"].between(first, last) & (lengths["mature"] > 0)]
    with style.drawing(ax) as ax:
        span = f"year {first}" if first == last else f"years {first}–{last}"
        ax.set(title=f"The run and the nets, {span}", xlabel="Length (mm)", ylabel="Share or chance")
        if run.empty:
            return style.nothing_to_show(ax, "No fish returned")
        run = run.assign(bin=(run["length_mm"] / BIN_MM).round().astype(int))
        bins = np.arange(run["bin"].min(), run["bin"].max() + 1)
        by_sex = run.pivot_table("mature", "bin", "sex", "sum").reindex(index=bins, columns=SEXES).fillna(0)
        for sex in SEXES:
            ax.stairs(
                by_sex[sex] / by_sex.max(axis=None), np.append(bins - 0.5, bins[-1] + 0.5) * BIN_MM,
                fill=True, alpha=0.4, color=style.SEX_COLOURS[sex], label=f"{sex}s in the run",
            )  # fmt: skip
        totals = run.groupby("bin")[["mature", "caught"]].sum()
        totals = totals[totals["mature"] >= 0.01 * totals["mature"].max()]  # a few fish give a wild share
        ax.plot(
            totals.index * BIN_MM,
            totals["caught"] / totals["mature"],
            "o",
            color=style.INK,
            markersize=3,
            label="share caught",
        )
        grid = np.linspace(bins[0] - 1, bins[-1] + 1, 300) * BIN_MM
        fleets = scenario.fleets if scenario else {}
        for (name, fleet), dashes in zip(fleets.items(), cycle(["-", "--", ":", "-."])):
            ax.plot(
                grid,
                fleet.selectivity(grid, last),
                color=style.INK,
                linestyle=dashes,
                label=f"held by {name[:30]}",
            )
        ax.set_ylim(0, 1.05)
        style.legend_below(ax, 2)
        return ax
