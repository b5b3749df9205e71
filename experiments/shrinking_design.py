"""The cases of Ohlberger et al. 2025 (their Table 1), and a few that take their program's shortcuts away."""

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
PRECAUTIONS = (0.75, 1.0, 1.5)
NO_LAG = {"management.review.reference_lag_years": 0}
VARIANTS = {
    "published": {},
    "no lag": NO_LAG,
    "no lag, sampled eggs": {**NO_LAG, "management.review.knows_egg_mass": False},
    # The authors' program brackets the curve's offset wrongly. Read as σλ/2·θ, it moves the peak to here.
    "net shifted": {"fleets.gillnet.tau": 1.975},
    # The other reading of a true first goal: the S_MSY of the stock's own egg mass, under its own gear.
    "own first goal": {"management.goal": "s_msy"},
}
ALTER_RICKER = ("net shifted", "own first goal")  # these variants need Ricker cases of their own
FACTORS = ["trends", "gear", "method", "precaution", "variant"]


def stopped_at(value: Any, last_year: int) -> Any:
    """The preset's ramps, held from `last_year` on."""
    if isinstance(value, list):
        return [stopped_at(item, last_year) for item in value]
    if "ramp" not in value:
        return {sex: stopped_at(item, last_year) for sex, item in value.items()}
    years, values = list(map(int, value["ramp"])), list(value["ramp"].values())
    kept = [year for year in years if year < last_year] + [last_year]
    return {"ramp": {str(year): round(float(np.interp(year, years, values)), 4) for year in kept}}


def levels() -> pd.DataFrame:
    rows = [
        (*case, "published")
        for case in product(TRENDS, GEARS, METHODS, PRECAUTIONS)
        if case[0] != "age, length" or case[3] == 1
    ]
    rows += [("continuing", gear, "per_recruit", 1.0, name) for gear in GEARS for name in list(VARIANTS)[1:3]]
    rows += [
        (trends, "8.5 in", method, 1.0, "net shifted")
        for trends in ("age, length", "continuing")
        for method in METHODS[:2]
    ]
    rows += [(*case, 1.0, "own first goal") for case in product(("none", "continuing"), GEARS, METHODS[:2])]
    return pd.DataFrame(rows, columns=FACTORS).assign(case=["; ".join(map(str, row)) for row in rows])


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
