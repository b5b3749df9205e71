"""Where the `perch` preset's fitted and solved values come from, and how its simulated fish compare with the real."""

import pandas as pd

import fishabm
from experiments.common import flags, open_lab
from fishabm.calibration.survey import by_class
from fishabm.tables.asl import read_asl

SAMPLE = "maturity/lake_michigan_perch_female.csv"
# Afterwards the fish grew much faster, and then matured much later. No one stock at rest has all of those years.
FIRST_YEAR = 1984
LAST_YEAR = 1996
UNFISHED = {"controls": [], "replicates": 1, "management.effort": 0, "monitoring.sea_survey_sample": 200}


def compared(real: pd.DataFrame) -> pd.DataFrame:
    """The females of the fitted years, of the whole file, and of the preset's unfished century."""
    survey = fishabm.run(fishabm.load_scenario("perch", UNFISHED)).observed["sea_survey"]
    samples = {
        "fitted years": real[real["year"].between(FIRST_YEAR, LAST_YEAR)],
        "simulated": survey[survey["sex"] == "female"],
        "all years": real,
    }
    columns = ["n", "share_mature", "mean_length_mm", "sd_length_mm"]
    return pd.concat(
        {name: by_class(fish).set_index("age")[columns] for name, fish in samples.items()}, axis=1
    )


if __name__ == "__main__":
    path = open_lab(flags(__doc__, needs_data=True).parse_args()).data / SAMPLE
    print(fishabm.calibrate(path, where={"year": f"{FIRST_YEAR}..{LAST_YEAR}"}).to_toml())
    print(compared(read_asl(path, needs=("age", "mature")).fish).sort_index().round(2).to_string())
