"""A calibrated stock beside its sample."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm.biology.conventions import SEXES
from fishabm.plots import style


def calibration_figure(fit: pd.DataFrame) -> Figure:
    return style.panels([partial(_shares, fit), partial(_lengths, fit)], height=4)


def _shares(fit: pd.DataFrame, ax: Axes) -> None:
    for sex, shift in zip(SEXES, (-0.2, 0.2), strict=True):
        of_sex = fit[fit["sex"] == sex]
        colour = style.SEX_COLOURS[sex]
        ax.bar(
            of_sex["age"] + shift, of_sex["share"], 0.38, color=colour, alpha=0.45, label=f"{sex}s sampled"
        )
        ax.plot(of_sex["age"] + shift, of_sex["fitted_share"], "D", color=colour, label=f"{sex}s fitted")
    ax.set(title="Age at return", xlabel="Age (years)", ylabel="Share of the sex")
    style.whole_numbers(ax.xaxis)
    style.legend_below(ax, 2)


def _lengths(fit: pd.DataFrame, ax: Axes) -> None:
    for sex, shift in zip(SEXES, (-0.15, 0.15), strict=True):
        of_sex = fit[(fit["sex"] == sex) & (fit["n"] > 0)]
        colour = style.SEX_COLOURS[sex]
        for prefix, nudge, marker, alpha, word in (
            ("", -0.05, "o", 0.45, "sampled"),
            ("fitted_", 0.05, "D", 1, "fitted"),
        ):
            ax.errorbar(
                of_sex["age"] + shift + nudge, of_sex[f"{prefix}mean_length_mm"], of_sex[f"{prefix}sd_length_mm"],
                fmt=marker, color=colour, alpha=alpha, markersize=5, label=f"{sex}s {word}",
            )  # fmt: skip
    ax.set(title="Length at return", xlabel="Age (years)", ylabel="Mean and SD (mm)")
    style.whole_numbers(ax.xaxis)
    style.legend_below(ax, 2)
