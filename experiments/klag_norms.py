"""The growth share that Klag Lake's own lengths imply, and how the reconstruction of its sockeye turns on it."""

import pandas as pd

import fishabm
from experiments.common import Lab
from fishabm.tables.asl import read_asl

MORTALITY = 0.588  # Kendall et al. 2014, for Bristol Bay
SMOLT_MM = 90  # assumed


def two_sea_ages(lab: Lab) -> pd.DataFrame:
    """As in Kendall et al. 2014: the two common sea ages, whatever the time in fresh water."""
    fish = read_asl(lab.data / "samples/klag_sockeye_asl.csv").fish
    common = fish[fish["sea_age"].isin([2, 3])]
    return common.assign(age=common["sea_age"] + 2)


def growth_shares(fish: pd.DataFrame) -> dict[str, float]:
    """The fish that return early are their cohort's longest, so the gap between the ages understates growth."""
    mean_mm = fish.groupby("sea_age")["length_mm"].mean()
    stock = fishabm.calibrate(fish).scenario.stock
    _, (calibrated,) = stock.life_table(1).later_years(stock.entry_age)
    return {
        "gap between the ages": (mean_mm[3] - mean_mm[2]) / (mean_mm[3] - SMOLT_MM),
        "calibrated": calibrated,
    }


def main(lab: Lab) -> None:
    shares = growth_shares(two_sea_ages(lab))
    shares |= {f"given as {share}": share for share in (0.14, 0.18, 0.22)}
    tables = []
    for case in sorted(shares, key=shares.get):
        share = shares[case]
        found = fishabm.pmrn(
            lab.data / "samples/klag_sockeye_asl.csv",
            "reconstruction",
            sea_age=2,
            runs=lab.data / "samples/klag_sockeye_runs.csv",
            mortality=MORTALITY,
            last_year_growth=share,
            smolt_length_mm=SMOLT_MM,
            bootstrap=lab.size(1000, 50),
        )
        trends = found.trends[["sex", "mm_per_cohort", "lower", "upper", "significant"]]
        fitted = (found.midpoints["status"] == "ok").sum()
        tables.append(trends.assign(case=case, share=share, groups=len(found.midpoints), fitted=fitted))
    lab.publish("klag-norms", pd.concat(tables).set_index(["case", "share"]).reset_index())
