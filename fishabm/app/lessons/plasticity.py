"""Lesson 4: plastic or genetic, and how a reaction norm tells."""

from functools import partial
from typing import Any

import pandas as pd

from fishabm.app.lessons.lesson import HEAVY_NETS, Lesson, Outcome, lines, run, stock
from fishabm.estimation.norms.curves import separate_midpoints
from fishabm.plots import style

HUNGRY = "poor feeding"
FISHED = "large-mesh nets"
RIVERS: dict[str, tuple[dict[str, Any], str]] = {
    HUNGRY: (
        {"management.effort": 0, "stock.growth.conditions": {"ramp": {1: 1, 80: 0.8}}},
        "no_evolution",
    ),
    FISHED: (HEAVY_NETS, "main"),
}
MOVED_MM = 35


def _change(series: pd.Series) -> float:
    return series.iloc[-10:].mean() - series.iloc[:10].mean()


def _run(seed: int, _decisions: tuple[float, ...]) -> Outcome:
    lengths = {}
    midpoints = {}
    for name, (changes, arm) in RIVERS.items():
        tables = run(stock(seed, 80, {**changes, "monitoring.sea_survey_sample": 300}), arm, in_detail=True)
        lengths[name] = pd.Series(tables.years["mean_length_male_mm"], tables.years["year"])
        found = separate_midpoints(tables.observed["sea_survey"].query("sex == 'male' and age == 5"))
        midpoints[name] = found.set_index("cohort")["lp50_mm"].dropna()
    shrunk = {name: _change(series) for name, series in lengths.items()}
    moved = {name: _change(series) for name, series in midpoints.items()}
    draws = [
        partial(lines, lengths, "What everyone sees", "Length of returning males (mm)"),
        partial(
            lines, midpoints, "What the survey finds", "Midpoint of males at age 5 (mm)", xlabel="Brood year"
        ),
    ]
    fell = {name: change < -MOVED_MM for name, change in moved.items()}
    if fell[HUNGRY] and fell[FISHED]:
        answer = 0
    elif fell[FISHED]:
        answer = 1
    else:
        answer = 2
    return Outcome(
        answer,
        f"Returning males changed by {shrunk[HUNGRY]:+.0f} mm with poor feeding and by {shrunk[FISHED]:+.0f} "
        "mm under the nets. Their "
        f"estimated midpoints changed by {moved[HUNGRY]:+.0f} and {moved[FISHED]:+.0f} mm.",
        lambda: style.panels(draws),
    )


LESSON = Lesson(
    title="Plastic or genetic?",
    setting="In two rivers the salmon shrink over 80 years. In one the feeding at sea gets worse, and the "
    "genes stay as they were. In the other the feeding is unchanged, and large-mesh nets take the biggest "
    "fish. A biologist cannot see genes. She samples five-year-olds at sea, and works out the length at which "
    "half of them mature: the midpoint of their “reaction norm”.",
    question="In which river does her midpoint fall by several centimetres?",
    choices=("In both, since the fish shrink in both", "Only in the fished river", "Not in the fished river"),
    claim=1,
    explanation="Poor feeding changes where fish are on the reaction norm: they reach each length later. It "
    "does not change the chance that a fish of a given length and age matures. Selection does. So a midpoint "
    "that moves points to evolution, where a falling mean length alone cannot. It is evidence and not proof: "
    "in real fish, temperature and condition can move the norm too.",
    run=_run,
)
