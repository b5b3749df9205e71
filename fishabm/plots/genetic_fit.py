"""A calibrated stock's slopes of offspring on parents beside the estimates, and the draws of its genetic SDs."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm.calibration.heritability_notes import TRAIT_WORDS
from fishabm.plots import style


def genetic_fit_figure(fit: pd.DataFrame, draws: pd.DataFrame) -> Figure:
    """A row of panels for each population."""
    panels = []
    for name, of_population in fit.groupby("population", sort=False):
        whose = f": {name}" if fit["population"].nunique() > 1 else ""
        panels.append(partial(_slopes, of_population, whose))
        panels.append(partial(_draws, draws[draws["population"] == name], whose))
    return style.panels(panels, columns=2, height=4)


def _slopes(fit: pd.DataFrame, whose: str, ax: Axes) -> None:
    places = np.arange(len(fit))
    ax.plot(places - 0.2, fit["before"], "x", color=style.GREY, label="before")
    ax.plot(places, fit["estimate"], "o", color=style.INK, label="estimate, with its 95% interval")
    ax.vlines(places, fit["lower"], fit["upper"], color=style.INK)
    ax.plot(places + 0.2, fit["fitted"], "D", color=style.BOTH_SEXES, label="fitted, with 95% of the draws")
    ax.vlines(places + 0.2, fit["fitted_lower"], fit["fitted_upper"], color=style.BOTH_SEXES)
    ax.axhline(0, color=style.PALE, zorder=0)
    ax.set_xticks(places, [TRAIT_WORDS[trait] for trait in fit["trait"]])
    ax.set(title=f"Midparent slopes{whose}", ylabel="Slope")
    style.legend_below(ax, 2)


def _draws(draws: pd.DataFrame, whose: str, ax: Axes) -> None:
    sds_mm = draws["midpoint_sd_mm"].to_numpy()
    size_sds = draws["size_sd"].to_numpy()
    ax.plot(sds_mm[:1], size_sds[:1], "D", color=style.BOTH_SEXES, label="best fit", zorder=3)
    if len(draws) > 1:
        ax.plot(sds_mm[1:], size_sds[1:], ".", color=style.GREY, label="other draws")
    ax.update_datalim([(0, 0)])
    ax.set(title=f"Genetic SDs{whose}", xlabel="Of the female midpoint (mm)", ylabel="Of the size factor")
    style.legend_below(ax, 2)
