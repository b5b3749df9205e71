"""Lesson 2: what a net catches."""

from functools import partial

import pandas as pd

from fishabm import plots
from fishabm.app.lessons.lesson import Lesson, Outcome, run, stock
from fishabm.plots import style


def _share_caught(lengths: pd.DataFrame, shortest_mm: int, longest_mm: int) -> float:
    fish = lengths[lengths["length_mm"].between(shortest_mm, longest_mm)]
    return fish["caught"].sum() / fish["mature"].sum()


def _run(seed: int, _decisions: tuple[float, ...]) -> Outcome:
    scenario = stock(seed, 10, {"fleets.gillnet.mesh_in": 7.5, "fish_per_agent": 1})
    lengths = run(scenario, in_detail=True).lengths
    assert lengths is not None
    small = _share_caught(lengths, 0, 600)
    middling = _share_caught(lengths, 700, 800)
    large = _share_caught(lengths, 950, 2500)
    spares_small = small < 0.75 * middling
    spares_large = large < 0.75 * middling
    if spares_small and spares_large:
        answer = 2
    elif spares_large:
        answer = 1
    else:
        answer = 0
    return Outcome(
        answer,
        f"The nets took {middling:.0%} of the fish from 700 to 800 mm, but {small:.0%} of those under 600 mm and "
        f"{large:.0%} of those over 950 mm.",
        lambda: style.panels([partial(plots.nets_over_run, lengths, scenario)], height=3.6),
    )


LESSON = Lesson(
    title="What a net catches",
    setting="A gillnet hangs in the river like a curtain. A fish swims into one of its openings and is held "
    "behind the gills. These nets have a 7.5-inch mesh, and the run's fish are from about 500 to 1,100 mm "
    "long. We fish for ten years.",
    question="Which fish have the best chance of getting past?",
    choices=("The smallest", "The largest", "Both the smallest and the largest"),
    claim=2,
    explanation="Small fish swim through. Very large ones cannot get their heads in far enough, and most "
    "bounce off. So a net's curve is a dome, whose peak moves with the mesh. Whether a net favours large or "
    "small fish depends on where the run lies under that dome, and it can differ between females and the "
    "smaller males. Try other meshes under “The stock”.",
    run=_run,
)
