"""Does the state-space model recover the productivity and the net's peak of stocks that the engine simulated?

Five stocks are as the model supposes: all fish of an age have one length, and ages change only by a trend.
Five more are the `chinook` preset's individuals, whose lengths spread within an age and who evolve.
"""

import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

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


class Recovery(NamedTuple):
    """Of one quantity in one stock."""

    kind: str
    stock: int
    quantity: str
    truth: float
    from_true_states: float
    estimate: float
    lower: float
    upper: float
    converged: bool


def recovered(lab: Lab, kind: str, number: int) -> list[Recovery]:
    preset, changes = KINDS[kind]
    alpha, tau = STOCKS[number]
    of_stock = {
        "stock.recruitment.alpha": alpha,
        "fleets.gillnet.tau": tau,
        "seed": number + 1 + 5 * list(KINDS).index(kind),
    }
    scenario = fishabm.load_scenario(preset, {**changes, **FISHERY, **of_stock})
    results = fishabm.run(scenario)
    with tempfile.TemporaryDirectory() as folder:
        results.save(Path(folder, "run"), report=False)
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

    def recovery(quantity: str, truth: float, from_true_states: float, values: np.ndarray) -> Recovery:
        lower, upper = limits_of_draws(values)
        return Recovery(
            kind=kind,
            stock=number + 1,
            quantity=quantity,
            truth=truth,
            from_true_states=from_true_states,
            estimate=np.median(values),
            lower=lower,
            upper=upper,
            converged=not found.warnings,
        )

    return [
        recovery("alpha", alpha, exact[0], draws["alpha"] * np.exp(draws["sigma"] ** 2 / 2)),
        recovery("beta", scenario.stock.recruitment.beta, exact[1], draws["beta"]),
        recovery("tau", tau, np.nan, draws["net_tau"]),
    ]


def panel(table: pd.DataFrame, quantity: str, ax: Axes) -> None:
    rows = table[table["quantity"] == quantity]
    for i, ((kind, stocks), (colour, marker)) in enumerate(
        zip(rows.groupby("kind"), style.series_looks(), strict=False)
    ):
        x = stocks["stock"] + 0.3 * i - 0.15
        ax.vlines(x, stocks["lower"], stocks["upper"], colour, linewidth=1)
        ax.plot(x, stocks["estimate"], marker, color=colour, label=kind)
        ax.plot(x, stocks["from_true_states"], "x", color=style.GREY, label="from the true eggs and recruits")
    ax.hlines(rows["truth"], rows["stock"] - 0.35, rows["stock"] + 0.35, style.SKY, label="truth")
    ax.set(xlabel="Stock", ylabel=LABELS[quantity])


def main(lab: Lab) -> None:
    rows = [
        row
        for kind in KINDS
        for number in range(lab.size(len(STOCKS), 1))
        for row in recovered(lab, kind, number)
    ]
    table = pd.DataFrame(rows)
    lab.publish(
        "assessment-recovery",
        table,
        style.one_legend(style.panels([partial(panel, table, name) for name in LABELS], 3)),
    )
