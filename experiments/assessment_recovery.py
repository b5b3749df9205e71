"""Does the state-space model recover the productivity and the net's peak of stocks that the engine simulated?

Five stocks are as the model supposes: all fish of an age have one length, and ages change only by a trend.
Five more are the `chinook` preset's individuals, whose lengths spread within an age and who evolve.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import fishabm
from experiments.common import Lab
from fishabm.estimation.goals.curves import Broods
from fishabm.estimation.goals.ricker import RickerFit
from fishabm.estimation.intervals import limits_of_draws
from fishabm.plots import style

STOCKS = [(0.006, 1.85), (0.008, 1.95), (0.010, 1.90), (0.013, 2.00), (0.016, 1.80)]  # α a gram, and τ
KINDS = {
    "as modelled": (
        "shrinking-chinook",
        {"draws": [], "stock.maturation.concentration": 1e9, "stock.maturation.female_share_sd": 0},
    ),
    "individuals": ("chinook", {"controls": [], "monitoring.sea_survey_sample": 0}),
}
# A fishery with contrast, and two meshes, as the Kuskokwim has had.
FISHERY = {
    "years": 44,
    "replicates": 1,
    "management": {
        "rule": "harvest_rate",
        "assessment": "none",
        "rate": {"ramp": {1: 0.55, 15: 0.6, 25: 0.15, 44: 0.45}},
    },
    "fleets.gillnet.mesh_in": {"steps": {1: 8.0, 23: 6.0}},
    "monitoring": {"escapement_sd": 0.12, "harvest_sd": 0.05},
}
LABELS = {"alpha": "Mean α (recruits a gram)", "beta": "β (a gram)", "tau": "τ, the net's peak"}


def recovered(lab: Lab, kind: str, number: int) -> list[tuple]:
    (preset, changes), (alpha, tau) = KINDS[kind], STOCKS[number]
    own = {
        "stock.recruitment.alpha": alpha,
        "fleets.gillnet.tau": tau,
        "seed": number + 1 + 5 * list(KINDS).index(kind),
    }
    scenario = fishabm.load_scenario(preset, {**changes, **FISHERY, **own})
    with tempfile.TemporaryDirectory() as folder:
        (results := fishabm.run(scenario)).save(Path(folder, "run"), report=False)
        found = fishabm.assess(Path(folder, "run"), "EM-ASL", ages=(4, 7), **lab.sampling)
    draws = found.draws["EM-ASL"].posterior
    # What the same years would show if every egg and recruit were known, and the model had nothing else to find.
    recruits = results.cohorts.groupby("brood_year")["matured"].sum().loc[1:36]
    exact = RickerFit(
        Broods(
            recruits.index.to_numpy(),
            1000 * results.years["egg_mass_kg"].to_numpy()[:36],
            recruits.to_numpy(),
        )
    ).curve.mean()
    cases = {
        "alpha": (alpha, exact[0], draws["alpha"] * np.exp(draws["sigma"] ** 2 / 2)),
        "beta": (scenario.stock.recruitment.beta, exact[1], draws["beta"]),
        "tau": (tau, np.nan, draws["net_tau"]),
    }
    return [
        (kind, number + 1, name, truth, seen, np.median(values), *limits_of_draws(values), not found.warnings)
        for name, (truth, seen, values) in cases.items()
    ]


def panel(table: pd.DataFrame, quantity: str, ax: Axes) -> None:
    rows = table[table["quantity"] == quantity]
    for i, ((kind, own), (colour, marker)) in enumerate(
        zip(rows.groupby("kind"), style.series_looks(), strict=False)
    ):
        ax.vlines(own["stock"] + 0.3 * i - 0.15, own["lower"], own["upper"], colour, linewidth=1)
        ax.plot(own["stock"] + 0.3 * i - 0.15, own["estimate"], marker, color=colour, label=kind)
        ax.plot(
            own["stock"] + 0.3 * i - 0.15,
            own["from_true_states"],
            "x",
            color=style.GREY,
            label="from the true eggs and recruits",
        )
    ax.hlines(rows["truth"], rows["stock"] - 0.35, rows["stock"] + 0.35, style.SKY, label="truth")
    ax.set(xlabel="Stock", ylabel=LABELS[quantity])


def main(lab: Lab) -> None:
    rows = [
        row
        for kind in KINDS
        for number in range(lab.size(len(STOCKS), 1))
        for row in recovered(lab, kind, number)
    ]
    table = pd.DataFrame(
        rows,
        columns=[
            "kind",
            "stock",
            "quantity",
            "truth",
            "from_true_states",
            "estimate",
            "lower",
            "upper",
            "converged",
        ],
    )
    lab.publish(
        "assessment-recovery",
        table,
        style.one_legend(style.panels([partial(panel, table, name) for name in LABELS], 3)),
    )
