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
from fishabm.plots import ages, history, nets, style
from fishabm.plots import cohorts as cohort_plots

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
    habitat: str = "anadromous",
) -> None:
    """Write a new GIF of the main arm's first replicate, in up to 50 frames."""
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


def slider_data(
    years: pd.DataFrame, cohorts: pd.DataFrame, lengths: pd.DataFrame, habitat: str, gear: str
) -> dict[str, Any] | None:
    """Of the main arm's first replicate, over all populations. None if no fish returned."""
    years = style.one_replicate(years, "main", 1)
    cohorts = style.one_replicate(cohorts, "main", 1)
    if not lengths["mature"].any():
        return None
    if habitat != "anadromous":
        lengths = lengths.assign(caught=lengths["caught"] + lengths["caught_at_sea"])
    drawn = lengths[(lengths["mature"] > 0) | (lengths["caught"] > 0)]
    shown = np.unique(years["year"])
    shown = shown[:: math.ceil(len(shown) / MOST_SLIDER_YEARS)]
    oldest = ages.oldest_of_run(cohorts)
    age = cohorts["age"].clip(upper=oldest)
    age_levels = np.unique(age)
    bin_mm = style.bin_mm(BIN_MM, lengths)
    length_bin = drawn["length_mm"] // bin_mm
    bins = np.arange(length_bin.min(), length_bin.max() + 1)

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
        "ages": age_levels.tolist(),
        "hasPlusGroup": bool(oldest < cohorts["age"].max()),
        "bySquareRoot": ages.has_many(cohorts),
        "lengths": (bins * bin_mm).tolist(),
        "binMm": bin_mm,
        "atSea": nested(cohorts, "start", age, age_levels),
        "returned": nested(cohorts, "matured", age, age_levels),
        "runAtLength": nested(drawn, "mature", length_bin, bins),
        "caughtAtLength": nested(drawn, "caught", length_bin, bins),
        "catchIsOfRun": habitat == "anadromous" or not lengths["caught_at_sea"].any(),
        **totals.to_dict("list"),
        "colours": {"sexes": list(style.SEX_COLOURS.values()), "ink": style.INK, **style.FATE_COLOURS},
        "words": _slider_words(cohorts, habitat, gear),
    }


def _slider_words(cohorts: pd.DataFrame, habitat: str, gear: str) -> dict[str, str]:
    words = ages.words_for_cohorts(cohorts, habitat)
    if habitat == "anadromous":
        landed = "what the river's nets land" if gear == "nets" else "what the river's fleets land"
        arrive = "return to the river"
        join = "arrive in"
    else:
        landed = "the whole catch"
        arrive = words.come_back
        join = "join"
    return {
        "note": f"Watch a strong {words.brood} climb the pyramid, then {join} the {words.run}.",
        "pyramid": f"Fish {words.at_sea} (pale), and those that {words.come_back} (dark)",
        "lengths": f"The {words.run} (pale), and {landed} (dark)",
        "timeline": f"Each year's {words.escapement} (blue) and harvest (orange)",
        "arrive": arrive,
        "escapement": words.escapement,
    }
