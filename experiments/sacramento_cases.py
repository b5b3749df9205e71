"""The age structures and droughts of Carvalho et al. 2023, and that paper's real series, as overrides."""

from pathlib import Path
from typing import Any

import pandas as pd

SURVIVAL = "stock.survival.rates"
MATURING = "stock.maturation.probabilities"
# From the least diverse to the most.
STRUCTURES = {
    "early maturation": {MATURING: [0.035, 0.999, 0.95, 1]},
    "high mortality": {SURVIVAL: [0.5, 0.8, 0.01, 0.01]},
    "base": {},
    "low mortality": {SURVIVAL: [0.5, 0.8, 0.99, 0.99]},
    "late maturation": {MATURING: [0.035, 0.25, 0.95, 1]},
}
DROUGHTS = {
    "as now": {},
    "longer": {"environment.drought.duration_years": [3, 7]},
    "more frequent": {"environment.drought.interval_years": 6},
    "more intense": {"environment.drought.intensity": 2},
}
DRY_YEARS = ["1988..1992", "2007..2009", "2012..2016"]
NORMAL_YEARS = ["1993..2006", "2010..2011", "2017..2019"]
ADULT_AGE = 3  # the Council's goal and status leave out younger fish


def adult_escapement(cohorts: pd.DataFrame) -> pd.Series:
    """By year, to the river and the hatchery together."""
    adults = cohorts[cohorts["age"] >= ADULT_AGE]
    return (adults["spawned"] + adults["broodstock"]).groupby(adults["year"]).sum()


def adult_harvest(cohorts: pd.DataFrame) -> pd.Series:
    """By year. With the adult escapement, it makes the Sacramento Index."""
    adults = cohorts[cohorts["age"] >= ADULT_AGE]
    return adults.groupby("year")["caught"].sum()


def real_series(data: Path) -> dict[str, Any]:
    folder = data / "sacramento" / "fall"
    flow = {"file": str(folder / "flow.csv"), "column": "discharge"}
    counts = pd.read_csv(folder / "catch_and_escapement.csv")
    return {
        "environment.flow_cfs": {"resample": {**flow, "years": NORMAL_YEARS}},
        "environment.drought.flow_cfs": {"resample": {**flow, "years": DRY_YEARS}},
        "environment.ocean_index": {"cycle": {"file": str(folder / "npgo.csv"), "column": "npgo"}},
        "hatchery.broodstock_share": {"resample": (counts["hatchery"] / counts["total.esc"]).tolist()},
    }


def design(cases: dict[str, dict[str, Any]], replicates: int, **keys: Any) -> dict[str, Any]:
    return {
        "base": "sacramento-fall",
        "replicates": replicates,
        "keep_cohorts": False,
        "metrics": {"years": [30, 100]},
        "cases": [{"name": name, **changes} for name, changes in cases.items()],
        **keys,
    }
