"""A study's cases beside each other. The tables are a study's `means`, `differences` and `sensitivity`."""

import math
import textwrap
from collections.abc import Mapping

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishabm.plots import style
from fishabm.wording import metric_label, rounded

Factors = Mapping[str, Mapping[str, str]]  # by case, its level of each factor


def _of(table: pd.DataFrame, metric: str) -> pd.DataFrame:
    if "arm" in table:
        table = table[table["arm"] == "main"]
    return table[table["metric"] == metric].set_index("case")


def _errors(table: pd.DataFrame, centre: str = "mean") -> np.ndarray:
    return np.abs([table[centre] - table["lower"], table["upper"] - table[centre]])


def _forest(ax: Axes, table: pd.DataFrame, centre: str, labels: list[str]) -> None:
    rows = np.arange(len(table))
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.errorbar(table[centre], rows, xerr=_errors(table, centre), fmt="o", color=style.INK, markersize=3.5)
    ax.set_yticks(rows, [textwrap.shorten(label, 42, placeholder="…") for label in labels], fontsize=8.5)
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=4)


def paired_differences(
    differences: pd.DataFrame, metric: str, against: str, *, ax: Axes | None = None
) -> Axes:
    """Each case's difference from `"first_case"` or from one of its controls, with its 95% interval."""
    by_case = _of(differences[differences["against"] == against], metric)
    with style.drawing(ax) as ax:
        _forest(ax, by_case, "mean", list(by_case.index))
        ax.set(title=metric_label(metric), xlabel=f"Difference from {against.replace('_', ' ')}")
        return ax


def trade_off(
    means: pd.DataFrame, x: str, y: str, factors: Factors | None = None, *, ax: Axes | None = None
) -> Axes:
    """One metric against another, a point for each case, with 95% intervals.

    With `factors`, the first gives the points their colour and the second their shape.
    """
    across = _of(means, x)
    up = _of(means, y)
    levels = pd.DataFrame(
        [factors[case] if factors else {"case": case} for case in across.index], across.index
    )
    levels = levels.loc[:, levels.nunique().between(1, 12)].iloc[:, :2]
    with style.drawing(ax) as ax:
        looks = {
            "color": np.full((len(levels), 4), mpl.colors.to_rgba(style.INK)),
            "marker": np.full(len(levels), "o"),
        }
        for (factor, column), look in zip(levels.items(), looks, strict=False):
            codes, names = pd.factorize(column)
            choices = (
                mpl.colormaps["viridis"](np.linspace(0, 0.9, len(names)))
                if look == "color"
                else np.array([*"os^DvPX*<>ph"])
            )
            looks[look] = choices[codes]
            for name, choice in zip(names, choices, strict=False):
                label = f"{name}" if factor == "case" else f"{factor.rpartition('.')[2]} {name}"
                ax.plot(
                    [],
                    [],
                    **{"linestyle": "", "marker": "o", "color": style.GREY, look: choice},
                    label=f" {label[:30]}",
                )
        if len(across) <= 100:
            ax.errorbar(
                across["mean"],
                up["mean"],
                _errors(up),
                _errors(across),
                fmt="none",
                color=style.GREY,
                linewidth=0.7,
            )
        for marker in set(looks["marker"]):
            marked = looks["marker"] == marker
            ax.scatter(
                across["mean"][marked],
                up["mean"][marked],
                30,
                looks["color"][marked],
                marker=marker,
                zorder=3,
            )
        ax.set(xlabel=metric_label(x), ylabel=metric_label(y))
        ax.locator_params(axis="x", nbins=6)
        style.legend_below(ax, 3 if all(len(level) < 15 for level in levels.to_numpy().flat) else 2)
        return ax


def heat_map(
    means: pd.DataFrame, metric: str, factors: Factors, x: str, y: str, *, ax: Axes | None = None
) -> Axes:
    """A metric over two factors, averaged over any others."""
    by_case = _of(means, metric)
    levels = pd.DataFrame(factors).T.reindex(by_case.index)
    order = {name: list(dict.fromkeys(case[name] for case in factors.values())) for name in (x, y)}
    grid = (
        by_case["mean"]
        .groupby([levels[y], levels[x]])
        .agg(lambda cases: cases.to_numpy().mean())  # a case with no value must not vanish
        .unstack()
        .reindex(order[y], columns=order[x])
    )
    with style.drawing(ax) as ax:
        ax.set(title=metric_label(metric), xlabel=x, ylabel=y)
        return coloured_grid(grid, signed=metric.startswith(("change_", "haldanes_")), ax=ax)


def coloured_grid(grid: pd.DataFrame, *, signed: bool, ax: Axes) -> Axes:
    """A small grid has its values written in it. Its rows and columns are named by text."""
    values = grid.to_numpy(float)
    if not np.isfinite(values).any():
        return style.nothing_to_show(ax, "No values")
    reach = np.abs(values[np.isfinite(values)]).max() or 1.0
    scale = mpl.colors.Normalize(-reach, reach) if signed else mpl.colors.Normalize()
    image = ax.imshow(values, "PuOr" if signed else "viridis", scale, aspect="auto", origin="lower")
    if max(values.shape) <= 8:
        for (row, column), value in np.ndenumerate(values):
            red, green, blue, opacity = image.cmap(image.norm(value))
            colour = "white" if opacity and 0.3 * red + 0.6 * green + 0.1 * blue < 0.5 else style.INK
            ax.text(
                column, row, rounded(value, reach / 3), ha="center", va="center", color=colour, fontsize=8.5
            )
    else:
        ax.figure.colorbar(image, ax=ax)
    for axis, names in ((ax.xaxis, grid.columns), (ax.yaxis, grid.index)):
        shown = range(0, len(names), math.ceil(len(names) / 10))
        axis.set_ticks(shown, [textwrap.fill(names[i][:45], 15) for i in shown], fontsize=8.5)
    return ax


def sensitivity_bars(sensitivity: pd.DataFrame, metric: str, *, ax: Axes | None = None) -> Axes:
    """How closely a metric follows each drawn key."""
    by_key = sensitivity[sensitivity["metric"] == metric]
    with style.drawing(ax) as ax:
        _forest(ax, by_key, "rank_correlation", [key.removeprefix("stock.") for key in by_key["key"]])
        ax.set(title=metric_label(metric), xlabel="Rank correlation", xlim=(-1.05, 1.05))
        return ax


def response(outcomes: pd.DataFrame, key: str, metric: str, *, ax: Axes | None = None) -> Axes:
    """A metric's mean in each draw, against the value drawn."""
    with style.drawing(ax) as ax:
        ax.scatter(outcomes[key], outcomes[metric], 10, style.INK, alpha=0.7)
        ax.set(xlabel=key.removeprefix("stock."), ylabel=metric_label(metric))
        return ax
