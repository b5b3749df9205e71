"""The demographic method on simulated cod, against the reaction norm that their fish really followed."""

from itertools import product
from typing import Any

import pandas as pd

import fishabm
from experiments.century import summarised
from experiments.common import Lab
from fishabm.estimation.norms.curves import separate_midpoints
from fishabm.estimation.norms.methods import GROUP, SERIES, trends
from fishabm.runs.replicate import simulate
from fishabm.simulation.output.fish_counts import first_time
from fishabm.simulation.python_parts import PythonParts

# The ages that are surveyed, over which the share mature rises from a few percent to nine tenths.
AGES = {"benchmark-repeat": range(4, 9), "cod": range(7, 13)}
FISH_PER_AGENT = {"benchmark-repeat": 1, "cod": 5000}
SAMPLES = (50, 200)  # of each age and sex, a year
YEARS = 30
ROUNDS = 80  # of the bootstrap

EQUAL_GROWTH = {"stock.growth.investment": 0, "stock.fecundity.egg_share": 0.15}
EQUAL_SURVIVAL = {**EQUAL_GROWTH, "stock.spawning.survival": 1}
# Each takes away one more thing that sets mature and immature fish apart.
CAUSES: dict[str, dict[str, Any]] = {
    "as in the preset": {},
    "spawning costs no growth": EQUAL_GROWTH,
    "and no lives": EQUAL_SURVIVAL,
    "and nothing is fished": {**EQUAL_SURVIVAL, "management.effort": 0},
}
# Enough fish that what is left is bias. Fish that never slow their growth must not grow old.
LARGE_SURVEY = {"monitoring.sea_survey_sample": 1000, "years": 15, "stock.oldest_age": 14}


def true_midpoints(lengths: pd.DataFrame) -> pd.DataFrame:
    """The logistic curve of all fish that were immature before that year."""
    census = lengths.assign(mature=first_time(lengths, "mature"))
    return separate_midpoints(census[census["mature"] + census["immature"] > 0])


def genetic_midpoints_mm(groups: pd.DataFrame, scenario: fishabm.Scenario, years: pd.DataFrame) -> pd.Series:
    """Each cohort's mean at birth, at the group's age. Founders have no row in `years`, and have the preset's."""
    norm = scenario.stock.maturation
    broods = years.set_index("year")
    found = []
    for sex, age, cohort in zip(groups["sex"], groups["age"], groups["cohort"], strict=True):
        midpoint_mm = broods[f"midpoint_{sex}_mm"].get(cohort, getattr(norm.midpoint_mm, sex))
        found.append(midpoint_mm + getattr(norm.slope_mm_per_year, sex) * (age - norm.reference_age))
    return pd.Series(found, groups.index)


def estimates(preset: str, arm: str, replicate: int, changes: dict[str, Any], rounds: int) -> pd.DataFrame:
    """The method's midpoints, with `true_mm` and `genetic_mm` beside them."""
    scenario = fishabm.load_scenario(
        preset, {"years": YEARS, "fish_per_agent": FISH_PER_AGENT[preset], **changes}
    )
    outcome = simulate(scenario, arm, replicate, PythonParts(), in_detail=True)
    survey = outcome.observed["sea_survey"]
    found = fishabm.pmrn(
        survey[survey["age"].isin(AGES[preset])], "demographic", bootstrap=rounds, seed=replicate
    )
    truth = true_midpoints(outcome.lengths[outcome.lengths["age"].isin(AGES[preset])])
    table = found.midpoints.merge(truth[GROUP].assign(true_mm=truth["lp50_mm"]), "left", GROUP)
    return table.assign(genetic_mm=genetic_midpoints_mm(table, scenario, pd.DataFrame(outcome.years)))


def scored(table: pd.DataFrame) -> dict[str, float]:
    """Over the groups with both an estimate and a truth. A true trend is of the same cohorts as its estimate."""
    known = table.dropna(subset=["lp50_mm", "true_mm"])
    error_mm = known["lp50_mm"] - known["true_mm"]
    true_trends = trends(known.assign(lp50_mm=known["true_mm"])).set_index(SERIES)["mm_per_cohort"]
    slopes = trends(known).join(true_trends.rename("true"), SERIES).dropna(subset="mm_per_cohort")
    return {
        "midpoints": len(known),
        "bias_mm": error_mm.mean(),
        "scatter_mm": error_mm.std(),
        "gap_to_genetic_mm": (known["lp50_mm"] - known["genetic_mm"]).mean(),
        "coverage_percent": 100 * known["true_mm"].between(known["lower_mm"], known["upper_mm"]).mean(),
        "trend": slopes["mm_per_cohort"].mean(),
        "true_trend": slopes["true"].mean(),
        "genetic_trend": trends(known.assign(lp50_mm=known["genetic_mm"]))["mm_per_cohort"].mean(),
        "trend_bias": (slopes["mm_per_cohort"] - slopes["true"]).mean(),
        "trend_coverage_percent": 100 * slopes["true"].between(slopes["lower"], slopes["upper"]).mean(),
        "trends_found_percent": 100 * (slopes["p_value"] < 0.05).mean(),
        **{f"bias_at_{age}_mm": bias for age, bias in error_mm.groupby(known["age"]).mean().items()},
    }


def score(preset: str, arm: str, replicate: int, changes: dict[str, Any], rounds: int) -> dict[str, float]:
    return scored(estimates(preset, arm, replicate, changes, rounds))


def over_replicates(lab: Lab, jobs: dict[tuple[Any, ...], tuple[Any, ...]], names: list[str]) -> pd.DataFrame:
    """A run's midpoints share one fitted model, so the intervals are over runs and not over midpoints."""
    index = pd.MultiIndex.from_tuples(jobs, names=[*names, "replicate"])
    return summarised(pd.DataFrame(lab.in_parallel(score, list(jobs.values())), index))


def main(lab: Lab) -> None:
    presets = lab.size(list(AGES), ["cod"])
    jobs = {}
    for preset, sample, arm, replicate in product(
        presets, lab.size(SAMPLES, SAMPLES[:1]), ("no_evolution", "main"), range(1, lab.size(12, 2) + 1)
    ):
        changes = {"monitoring.sea_survey_sample": sample}
        jobs[preset, sample, arm, replicate] = (preset, arm, replicate, changes, lab.size(ROUNDS, 40))
    lab.publish("demographic-checks", over_replicates(lab, jobs, ["preset", "sample", "arm"]))

    jobs = {}
    for preset, case, replicate in product(presets, CAUSES, range(1, lab.size(4, 1) + 1)):
        jobs[preset, case, replicate] = (preset, "no_evolution", replicate, LARGE_SURVEY | CAUSES[case], 0)
    causes = over_replicates(lab, jobs, ["preset", "case"])
    lab.publish("demographic-causes", causes[causes["quantity"].str.startswith("bias")])
