"""What a lesson is, and the small stock that they share."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm.errors import ScenarioWarning
from fishabm.loading.reading import load_scenario
from fishabm.plots import style
from fishabm.runs.replicate import Outcome as Tables
from fishabm.runs.replicate import PythonParts, simulate
from fishabm.scenario.scenario import MAIN, Scenario

HEAVY_NETS = {"fleets.gillnet.mesh_in": 9.5, "management.effort": 1.5}


@dataclass(frozen=True)
class Outcome:
    answer: int  # the choice that came true in this run
    found: str
    figure: Callable[[], Figure]


class Limits(NamedTuple):
    """Of a slider."""

    low: float
    high: float
    step: float


@dataclass(frozen=True)
class Decision:
    """What the student sets, round by round."""

    label: str
    limits: Limits
    usual: float
    rounds: int
    action: str


@dataclass(frozen=True)
class Lesson:
    title: str
    setting: str
    question: str
    choices: tuple[str, ...]
    claim: int  # the choice that the explanation is written for
    explanation: str
    run: Callable[[int, tuple[float, ...]], Outcome]  # from a seed and the decisions so far
    decision: Decision | None = None


def stock(seed: int, years: int, changes: dict[str, Any]) -> Scenario:
    return load_scenario("benchmark", {"seed": seed, "years": years, "fish_per_agent": 4, **changes})


def run(scenario: Scenario, arm: str = MAIN, in_detail: bool = False) -> Tables:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScenarioWarning)
        return simulate(scenario, arm, 1, PythonParts(), in_detail)


def years_of(scenario: Scenario, arm: str = MAIN) -> pd.DataFrame:
    return pd.DataFrame(run(scenario, arm).years).set_index("year")


def lines(
    series: dict[str, pd.Series], title: str, label: str, ax: Axes, xlabel: str = "Year", marked: bool = False
) -> None:
    for (name, values), (colour, marker), dashes in zip(
        series.items(), style.series_looks(), ("-", "--", ":", "-."), strict=False
    ):
        ax.plot(values, linestyle=dashes, color=colour, marker=marker if marked else None, label=name)
    ax.set(title=title, xlabel=xlabel, ylabel=label)
    if marked:
        ax.set_ylim(bottom=0)
    style.whole_numbers(ax.xaxis)
    style.legend_below(ax)
