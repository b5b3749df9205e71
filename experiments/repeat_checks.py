"""Does the engine agree with SLiM on a repeat spawner?"""

from typing import NamedTuple

import pandas as pd

import fishabm
from experiments.common import Lab

FOUNDERS_MIDPOINT_MM = 675
MEASURES = ["mean_age_female", "mean_length_female_mm", "change_midpoint_female_mm", "harvest_tonnes"]


class Fishery(NamedTuple):
    midpoint_mm: float
    effort: float
    zone: str


# SLiM 5.2 on the same stock at 0.4 of its size, six seeds, years 91 to 100, with the catch scaled up.
SLIM = {
    Fishery(450, 0.0, "ocean"): [8.65, 793, 0, 0],
    Fishery(450, 0.3, "ocean"): [6.73, 676, -51, 36.3],
    Fishery(700, 0.5, "ocean"): [6.51, 649, -86, 39.3],
    Fishery(300, 0.6, "river"): [7.08, 732, 21, 44.6],
}


def last_decade(fishery: Fishery, replicates: int) -> pd.DataFrame:
    changes = {
        "fleets.trawl.midpoint_mm": fishery.midpoint_mm,
        "fleets.trawl.zone": fishery.zone,
        "management.effort": fishery.effort,
        "replicates": replicates,
    }
    years = fishabm.run(fishabm.load_scenario("benchmark-repeat", changes)).years
    late = years[years["year"] > 90].groupby("replicate").mean(numeric_only=True)
    late["change_midpoint_female_mm"] = late["midpoint_female_mm"] - FOUNDERS_MIDPOINT_MM
    late["harvest_tonnes"] = late["harvest_kg"] / 1000
    return late


def main(lab: Lab) -> None:
    rows = []
    for fishery, slim in SLIM.items():
        ours = last_decade(fishery, lab.size(6, 1))
        for measure, value in zip(MEASURES, slim, strict=True):
            rows.append((*fishery, measure, ours[measure].mean(), ours[measure].sem(), value))
    lab.publish(
        "repeat-against-slim",
        pd.DataFrame(rows, columns=[*Fishery._fields, "measure", "fishabm", "se", "slim"]),
    )
