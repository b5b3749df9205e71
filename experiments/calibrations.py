"""Does a stock calibrated to a real sample still look like it after a century with no fishing?"""

import pandas as pd

import fishabm
from experiments.common import Lab

SAMPLES = {
    "George Chinook": ("kuskokwim/weirs/george_asl.csv", "Chinook"),
    "Kwethluk Chinook": ("kuskokwim/weirs/kwethluk_asl.csv", "Chinook"),
    "George chum": ("kuskokwim/weirs/george_asl.csv", "Chum"),
    "Klag sockeye": ("samples/klag_sockeye_asl.csv", None),
    "Kwethluk sockeye": ("kuskokwim/weirs/kwethluk_asl.csv", "Sockeye"),
    "George coho": ("kuskokwim/weirs/george_asl.csv", "Coho"),
}
UNFISHED = {
    "controls": [],
    "replicates": 1,
    "management.rule": "harvest_rate",
    "management.rate": 0,
    "monitoring.escapement_sample": 5000,
    "monitoring.sea_survey_sample": 0,
}


def main(lab: Lab) -> None:
    rows = []
    for name, (path, species) in SAMPLES.items():
        calibration = fishabm.calibrate(lab.data / path, species=species)
        scenario = fishabm.load_scenario(calibration.scenario, UNFISHED)
        spawners = fishabm.run(scenario).observed["escapement_asl"]
        spawners = spawners.query("year > 50")
        ages = "european_age" if "european_age" in calibration.fit else "age"
        for sex, sample in calibration.fit.groupby("sex"):
            simulated = spawners[spawners["sex"] == sex]
            shares = simulated[ages].value_counts(normalize=True).reindex(sample[ages], fill_value=0)
            sampled_mm = (sample["mean_length_mm"] * sample["n"]).sum() / sample["n"].sum()
            rows.append(
                {
                    "sample": name,
                    "sex": sex,
                    "worst_share_error": abs(shares.to_numpy() - sample["share"]).max(),
                    "length_error_percent": 100 * (simulated["length_mm"].mean() / sampled_mm - 1),
                    "mortality": calibration.scenario.stock.survival.mortality,
                    "ages": ages,
                }
            )
    lab.publish("calibrations", pd.DataFrame(rows))
