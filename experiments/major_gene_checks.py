"""Does a major gene agree with SLiM's own Mendelian genetics?"""

import pandas as pd

import fishabm
from experiments.century import LENGTHS
from experiments.common import Lab

EARLY = {"frequency": 0.3, "midpoint_mm": {"female": [0, -40, -120], "male": [0, -100, -120]}}
# SLiM 5.2 on `benchmark` with that locus, at 0.2 of its size, six seeds, by mesh and effort.
MEASURES = [("frequency_early", 50), ("frequency_early", 100), *((length, 100) for length in LENGTHS)]
SLIM = {
    (8.5, 0.0): [0.29, 0.28, 923, 781],
    (8.5, 1.2): [0.33, 0.38, 924, 750],
    (9.5, 1.5): [0.58, 0.81, 821, 661],
}


def main(lab: Lab) -> None:
    rows = []
    for (mesh_in, effort), slim in SLIM.items():
        changes = {
            "stock.inheritance.loci.early": EARLY,
            "fleets.gillnet.mesh_in": mesh_in,
            "management.effort": effort,
            "replicates": lab.size(12, 1),
        }
        years = fishabm.run(fishabm.load_scenario("benchmark", changes), workers=lab.workers).years
        for (column, last), theirs in zip(MEASURES, slim, strict=True):
            ours = years[years["year"].between(last - 9, last)].groupby("replicate")[column].mean()
            rows.append((mesh_in, effort, column, last, ours.mean(), ours.sem(), theirs))
    columns = ["mesh_in", "effort", "measure", "decade_to", "fishabm", "se", "slim"]
    lab.publish("major-gene-against-slim", pd.DataFrame(rows, columns=columns))
