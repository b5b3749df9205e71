"""The numbers that a lesson takes from one run, and their words."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.errors import InputError, check_choice
from fishabm.estimation.norms.curves import separate_midpoints
from fishabm.labels import column_label
from fishabm.lessons.keys import Measure, Years
from fishabm.runs.metrics import window_years
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation.output.fish_counts import left_alive
from fishabm.wording import span_name, weight_unit

#: Beside the columns of `years`: each one's title, and the label of its axis.
ADDED = {
    "share_caught": ("Share caught", "Share of the fish that met the gear"),
    "spawner_female_share": ("Females among the spawners", "Share of the spawners"),
    "egg_mass_per_female_g": ("Egg mass of a spawning female", "Mean (g)"),
    "egg_mass_per_spawner_g": ("Egg mass per spawner", "Mean over both sexes (g)"),
    **{f"survey_midpoint_{sex}_mm": (f"The survey's {sex} midpoint", "Estimate (mm)") for sex in SEXES},
}
_OF_FISH = ("run", "harvest", "escapement", "fish_at_sea", "ocean_harvest", "incidental_deaths", "broodstock")


@dataclass(frozen=True)
class Run:
    """One population's tables. `lengths` and `survey` are there if the lesson needs them."""

    scenario: Scenario
    stock: Stock
    years: pd.DataFrame
    cohorts: pd.DataFrame
    lengths: pd.DataFrame | None
    survey: pd.DataFrame | None

    def span(self, years: Years) -> tuple[int, int]:
        return span_of(years, self.scenario)

    @cached_property
    def exposed(self) -> pd.DataFrame:
        """`lengths`, with the fish that met the gear and those that it landed."""
        lengths = self.lengths
        assert lengths is not None
        met = lengths["mature"]
        if self.scenario.fleets_in("ocean"):
            met = left_alive(lengths) + lengths["caught_at_sea"]
        return lengths.assign(met=met, landed=lengths["caught"] + lengths["caught_at_sea"])


def span_of(years: Years, scenario: Scenario) -> tuple[int, int]:
    first = scenario.first_year
    last = scenario.last_year
    window = window_years(scenario.years)
    spans = {"first": (first, first + window - 1), "last": (last - window + 1, last), "all": (first, last)}
    return spans[years] if isinstance(years, str) else years


def yearly(run: Run, column: str, lengths_mm: tuple[float, float] | None = None) -> pd.Series:
    """By year. A year with no fish to measure has no value."""
    years = run.years.set_index("year")
    check_choice("column", column, [*years.select_dtypes("number").columns.drop("replicate"), *ADDED])
    if column in years:
        return years[column]
    if column == "share_caught":
        fish = run.exposed[run.exposed["length_mm"].between(*(lengths_mm or (0, math.inf)))]
        sums = fish.groupby("year")[["met", "landed"]].sum().reindex(years.index)
        return sums["landed"] / sums["met"].where(sums["met"] > 0)
    if column.startswith("survey_midpoint"):
        return _survey_midpoints(run, column.split("_")[2]).reindex(years.index)
    spawners = run.cohorts.pivot_table("spawners", "year", "sex", "sum")
    females = spawners["female"]
    both = spawners.sum(axis=1).replace(0, np.nan)
    if column == "spawner_female_share":
        return females / both
    return 1000 * years["egg_mass_kg"] / (females.replace(0, np.nan) if "female" in column else both)


def value_of(measure: Measure, run: Run) -> float:
    """NaN for a run that stopped, or had no fish, in the years that it needs."""
    values = yearly(run, measure.of, measure.lengths_mm)

    def mean(years: Years) -> float:
        first, last = run.span(years)
        return float(values.loc[first:last].mean()) if last in values.index else math.nan

    return mean(measure.years) - (0.0 if measure.since is None else mean(measure.since))


def words_of(column: str, habitat: str) -> tuple[str, str]:
    return ADDED.get(column) or column_label(column, habitat)


def heading(measure: Measure, scenario: Scenario) -> str:
    if measure.label is not None:
        return measure.label
    words = words_of(measure.of, scenario.habitat)[0]
    if measure.lengths_mm is not None:
        words += " of {:g} to {:g} mm".format(*measure.lengths_mm)
    first, last = span_of(measure.years, scenario)
    when = (
        f"mean of {span_name(first, last)}" if last > first and not measure.since else span_name(first, last)
    )
    if measure.since is not None:
        when = f"change from {span_name(*span_of(measure.since, scenario))} to {when}"
    return f"{words}, {when}{', over the control' if measure.percent_over_control else ''}"


def in_words(measure: Measure, value: float, largest: float) -> str:
    """`largest` is the measure's over all runs, and sets its unit and decimals."""
    if not math.isfinite(value):
        return "no value"
    column = measure.of
    unit, size = "", 1.0
    if measure.percent_over_control:
        unit = "%"
    elif "share" in column or column.startswith("frequency"):
        unit, size = (" points" if measure.since else "%"), 0.01
    elif column.endswith("_kg"):
        name, size = weight_unit(largest)
        unit = f" {name}"
    elif column.endswith(("_mm", "_g")):
        unit = f" {column.rpartition('_')[2]}"
    elif column.endswith("_years") or "_age" in column:
        unit = " years"
    elif column in _OF_FISH:
        unit = " fish"
    decimals = 0 if largest / size >= 20 or unit == " fish" else 2
    sign = "+" if measure.since or measure.percent_over_control else ""
    shown = round(value / size, decimals) + 0.0
    return f"{shown:{sign if shown else ''},.{decimals}f}{unit}".replace("-", "−")


def _survey_midpoints(run: Run, sex: str) -> pd.Series:
    """At the reference age, by the year of the survey."""
    stock = run.stock
    if run.survey is None or stock.spawns_again or stock.n_smolt_ages > 1:
        raise InputError(
            "A survey's midpoint needs `monitoring.sea_survey_sample`, and fish that spawn once and go to sea at one "
            f"age. Otherwise use `midpoint_{sex}_mm`."
        )
    fish = run.survey[(run.survey["sex"] == sex) & (run.survey["age"] == stock.reference_age)]
    if fish.empty:
        return pd.Series(dtype=float)
    found = separate_midpoints(fish)
    return pd.Series(found["lp50_mm"].to_numpy(), found["cohort"] + stock.reference_age)
