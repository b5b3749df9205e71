"""Lesson 1: mature now, or grow another year."""

import math
from functools import partial

import pandas as pd

from fishabm.app.lessons.lesson import Lesson, Outcome, lines, stock, years_of
from fishabm.plots import style

USUAL = "the usual sea"
DANGEROUS = "a dangerous sea"
SEAS = {USUAL: 0.594, DANGEROUS: 0.9}  # M


def _run(seed: int, _decisions: tuple[float, ...]) -> Outcome:
    scenarios = {
        name: stock(seed, 100, {"management.effort": 0, "stock.survival.mortality": m})
        for name, m in SEAS.items()
    }
    years = {name: years_of(scenario) for name, scenario in scenarios.items()}
    payoffs = {}
    for name, scenario in scenarios.items():
        history = scenario.stock.life_history(1)
        lengths = scenario.stock.life_table(1).sexes[0].length_mm.mean(axis=1)
        survival = pd.Series(-history.mortality[0], history.ages).cumsum().map(math.exp)
        payoffs[name] = history.parent_weight[0, lengths.round().astype(int)] * survival
    midpoints = {name: table["midpoint_female_mm"] for name, table in years.items()}
    usual = midpoints[USUAL].iloc[-10:].mean()
    dangerous = midpoints[DANGEROUS].iloc[-10:].mean()
    ages = {name: table["mean_age_female"].iloc[-10:].mean() for name, table in years.items()}
    draws = [
        partial(
            lines,
            payoffs,
            "What a young female can expect by waiting",
            "Egg mass × chance of living (g)",
            xlabel="Age of maturing (years)",
            marked=True,
        ),
        partial(lines, midpoints, "The genes", "Female midpoint (mm)"),
    ]
    if dangerous < usual - 20:
        answer = 0
    elif dangerous > usual + 20:
        answer = 2
    else:
        answer = 1
    return Outcome(
        answer,
        f"After a century, the dangerous sea's female midpoint is {dangerous:.0f} mm, against "
        f"{usual:.0f} mm in the usual "
        f"sea. Its females return at {ages[DANGEROUS]:.1f} years, against {ages[USUAL]:.1f}.",
        lambda: style.panels(draws),
    )


LESSON = Lesson(
    title="Mature now, or grow?",
    setting="A salmon spawns once. Each year at sea a female faces a choice that her genes and her length "
    "make for her: return now, or grow for another year and lay more eggs, if she lives. In the usual sea she "
    "survives a year 55 times in 100. We follow a second stock in a sea where she survives only 41 times in "
    "100. Nobody fishes.",
    question="After 100 years in the dangerous sea, how have the genes for maturing changed?",
    choices=("Fish mature smaller and younger", "They have not changed", "Fish mature larger and older"),
    claim=0,
    explanation="Waiting pays only while a year's gain in eggs outweighs the risk of dying first. The left "
    "panel multiplies the two: its peak is the best age to return. A more dangerous sea moves the peak to a "
    "younger age. Fish whose genes make them mature at a smaller length then leave more offspring, and the "
    "stock's “midpoint”, the length at which half of the fish of one age mature, falls.",
    run=_run,
)
