"""A stock's history in motion, as a GIF."""

import io
import math
import os
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm.errors import InputError
from fishabm.files import write_new_files
from fishabm.plots import cohorts as cohort_plots
from fishabm.plots import history, nets, style

MOST_FRAMES = 50


def animate(
    years: pd.DataFrame,
    cohorts: pd.DataFrame,
    lengths: pd.DataFrame,
    path: str | os.PathLike[str],
    *,
    population: str | None = None,
    habitat: str = "anadromous",
) -> None:
    """Write an animated GIF of the fished stock's first replicate, in up to 50 frames.

    :param years: The `years` table of a run.
    :param cohorts: The `cohorts` table of a run.
    :param lengths: The `lengths` table of a run.
    :param path: The file to write, which must be new.
    :param population: The population to show, if there are several.
    :param habitat: `"anadromous"`, `"marine"` or `"lake"`, which sets the wording of the labels.
    """
    from PIL import Image

    years = style.one_replicate(style.one_population(years, population), "main", 1)
    cohorts = style.one_replicate(style.one_population(cohorts, population), "main", 1)
    lengths = style.one_population(lengths, population)
    if years.empty:
        raise InputError("The run finished no year, so there is nothing to animate.")
    if _shows_whole_catch(lengths, habitat):
        gear = nets.gear_over_stock
        drawn_mm = lengths["length_mm"]
    else:
        gear = nets.nets_over_run
        drawn_mm = lengths["length_mm"][lengths["mature"] > 0]
    frames = []
    for year in years["year"][:: math.ceil(len(years) / MOST_FRAMES)]:
        draws = [
            partial(cohort_plots.pyramid, cohorts, year=year, habitat=habitat),
            partial(gear, lengths, years=(year, year), habitat=habitat),
            partial(history.run_and_goal, years, habitat=habitat),
        ]
        figure = style.panels(draws, 3, 3.6, fixed=True)
        pyramid, run, timeline = figure.axes
        # The same scales in every frame, or the eye would follow the axes instead of the fish.
        pyramid.set_xlim(np.array([-1.05, 1.05]) * max(cohorts["start"].max(), 1))
        if len(drawn_mm):
            run.set(xlim=(drawn_mm.min() - 20, drawn_mm.max() + 20))
        if habitat != "anadromous":  # whose longer words would not fit a third of the frame
            run.set_title(f"The lengths and the catch in year {year}")
        timeline.axvline(year, color=style.INK)
        frames.append(Image.open(io.BytesIO(style.image(figure, dpi=90))).convert("RGB"))
    buffer = io.BytesIO()
    frames[0].save(buffer, "GIF", save_all=True, append_images=frames[1:], duration=250, loop=0)
    write_new_files({Path(path): buffer.getvalue()})


def _shows_whole_catch(lengths: pd.DataFrame, habitat: str) -> bool:
    """Without a river, the mature fish are the ones to watch only if most of the catch is taken as they spawn."""
    return habitat != "anadromous" and lengths["caught_at_sea"].sum() > lengths["caught"].sum()
