"""A stock's history in motion: as a GIF, and as the data behind the report's slider."""

import io
import math
import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.errors import InputError
from fishabm.files import write_new_files
from fishabm.plots import cohorts as cohort_plots
from fishabm.plots import history, nets, style

MOST_FRAMES = 50
MOST_SLIDER_YEARS = 400
BIN_MM = 25


def animate(
    years: pd.DataFrame,
    cohorts: pd.DataFrame,
    lengths: pd.DataFrame,
    path: str | os.PathLike[str],
    *,
    population: str | None = None,
) -> None:
    """Write a new GIF of the main arm's first replicate, in up to 50 frames."""
    from PIL import Image

    years = style.one_replicate(style.one_population(years, population), "main", 1)
    cohorts = style.one_replicate(style.one_population(cohorts, population), "main", 1)
    lengths = style.one_population(lengths, population)
    if years.empty:
        raise InputError("The run finished no year, so there is nothing to animate.")
    returned = lengths["length_mm"][lengths["mature"] > 0]
    frames = []
    for year in years["year"][:: math.ceil(len(years) / MOST_FRAMES)]:
        draws = [
            partial(cohort_plots.pyramid, cohorts, year=year),
            partial(nets.nets_over_run, lengths, years=(year, year)),
            partial(history.run_and_goal, years),
        ]
        figure = style.panels(draws, 3, 3.6, fixed=True)
        pyramid, run, timeline = figure.axes
        # The same scales in every frame, or the eye would follow the axes instead of the fish.
        pyramid.set_xlim(np.array([-1.05, 1.05]) * max(cohorts["start"].max(), 1))
        if len(returned):
            run.set(xlim=(returned.min() - 20, returned.max() + 20))
        timeline.axvline(year, color=style.INK)
        frames.append(Image.open(io.BytesIO(style.image(figure, dpi=90))).convert("RGB"))
    buffer = io.BytesIO()
    frames[0].save(buffer, "GIF", save_all=True, append_images=frames[1:], duration=250, loop=0)
    write_new_files({Path(path): buffer.getvalue()})


def slider_data(years: pd.DataFrame, cohorts: pd.DataFrame, lengths: pd.DataFrame) -> dict[str, Any] | None:
    """Of the main arm's first replicate, over all populations. None if no fish returned."""
    years = style.one_replicate(years, "main", 1)
    cohorts = style.one_replicate(cohorts, "main", 1)
    run = lengths[lengths["mature"] > 0]
    if run.empty:
        return None
    shown = np.unique(years["year"])
    shown = shown[:: math.ceil(len(shown) / MOST_SLIDER_YEARS)]
    ages = np.unique(cohorts["age"])
    bins = np.arange(run["length_mm"].min() // BIN_MM, run["length_mm"].max() // BIN_MM + 1)

    def nested(table: pd.DataFrame, column: str, by: pd.Series, levels: np.ndarray) -> list[Any]:
        """By year, sex and level."""
        sums = (
            table.groupby(["year", "sex", by])[column]
            .sum()
            .reindex(pd.MultiIndex.from_product([shown, SEXES, levels]), fill_value=0)
        )
        return sums.to_numpy().reshape(len(shown), 2, -1).tolist()

    totals = years.groupby("year")[["run", "harvest", "escapement"]].sum().loc[shown]
    return {
        "years": shown.tolist(),
        "ages": ages.tolist(),
        "lengths": (bins * BIN_MM).tolist(),
        "binMm": BIN_MM,
        "atSea": nested(cohorts, "start", cohorts["age"], ages),
        "returned": nested(cohorts, "matured", cohorts["age"], ages),
        "runAtLength": nested(run, "mature", run["length_mm"] // BIN_MM, bins),
        "caughtAtLength": nested(run, "caught", run["length_mm"] // BIN_MM, bins),
        **totals.to_dict("list"),
        "colours": {"sexes": list(style.SEX_COLOURS.values()), "ink": style.INK, **style.FATE_COLOURS},
    }
