"""Does a stock calibrated to a real sample still look like it after a century with no fishing?"""

import pandas as pd

import fishabm
from experiments.common import Lab

SAMPLES = {
    "George Chinook": ("kuskokwim/weirs/george_asl.csv", "Chinook"),
    "Kwethluk Chinook": ("kuskokwim/weirs/kwethluk_asl.csv", "Chinook"),
    "George chum": ("kuskokwim/weirs/george_asl.csv", "Chum"),
    "Klag sockeye": ("samples/klag_sockeye_asl.csv", None),
}


def main(lab: Lab) -> None:
    rows = []
    for name, (path, species) in SAMPLES.items():
        calibration = fishabm.calibrate(lab.data / path, species=species)
        cohorts = fishabm.run(calibration.scenario).cohorts.query("arm == 'unfished' and year > 50")
        cohorts = cohorts.assign(total_mm=cohorts["matured"] * cohorts["mean_length_mature_mm"])
        for sex, sample in calibration.fit.groupby("sex"):
            by_age = cohorts[cohorts["sex"] == sex].groupby("age")[["matured", "total_mm"]].sum()
            shares = by_age["matured"].to_numpy() / by_age["matured"].sum()
            sampled_mm = (sample["mean_length_mm"] * sample["n"]).sum() / sample["n"].sum()
            rows.append(
                {
                    "sample": name,
                    "sex": sex,
                    "worst_share_error": abs(shares - sample["share"]).max(),
                    "length_error_percent": 100
                    * (by_age["total_mm"].sum() / by_age["matured"].sum() / sampled_mm - 1),
                    "mortality": calibration.scenario.stock.survival.mortality,
                }
            )
    lab.publish("calibrations", pd.DataFrame(rows))
