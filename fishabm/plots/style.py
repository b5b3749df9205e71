"""One look for every figure. The colours stay apart for colour-blind readers."""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle, groupby
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, StrMethodFormatter

from fishabm.errors import InputError, suggest

INK = "#222222"
GREY = "#777777"
PALE = "#D9D9D9"
SKY = "#56B4E9"
ORANGE = "#E69F00"
BLUE = "#1F3A93"
GREEN = "#009E73"
RIVER_DEATHS = "#8C6D1F"
SEX_COLOURS = {"female": "#882255", "male": "#8A8F1E"}  # neither orange nor blue, which stand for fates
BOTH_SEXES = "#6A3D9A"
ARM_COLOURS = {"main": INK, "unfished": GREEN, "no_evolution": "#CC79A7", "unselective": "#8C6D1F"}
ARM_DASHES = {"main": "-", "unfished": "--", "no_evolution": "-.", "unselective": ":"}
FATE_COLOURS = {
    "spawned": SKY,
    "broodstock": BLUE,
    "caught": ORANGE,
    "incidental_deaths": INK,
    "natural_deaths_in_river": RIVER_DEATHS,
    "natural_deaths": GREY,
    "remaining": PALE,
}
PANEL_INCHES = (5.2, 3.5)

_SETTINGS: Any = {
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titley": 1.0,  # to place a title by its neighbours, Matplotlib would go through every label once more
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "svg.fonttype": "none",  # text stays text, for a journal's editor to restyle
    "svg.hashsalt": "fishabm",  # the same figure gives the same bytes
    "text.parse_math": False,  # a $ in a name is a dollar sign
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@contextmanager
def drawing(ax: Axes | None) -> Iterator[Axes]:
    """The given Axes, or new ones that pyplot can show."""
    if ax is not None:
        with styled():
            yield ax
        return
    from matplotlib import pyplot

    # Outside the style, whose end would undo a notebook's start of pyplot.
    figure = pyplot.figure(figsize=(7, 4), layout="constrained")
    with styled():
        yield figure.add_subplot()


def panels(
    draws: Sequence[Callable[..., object]],
    columns: int = 2,
    height: float = PANEL_INCHES[1],
    fixed: bool = False,
) -> Figure:
    """A figure of the page's width, outside pyplot, with one panel for each function of `ax`.

    `fixed` margins do not follow the labels. They are for frames, which must be quick and must not jump.
    """
    columns = min(columns, len(draws))
    rows = math.ceil(len(draws) / columns)
    width = 2 * PANEL_INCHES[0]
    quick: Any = {"figure.constrained_layout.use": False} if fixed else {}
    with styled(), mpl.rc_context(quick):
        figure = Figure(figsize=(width, height * rows))
        for place, draw in enumerate(draws):
            if fixed:
                row, column = divmod(place, columns)
                wide = width / columns
                inches = np.array(
                    [column * wide + 0.85, (rows - 1 - row) * height + 0.92, wide - 1.05, height - 1.22]
                )
                draw(ax=figure.add_axes(tuple(inches / np.tile(figure.get_size_inches(), 2))))
            else:
                draw(ax=figure.add_subplot(rows, columns, place + 1))
    return figure


def image(figure: Figure, kind: str = "png", dpi: int = 130) -> bytes:
    buffer = io.BytesIO()
    with styled():
        if layout := figure.get_layout_engine():
            # Laying out is half of the work. Left to `savefig`, it would be done for each file, after a dry drawing.
            figure.set_dpi(dpi)
            layout.execute(figure)
            with mpl.rc_context({"figure.constrained_layout.use": False}):
                figure.set_layout_engine(None)
        figure.savefig(buffer, format=kind, dpi=dpi, metadata={"Date" if kind == "svg" else "Software": None})
    return buffer.getvalue()


def legend_below(ax: Axes, columns: int = 4) -> None:
    """Under the axis label, where it can cover no data."""
    if ax.get_legend_handles_labels()[0]:
        below = mpl.transforms.offset_copy(ax.transAxes, ax.figure.figure, y=-32, units="points")
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=columns,
            columnspacing=1.2,
        )


def short(title: str) -> str:
    """Cut in the middle, since its end tells a panel from its neighbours."""
    return title if len(title) <= 52 else f"{title[:26]}…{title[-25:]}"


def whole_numbers(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def few_whole_numbers(axis: Any) -> None:
    """For years on a narrow panel."""
    axis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))


