"""The cases behind the figures of Ohlberger et al. 2025, and a few that take their program's shortcuts away."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import fishabm

GEARS = {
    "6 in": {"fleets.gillnet.mesh_in": 6.0},
    "unselective": {"fleets.gillnet.gear": "unselective"},
    "8.5 in": {"fleets.gillnet.mesh_in": 8.5},
}
METHODS = ("ricker", "per_recruit", "dynamic")
# The last year of the trends in age and length, and of that in sex.
TRENDS = {"none": (0, 0), "age, length": (50, 0), "stabilised": (50, 50), "continuing": (100, 100)}
HISTORIES = ["none", "age, length", "continuing"]  # up to year 50, "stabilised" is "continuing"
FUTURES = ["none", "stabilised", "continuing"]
PRECAUTIONS = (0.75, 1.5)  # the goal as a multiple of S_MSY: liberal, and precautionary
NO_LAG = {"management.review.reference_lag_years": 0}
VARIANTS = {
    "published": {},
    "no lag": NO_LAG,
    "no lag, sampled eggs": {**NO_LAG, "management.review.knows_egg_mass": False},
    # The program multiplies a goal that it kept by the factor again. The paper's text does not.
    "factor once": {"management.review.precaution_after_band": False},
}
FACTORS = ["trends", "gear", "method", "precaution", "variant"]


def stopped_at(value: Any, last_year: int) -> Any:
    """The preset's ramps, held from `last_year` on."""
    if isinstance(value, list):
        return [stopped_at(at_age, last_year) for at_age in value]
    if "ramp" not in value:
        return {sex: stopped_at(of_sex, last_year) for sex, of_sex in value.items()}
    years = list(map(int, value["ramp"]))
    values = list(value["ramp"].values())
    kept = [year for year in years if year < last_year] + [last_year]
    return {"ramp": {str(year): round(float(np.interp(year, years, values)), 4) for year in kept}}


def levels() -> pd.DataFrame:
    """A row a case, with its FACTORS."""
    # Figures 2 to 6, then Figure 7.
    rows = list(product(TRENDS, GEARS, METHODS, [1.0], ["published"]))
    rows += product(FUTURES, ["unselective"], METHODS, PRECAUTIONS, ["published"])
    # The per-recruit method without the program's shortcuts.
    rows += product(["continuing"], ["unselective", "8.5 in"], ["per_recruit"], [1.0], ["no lag"])
    rows += product(["continuing"], GEARS, ["per_recruit"], [1.0], ["no lag, sampled eggs"])
    # What else moves the gains of Figure 7: the lag, the factor's place in the review, and the gear.
    compared = ["ricker", "per_recruit"]
    rows += product(["continuing"], ["unselective"], ["per_recruit"], PRECAUTIONS, ["no lag"])
    rows += product(["continuing"], ["unselective"], compared, PRECAUTIONS, ["factor once"])
    rows += product(["continuing"], ["8.5 in"], compared, PRECAUTIONS, ["published"])
    names = ["; ".join(map(str, row)) for row in rows]
    return pd.DataFrame(rows, columns=FACTORS).assign(case=names)


def design(cases: pd.DataFrame, replicates: int) -> dict[str, Any]:
    stock = fishabm.load_scenario("shrinking-chinook").to_dict()["stock"]

    def changes(case: Any) -> dict[str, Any]:
        age_and_length, sex = TRENDS[case.trends]
        return {
            "name": case.case,
            "stock.growth.lengths_mm": stopped_at(stock["growth"]["lengths_mm"], age_and_length),
            "stock.maturation.mean_age": stopped_at(stock["maturation"]["mean_age"], age_and_length),
            "stock.maturation.female_share": stopped_at(stock["maturation"]["female_share"], sex),
            "management.assessment": case.method,
            "management.review.precaution": case.precaution,
            **GEARS[case.gear],
            **VARIANTS[case.variant],
        }

    return {
        "base": "shrinking-chinook",
        "replicates": replicates,
        "fish_per_agent": 10,
        "keep_cohorts": False,
        "metrics": {"years": [51, 100], "reference_points": "fitted"},
        "cases": [changes(case) for case in cases.itertuples()],
    }
