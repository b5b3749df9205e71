"""Staton et al. 2021 again: the twelve state-space models of Kuskokwim Chinook, beside the paper's figures."""

from pathlib import Path

import numpy as np
import pandas as pd

import fishabm
from experiments.common import Lab
from fishabm.files import write_atomically
from fishabm.plots.assessment_report import assessment_page

# The paper's Table 1, within each unit of reproduction.
DELTA_WAIC = {
    "E-ASL": 0.6,
    "E-AS": 0,
    "E-A": 10.5,
    "E-AL": 11,
    "E-S": 90.9,
    "E-SL": 91.8,
    "E-0": 104.1,
    "E-L": 104.5,
}
DELTA_WAIC |= {"N-ASL": 0, "N-0": 106.1, "EM-ASL": 0, "EM-0": 103.5}
# Its section 3.2.4, in percent.
FALL_IN_OUTPUT = {
    "E-A": 11,
    "E-L": 15,
    "E-S": 21,
    "E-AL": 23,
    "E-AS": 29,
    "E-SL": 31,
    "E-ASL": 39,
    "EM-ASL": 49,
}
# By model, period and mesh (0 for unselective): the paper's, and that of an independent NumPyro fit.
S_MSC = {
    ("N-0", "all", 0): (69_000, 68_400),
    ("E-0", "all", 8): (90_000, None),
    ("E-ASL", "early", 8): (None, 64_500),
    ("E-ASL", "all", 8): (None, 91_500),
    ("E-ASL", "late", 8): (None, 121_400),
    ("E-ASL", "all", 0): (None, 74_700),
    ("E-ASL", "all", 6): (None, 52_600),
}
# For E-ASL, likewise. The first four are those of the authors' program.
PARAMETERS = {
    "alpha": (0.00207, 0.00211),
    "beta": (3.36e-9, 3.41e-9),
    "phi": (0.554, 0.556),
    "sigma_innovation": (0.402, 0.403),
    "female_trend": (-0.012, -0.0116),
    "net_tau": (1.88, None),
}
FIGURES = ("equilibrium", "output", "net", "shares", "returns", "stock-recruit")


def fitted(lab: Lab) -> dict[str, pd.DataFrame]:
    """E-ASL comes first, so the folder's scenario.toml is its."""
    models = lab.size(list(DELTA_WAIC), ["E-ASL", "N-0"])
    folder = lab.data / "kuskokwim" / "assessment"
    return lab.analysis("kuskokwim", lambda: fishabm.assess(folder, models, progress=True, **lab.sampling))


def calibrated(lab: Lab, first: int, last: int) -> Path:
    """An evolving stock like the fitted run of those years, whose lengths spread as at two of the river's weirs."""
    fitted(lab)
    path = lab.work / f"kuskokwim-{first}-{last}.toml"
    if not path.exists():
        samples = [lab.data / "kuskokwim" / "weirs" / f"{weir}_asl.csv" for weir in ("george", "kwethluk")]
        fish = fishabm.composition(samples, ages=(4, 7), species="Chinook").composition.dropna(
            subset="sd_length_mm"
        )
        spread = np.average(fish["sd_length_mm"] / fish["mean_length_mm"], weights=fish["n"])
        fishabm.calibrate(lab.work / "kuskokwim", length_cv=spread, where={"year": f"{first}..{last}"}).save(
            path
        )
    return path


def models_table(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = tables["comparison"].set_index("model")
    unit = table.index.str.split("-").str[0]
    return pd.DataFrame(
        {
            "delta_waic": table["waic"] - table["waic"].groupby(unit).transform("min"),
            "paper_delta_waic": table.index.map(DELTA_WAIC),
            "delta_loo": table["loo"] - table["loo"].groupby(unit).transform("min"),
            "fall_in_output": -100
            * tables["output"].query("period == 'change'").set_index("model")["estimate"].round(6),
            "paper_fall_in_output": table.index.map(FALL_IN_OUTPUT),
            **table[["r_hat", "ess", "divergences"]],
            "headline_ess": tables["estimates"]
            .query("~quantity.str.startswith('net')")
            .groupby("model")["ess"]
            .min(),
        },
        table.index,
    ).reset_index()


def beside_theirs(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    s_msc = tables["equilibrium"].fillna({"mesh_in": 0}).set_index(["model", "period", "mesh_in"])["s_msc"]
    estimates = tables["estimates"].query("model == 'E-ASL'").set_index("quantity")["estimate"]
    rows = [
        ("S_MSC; {}; {}; {} in".format(*case), s_msc.get(case), *theirs) for case, theirs in S_MSC.items()
    ]
    rows += [(f"{name}; E-ASL", estimates[name], *theirs) for name, theirs in PARAMETERS.items()]
    return pd.DataFrame(rows, columns=["quantity", "ours", "paper", "independent_fit"])


def main(lab: Lab) -> None:
    tables = fitted(lab)
    lab.publish("kuskokwim-models", models_table(tables))
    lab.publish("kuskokwim-beside-paper", beside_theirs(tables))
    page = assessment_page(tables)
    for name in FIGURES:
        write_atomically(lab.out / f"kuskokwim-{name}.png", page.figure_files()[f"figures/{name}.png"])