def thousands(axis: Any) -> None:
    if axis.get_view_interval().max() >= 1e7:  # so many digits would crowd out the axis's label
        large_numbers(axis)
        return
    whole_numbers(axis)
    axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def large_numbers(axis: Any, signed: bool = True) -> None:
    """Few ticks, since each label is long."""
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _in_short(value if signed else abs(value))))


def plain_log(axis: Any) -> None:
    """Matplotlib's own labels for a log scale are mathematics, which is switched off."""
    axis.set_major_formatter(FuncFormatter(_in_short))
    axis.set_minor_formatter(FuncFormatter(lambda *_: ""))


def _in_short(value: float, _place: int | None = None) -> str:
    for size, letter in ((1e9, " bn"), (1e6, " M")):
        if abs(value) >= size:
            return f"{value / size:g}{letter}"
    return f"{value:,g}"


def number_of_fish(fish: float) -> str:
    """In full, up to ten million."""
    return f"{fish:,.0f}" if fish < 1e7 else _in_short(float(f"{fish:.3g}"))


def band(ax: Axes, x: Any, table: pd.DataFrame, colour: str, middle: str = "estimate", **line: Any) -> None:
    """A line within the columns `lower` and `upper`."""
    ax.fill_between(x, table["lower"], table["upper"], color=colour, alpha=0.18, linewidth=0)
    ax.plot(x, table[middle], color=colour, **line)


def spread(
    ax: Axes, x: Any, quantiles: Any, colour: str, marker: str = "o", label: str | None = None
) -> None:
    """A point on a thick bar on a thin one, from five rows of quantiles."""
    lowest, low, middle, high, highest = quantiles
    ax.vlines(x, lowest, highest, colour, linewidth=1)
    ax.vlines(x, low, high, colour, linewidth=3)
    ax.plot(x, middle, marker, color=colour, markeredgecolor="white", markersize=7, label=label)


def one_legend(figure: Figure) -> Figure:
    """Under all the panels, in place of their own."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if legend := ax.get_legend():
            legend.remove()
    columns = 6 if sum(map(len, list(entries)[:6])) < 105 else 3
    with styled():
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)
    return figure


def same_scale_in_rows(figure: Figure) -> Figure:
    for _, group in groupby(figure.axes, lambda ax: ax.get_subplotspec().rowspan):  # type: ignore[union-attr]
        row = list(group)
        limits = min(ax.get_ylim()[0] for ax in row), max(ax.get_ylim()[1] for ax in row)
        for ax in row:
            ax.set_ylim(limits)
    return figure


def bin_mm(usual_mm: int, lengths: pd.DataFrame) -> int:
    """A narrower bin for small fish. Each is a multiple of the table's 5 mm."""
    fish = lengths["mature"] if lengths["mature"].any() else lengths.get("immature", lengths["mature"])
    are_small = fish[lengths["length_mm"] > 400].sum() < 0.05 * fish.sum()
    return 5 * (usual_mm // 10) if are_small else usual_mm


def age_colours(ages: Iterable[int]) -> dict[int, Any]:
    """Darker with age."""
    distinct = sorted(set(ages))
    return {
        age: mpl.colormaps["viridis"](0.88 * (1 - i / max(len(distinct) - 1, 1)))
        for i, age in enumerate(distinct)
    }


def series_looks() -> Iterator[tuple[str, str]]:
    """A colour and a marker for each of some things that are neither sexes, ages nor arms."""
    return zip(cycle((INK, ORANGE, SKY, BOTH_SEXES, GREY, BLUE)), cycle("os^Dv"))


def nothing_to_show(ax: Axes, why: str) -> Axes:
    ax.text(0.5, 0.5, why, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set(xticks=[], yticks=[])
    return ax


def one_population(table: pd.DataFrame, population: str | None) -> pd.DataFrame:
    """A figure of means never pools populations silently."""
    names = [str(name) for name in table["population"].unique()]
    if population is None and len(names) > 1:
        raise InputError(
            f"The table has several populations. Name one with `population=`. {suggest('', names)}"
        )
    if population is not None and names and population not in names:
        raise InputError(f"There is no population `{population}`. {suggest(population, names)}")
    return table if population is None else table[table["population"] == population]


def one_replicate(table: pd.DataFrame, arm: str, replicate: int) -> pd.DataFrame:
    return table[(table["arm"] == arm) & (table["replicate"] == replicate)]
