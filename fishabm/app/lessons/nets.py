"""Lesson 2: what a net catches."""

from functools import partial

from fishabm import plots
from fishabm.app.lessons.lesson import Lesson, Outcome, run, stock
from fishabm.plots import style


def _run(seed: int, _decisions: tuple[float, ...]) -> Outcome:
    scenario = stock(seed, 10, {"fleets.gillnet.mesh_in": 7.5, "fish_per_agent": 1})
    lengths = run(scenario, in_detail=True).lengths
    assert lengths is not None
    sizes = [lengths[lengths["length_mm"].between(*span)] for span in ((0, 600), (700, 800), (950, 2500))]
    small, middling, large = (own["caught"].sum() / own["mature"].sum() for own in sizes)
    spared = small < 0.75 * middling, large < 0.75 * middling
    return Outcome(
        2 if all(spared) else 1 if spared[1] else 0,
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
