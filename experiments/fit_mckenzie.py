"""Where the `mckenzie` preset comes from, and whether a calibrated stock's pedigree has the heritabilities asked for.

`python -m experiments.fit_mckenzie --data DIR` writes the preset. `python -m experiments fit_mckenzie` checks it.
"""

from pathlib import Path

import pandas as pd

import fishabm
from experiments.century import summarised
from experiments.common import Lab, flags, open_lab
from fishabm.files import write_atomically
from fishabm.loading.reading import PRESETS
from fishabm.loading.writing import as_comments, raw_to_toml
from fishabm.scenario.merging import difference

HEADING = """\
The `chinook` stock and fishery, with the heritabilities of the South Fork McKenzie's Chinook, in the pedigree of
Dayan and colleagues (david-dayan/McKenzie_2022). Only the genetics are that river's. Its fish are younger than these,
and no fishery of its is modelled. The pedigree's estimates, with 95% intervals, and this stock's midparent slopes:

{estimates}

All of the resemblance is taken as genetic. Families share more than genes, so these are upper estimates. The genetic
correlation of the sexes is the `chinook` preset's assumption. Replicate 1 has the best fit, and each other a draw of
the estimates' errors. experiments/fit_mckenzie.py writes this file."""
SOURCE = "the McKenzie pedigree"
# Several generations, so that selection has done what it does to the genetic variance.
YEARS = 40
RUN = 1000  # every spawner is genotyped, and the real river has about so many


def estimates(data: Path) -> fishabm.Heritability:
    folder = data / "pedigree"
    return fishabm.heritability(folder / "mckenzie_fish.txt", parents=folder / "mckenzie_parents.txt")


def preset(calibration: fishabm.Calibration) -> str:
    """Only what differs from `chinook`."""
    scenario = calibration.scenario
    changes = difference(fishabm.load_scenario("chinook").to_dict(), scenario.to_dict())
    changes["description"] = (
        "The chinook stock and fishery, with the heritabilities of a McKenzie River pedigree"
    )
    notes = {
        key: note.replace("a pedigree's heritabilities", SOURCE) for key, note in scenario.notes().items()
    }
    lines = [
        f"  {row.trait:<15}{row.estimate:.2f} ({row.lower:.2f} to {row.upper:.2f}), {row.method:<11}{row.fitted:.2f}"
        for row in calibration.heritability.itertuples()
    ]
    heading = as_comments(HEADING.format(estimates="\n".join(lines)))
    return heading + "\n" + raw_to_toml({"base": "chinook", **changes}, notes)


def simulated(scenario: fishabm.Scenario, seed: int, years: int) -> pd.Series:
    """What `fishabm heritability` finds in the pedigree of an unfished run, by trait and method."""
    stock = scenario.stock
    scale = RUN / stock.unfished_run(1)
    settings = {
        "years": years,
        "seed": seed,
        "draws": [],
        "monitoring.pedigree_share": 1,
        "stock.founder_entrants": round(stock.founder_brood(1) * scale),
        "stock.recruitment.beta": stock.recruitment.beta / scale,
    }
    model = fishabm.FisheryModel(fishabm.load_scenario(scenario, settings), arm="unfished")
    model.run_model()
    found = fishabm.heritability(model.observed["pedigree"]).estimates
    return found.query("method in ('midparent', 'animal')").set_index(["method", "trait"])["estimate"]


def main(lab: Lab) -> None:
    assert lab.data is not None
    found = estimates(lab.data)
    george = lab.data / "kuskokwim" / "weirs" / "george_asl.csv"
    calibrations = {
        "mckenzie": fishabm.calibrate(heritability=found),
        "George River Chinook": fishabm.calibrate(george, species="Chinook", heritability=found),
    }
    tables = []
    for name, calibration in calibrations.items():
        scenario = fishabm.load_scenario(name) if name == "mckenzie" else calibration.scenario
        seeds = range(1, lab.size(8, 2) + 1)
        runs = lab.in_parallel(simulated, [(scenario, seed, lab.size(YEARS, 20)) for seed in seeds])
        by_method = pd.concat(dict(zip(seeds, runs, strict=True)), names=["replicate"]).unstack("trait")
        table = summarised(by_method).rename(columns={"quantity": "trait"})
        fit = calibration.heritability.set_index("trait")
        table.insert(0, "stock", name)
        tables.append(
            table.join(fit[["estimate", "fitted"]].set_axis(["real", "life_table"], axis=1), "trait")
        )
    lab.publish("mckenzie-pedigrees", pd.concat(tables))


if __name__ == "__main__":
    lab = open_lab(flags(__doc__, needs_data=True).parse_args())
    calibration = fishabm.calibrate(heritability=estimates(lab.data))
    write_atomically(PRESETS / "mckenzie.toml", preset(calibration).encode())
    print(*calibration.notes, calibration.heritability.round(3).to_string(), sep="\n")
