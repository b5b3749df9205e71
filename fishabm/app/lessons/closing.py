"""Lesson 6: close the fishery. Does size come back?"""

from functools import partial

from matplotlib.axes import Axes

from fishabm.app.lessons.lesson import HEAVY_NETS, Lesson, Outcome, lines, stock, years_of
from fishabm.plots import style

CLOSED = 60


def _run(seed: int, _decisions: tuple[float, ...]) -> Outcome:
    years = years_of(
        stock(seed, 2 * CLOSED, {**HEAVY_NETS, "management.effort": {"steps": {1: 1.5, CLOSED + 1: 0}}})
    )
    genes = years[["midpoint_female_mm", "midpoint_male_mm"]].mean(axis=1)
    genes -= genes.iloc[0]
    # The last broods with fished parents, and the last of all.
    lost = genes.loc[CLOSED - 4 : CLOSED].mean()
    left = genes.iloc[-5:].mean()

    def panel(column: str, title: str, label: str, ax: Axes) -> None:
        ax.axvspan(0, CLOSED + 0.5, color=style.PALE, alpha=0.6, label="fished")
        lines({"the stock": genes if column == "genes" else years[column]}, title, label, ax)

    draws = [
        partial(panel, "genes", "The genes", "Change in the midpoint (mm)"),
        partial(panel, "mean_length_female_mm", "The fish", "Length of returning females (mm)"),
    ]
    if left > 0.5 * lost:
        answer = 0
    elif left > lost:
        answer = 1
    else:
        answer = 2
    return Outcome(
        answer,
        f"Sixty years of fishing lowered the midpoint by {-lost:.0f} mm. After sixty more with no fishing it is still "
        f"{-left:.0f} mm lower.",
        lambda: style.panels(draws),
    )


LESSON = Lesson(
    title="Does size come back?",
    setting="Large-mesh nets fish a stock hard for 60 years, and its fish evolve to mature smaller. Then the "
    "river is closed, and nobody fishes for another 60 years.",
    question="How much of the genetic change is undone by then?",
    choices=("Most or all of it", "Some, but less than half", "None of it"),
    claim=1,
    explanation="Closing the fishery removes the push, but adds no push back. Only natural selection does "
    "that, and it is gentle: a fish that matures a little early lays fewer eggs, but is more likely to live "
    "to lay them. The nets selected hard, and nature selects weakly, so the way back takes far longer than "
    "the way there.",
    run=_run,
)
