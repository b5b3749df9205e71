"""Lesson 5: be the manager for 50 years."""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from fishabm import plots
from fishabm.app.lessons.lesson import Decision, Lesson, Limits, Outcome, stock, years_of
from fishabm.plots import style

GOALS = (2000, 12_000, 25_000)
ROUNDS = 5
PAST_YEARS = 10
RULE = {
    "management.rule": "escapement_goal",
    "management.implementation_sd": 0.3,
    "first_year": 1 - PAST_YEARS,
}


def _managed(seed: int, goals: tuple[float, ...]) -> pd.DataFrame:
    """Ten years under the last manager, then ten under each goal."""
    steps = {1 - PAST_YEARS: 18_000} | {1 + 10 * i: goal for i, goal in enumerate(goals)}
    return years_of(stock(seed, PAST_YEARS + 10 * len(goals), {**RULE, "management.goal": {"steps": steps}}))


def _bars(catches: dict[str, float], ax: Axes) -> None:
    ax.bar(
        list(catches),
        list(catches.values()),
        color=[style.ORANGE if name == "yours" else style.GREY for name in catches],
    )
    ax.set(title="Catch over the 50 years", xlabel="Escapement goal", ylabel="Fish")
    style.large_numbers(ax.yaxis)


def _run(seed: int, goals: tuple[float, ...]) -> Outcome:
    yours = _managed(seed, goals)
    caught = yours.loc[1:, "harvest"].sum()
    draws: list[Any] = [partial(plots.run_and_goal, yours.reset_index())]
    if len(goals) < ROUNDS:
        found = (
            f"You have managed {10 * len(goals)} of 50 years, and caught {caught:,} fish. Years up to 0 "
            "are the last manager's."
        )
        return Outcome(0, found, lambda: style.panels(draws))
    others = [_managed(seed, (goal,) * ROUNDS).loc[1:, "harvest"].sum() for goal in GOALS]
    draws.append(
        partial(
            _bars, {f"{goal:,}": fish for goal, fish in zip(GOALS, others, strict=True)} | {"yours": caught}
        )
    )
    return Outcome(
        others.index(max(others)),
        f"You caught {caught:,} fish. With the same good and bad years, steady goals of 2,000, "
        "12,000 and 25,000 caught "
        f"{others[0]:,}, {others[1]:,} and {others[2]:,}.",
        lambda: style.panels(draws),
    )


LESSON = Lesson(
    title="Be the manager",
    setting="You set the “escapement goal”: the number of fish to let through to spawn. The nets take the "
    "rest, give or take a third. Unfished, about 28,000 fish return in an average year. You choose a goal "
    "five times, ten years apart, and try to catch as many as you can in all. First, a prediction.",
    question="Held for all 50 years, which goal gives the largest catch?",
    choices=(
        "2,000: catch nearly everything",
        "12,000: a little under half of the run",
        "25,000: fill the river",
    ),
    claim=1,
    explanation="Too few spawners leave too few offspring, though the loss shows only a generation later. Too "
    "many crowd each other, so the extra spawners add few offspring and could have been caught. The best "
    "goal, S_MSY, lies between. Luck makes it hard to find: a real manager sees one noisy history, and has no "
    "twin river to compare with.",
    run=_run,
    decision=Decision(
        "Your goal for the next ten years", Limits(0, 35_000, 500), 18_000, ROUNDS, "Fish for ten years"
    ),
)
