"""The four methods, each from a frame of fish to tables.

A frame has `population`, `sex`, `year`, `age` and `length_mm`, and `mature` where immature fish are
sampled. `age` may be a sea age: a cohort is then the year of going to sea.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import expit

from fishabm.biology.conventions import Array
from fishabm.errors import InputError
from fishabm.estimation.norms import formulas
from fishabm.estimation.norms.bootstrap import Resampler, percentile_limits
from fishabm.estimation.norms.curves import OK, Curves, Lines, midpoint_table
from fishabm.estimation.norms.demographic import Demographic
from fishabm.estimation.norms.harvest import BIN_MM, Fishery
from fishabm.estimation.norms.reconstruction import Reconstruction, SeaLife
from fishabm.estimation.norms.sensitivity import SERIES, drift_that_explains, sensitivity
from fishabm.estimation.trends import trend_table

GROUP = [*SERIES, "cohort"]
UNSTABLE = "no midpoint in over 2.5% of resamples"
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Options:
    bootstrap: int = 1000
    seed: int = 1
    # A formula, or "best". By default, the best that gives each group its own midpoint.
    model: str | None = None
    advance: Callable[[], None] = field(default=lambda: None)  # called after each round of the bootstrap


def direct(fish: pd.DataFrame, options: Options) -> Tables:
    """Logistic regression of maturity on length, at each age."""
    candidates = (*formulas.PAPER, *formulas.SEPARATE)
    by_age = [_sampled(of_age, GROUP, candidates, options) for _, of_age in fish.groupby("age")]
    tables = {name: pd.concat([of_age[name] for of_age in by_age], ignore_index=True) for name in by_age[0]}
    return {**tables, "trends": trends(tables["midpoints"])}


def ogive(fish: pd.DataFrame, options: Options) -> Tables:
    """The share mature at length, over all ages and years."""
    return _sampled(fish, ["population", "sex"], ["length*population*sex"], options)


def demographic(fish: pd.DataFrame, options: Options) -> Tables:
    curves = Curves(_rows(fish), GROUP)
    norm = Demographic(curves)
    resampler = Resampler(fish)
    lines, models = _chosen(curves, formulas.OVER_AGES, options.model or "best")
    quarter, lp50_mm, three_quarters = norm.lengths_at(lines, np.ones(len(fish)), (0.25, 0.5, 0.75))

    def again(rng: np.random.Generator) -> Array:
        counts = resampler.counts(rng)
        return norm.lengths_at(curves.refit(counts), counts, (0.5,))[0]

    status = norm.verdicts(lines, lp50_mm, models["separate"][models["used"]].any())
    midpoints = _with_limits(curves, status, lp50_mm, three_quarters - quarter, again, options)
    return {
        "midpoints": midpoints,
        "trends": trends(midpoints),
        "models": models,
        "curves": _binned(curves, lines, midpoints),
    }


def reconstruction(
    spawners: pd.DataFrame, age: int, sea: SeaLife, fishery: Fishery, options: Options, notes: list[str]
) -> Tables:
    """From spawners alone. The bootstrap repeats the raising, the exploitation and the mortality from smolts."""
    rebuilt = Reconstruction(spawners, age, sea, fishery, notes)
    curves = Curves(rebuilt.rows, GROUP)
    tables = _fitted(curves, (*formulas.PAPER, *formulas.SEPARATE), rebuilt.weights, options)
    tables["sensitivity"] = sensitivity(rebuilt, curves, tables["midpoints"])
    tables["trends"] = trends(tables["midpoints"]).merge(
        drift_that_explains(tables["sensitivity"]), "left", SERIES
    )
    tables["cohorts"] = rebuilt.cohorts
    if rebuilt.raising.is_selective:
        tables |= {"selection": rebuilt.raising.selection(), "exploitation": rebuilt.raising.exploitation()}
    return tables


def trends(midpoints: pd.DataFrame) -> pd.DataFrame:
    return trend_table(midpoints, SERIES, "cohort", "lp50_mm", "mm_per_cohort")


def _rows(fish: pd.DataFrame) -> pd.DataFrame:
    return fish.assign(cohort=fish["year"] - fish["age"], immature=1 - fish["mature"])


def _sampled(
    fish: pd.DataFrame, keys: list[str], candidates: tuple[str, ...] | list[str], options: Options
) -> Tables:
    return _fitted(Curves(_rows(fish), keys), candidates, Resampler(fish).counts, options)


def _fitted(
    curves: Curves,
    candidates: tuple[str, ...] | list[str],
    resample: Callable[[np.random.Generator], Array],
    options: Options,
) -> Tables:
    lines, models = _chosen(curves, candidates, options.model)

    def again(rng: np.random.Generator) -> Array:
        return curves.refit(resample(rng)).lp50_mm if curves.fitted.any() else lines.lp50_mm

    midpoints = _with_limits(curves, curves.verdicts(lines), lines.lp50_mm, lines.width_mm, again, options)
    believed = midpoints["status"] == OK
    midpoints = midpoints.assign(
        **{name: np.where(believed, values, np.nan) for name, values in vars(lines).items()}
    )
    if "age" in curves.groups:
        models.insert(0, "age", curves.groups["age"].iloc[0])
    return {"midpoints": midpoints, "models": models, "curves": _binned(curves, lines, midpoints)}


def _chosen(
    curves: Curves, candidates: tuple[str, ...] | list[str], asked: str | None
) -> tuple[Lines, pd.DataFrame]:
    """Rank the models, and fit the one to use."""
    requested = [] if asked in (None, "best") else [str(curves.formula(asked))]
    if not curves.fitted.any():
        return curves.fit("length"), curves.rank([]).assign(used=False)
    models = curves.rank([*candidates, *requested])
    eligible = models["model"] if asked == "best" else models["model"][models["separate"]]
    used = requested[0] if requested else eligible.iloc[0]
    lines = curves.fit(used)
    if np.isnan(lines.intercept).all():
        raise InputError(
            f"The model `{used}` does not converge on these fish. Choose a simpler one with `--model`."
        )
    return lines, models.assign(used=models["model"] == used)


def _with_limits(
    curves: Curves,
    status: Array,
    lp50_mm: Array,
    width_mm: Array,
    again: Callable[[np.random.Generator], Array],
    options: Options,
) -> pd.DataFrame:
    rng = np.random.default_rng(options.seed)
    (lower, upper), unstable = percentile_limits(again, len(status), options.bootstrap, rng, options.advance)
    status[(status == OK) & unstable] = UNSTABLE
    return midpoint_table(curves, status, lp50_mm, lower, upper, width_mm)


def _binned(curves: Curves, lines: Lines, midpoints: pd.DataFrame) -> pd.DataFrame:
    """For the groups with a midpoint: the share mature in each length bin, and the fitted share."""
    rows = curves.rows
    weight = rows.get("weight", 1.0)
    fitted = expit(lines.intercept[curves.group] + lines.slope_per_mm[curves.group] * curves.length_mm)
    bins = rows[list(curves.groups)].assign(
        length_mm=(rows["length_mm"] / BIN_MM).round() * BIN_MM,
        n=1,
        weight=weight,
        share=rows["mature"] * weight,
        fitted=fitted * weight,
    )
    sums = (
        bins[(midpoints["status"] == OK).to_numpy()[curves.group]]
        .groupby([*curves.groups, "length_mm"])
        .sum()
    )
    return (
        sums.assign(share=sums["share"] / sums["weight"], fitted=sums["fitted"] / sums["weight"])
        .drop(columns="weight")
        .reset_index()
    )
