"""Lesson 3: why big mothers matter."""

from functools import partial

import pandas as pd

from fishabm.app.lessons.lesson import Lesson, Outcome, lines, stock, years_of
from fishabm.plots import style


def _run(seed: int, _decisions: tuple[float, ...]) -> Outcome:
    rule = {"management.rule": "escapement_goal", "management.goal": 12_500}
    scenarios = {
        f"{mesh:g}-inch mesh": stock(seed, 10, {**rule, "fleets.gillnet.mesh_in": mesh}) for mesh in (6, 9)
    }
    years = {name: years_of(scenario) for name, scenario in scenarios.items()}
    eggs = {name: 1000 * table["egg_mass_kg"] / table["escapement"] for name, table in years.items()}
    small = eggs["6-inch mesh"].mean()
    large = eggs["9-inch mesh"].mean()
    by_length = pd.Series(next(iter(scenarios.values())).stock.parent_weights(1)[0])[550:1101]
    draws = [
        partial(
            lines,
            {"one female": by_length},
            "Eggs rise steeply with length",
            "Egg mass (g)",
            xlabel="Length (mm)",
        ),
        partial(lines, eggs, "Behind each net", "Egg mass a spawner (g)", marked=True),
    ]
    if small > 1.2 * large:
        answer = 1
    elif large > 1.2 * small:
        answer = 2
    else:
        answer = 0
    return Outcome(
        answer,
        f"A spawner carried {small:.0f} g of eggs behind the 6-inch nets and {large:.0f} g behind "
        "the 9-inch nets. The first is "
        f"{small / large:.1f} times the second.",
        lambda: style.panels(draws),
    )


LESSON = Lesson(
    title="Why big mothers matter",
    setting="Two managers each aim to let 12,500 fish through to spawn. One allows 6-inch nets, which catch "
    "mostly small fish. The other allows 9-inch nets, which catch mostly large ones. Their counts of spawners "
    "are the same.",
    question="Whose spawners lay more eggs, by weight?",
    choices=(
        "About the same: within a fifth",
        "Those behind the 6-inch nets",
        "Those behind the 9-inch nets",
    ),
    claim=1,
    explanation="A female that is 10% longer lays nearly 60% more egg mass. Females also return older and "
    "larger than males, so a net that takes large fish takes the mothers, and the best of them. A count of "
    "spawners sees none of this. That is why a goal in fish can be met every year while the eggs in the "
    "gravel dwindle.",
    run=_run,
)
