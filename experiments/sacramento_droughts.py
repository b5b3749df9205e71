"""Carvalho et al. 2023 again: five age structures under four kinds of drought, and the paper's sensitivity analysis."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.common import Lab
from experiments.sacramento_cases import DROUGHTS, STRUCTURES, design, real_series
from fishabm import StudyResults
from fishabm.plots import style
from fishabm.wording import metric_label

METRICS = [
    "mean_counted_escapement",
    "cv_counted_escapement",
    "mean_harvest",
    "cv_harvest",
    "share_overfished",
]
# The authors' program, with 300 replicates a case.
PROGRAM = {
    "early maturation; as now": (408e3, 0.67, 380e3, 0.75, 0.003),
    "high mortality; as now": (236e3, 0.64, 373e3, 0.75, 0.061),
    "base; as now": (299e3, 0.62, 447e3, 0.69, 0.018),
    "low mortality; as now": (315e3, 0.61, 467e3, 0.68, 0.013),
    "late maturation; as now": (228e3, 0.60, 488e3, 0.67, 0.066),
    "base; longer": (286e3, 0.63, 425e3, 0.72, 0.026),
    "base; more frequent": (264e3, 0.62, 388e3, 0.72, 0.028),
    "base; more intense": (298e3, 0.62, 442e3, 0.70, 0.021),
}
# The CVs that the paper's text gives.
PAPER_CVS = {
    "early maturation; as now": {"cv_counted_escapement": 0.77, "cv_harvest": 0.78},
    "high mortality; as now": {"cv_counted_escapement": 0.74, "cv_harvest": 0.78},
    "low mortality; as now": {"cv_counted_escapement": 0.70, "cv_harvest": 0.73},
    "late maturation; as now": {"cv_counted_escapement": 0.69, "cv_harvest": 0.73},
}
# The percent changes that the paper's text gives: the metric, from one case to another.
CONTRASTS = [
    ("mean_counted_escapement", "high mortality; as now", "low mortality; as now", 35),
    ("mean_counted_escapement", "early maturation; as now", "late maturation; as now", -43),
    ("mean_harvest", "high mortality; as now", "low mortality; as now", 23),
    ("mean_harvest", "early maturation; as now", "late maturation; as now", 26),
    ("mean_counted_escapement", "base; as now", "base; more frequent", -13),
    ("mean_harvest", "base; as now", "base; more frequent", -13),
    ("mean_counted_escapement", "base; as now", "base; more intense", -1),
    ("cv_counted_escapement", "base; as now", "base; more frequent", 3),
    ("cv_harvest", "base; as now", "base; more frequent", 3),
]
# The paper varies these three. Its supplement has the levels, and was not read: these are half and 1.5 times.
VARIED = {
    "stock.juveniles.index_effect": 0.828,
    "stock.recruitment.sigma": 0.2126,
    "management.implementation_sd": 0.32,
}
NAMES = dict(zip(VARIED, ("NPGO effect", "recruitment CV", "harvest-rate CV"), strict=True))


def means(results: StudyResults, factor: str) -> pd.DataFrame:
    table = results.means.drop(columns=["arm", "n"])
    table[["structure", factor]] = table["case"].str.split("; ", expand=True)
    return table


def beside_program(real: pd.DataFrame, preset: pd.DataFrame) -> pd.DataFrame:
    theirs = pd.DataFrame(PROGRAM, METRICS).T.stack().rename_axis(["case", "metric"])
    ours = {
        name: table.set_index(["case", "metric"])["mean"]
        for name, table in (("real_series", real), ("preset", preset))
    }
    paper = pd.DataFrame(PAPER_CVS).T.stack()
    return pd.DataFrame({"program": theirs, **ours, "paper": paper}, theirs.index).reset_index()


def contrasts(real: pd.DataFrame) -> pd.DataFrame:
    mean = real.set_index(["metric", "case"])["mean"]
    rows = [
        (metric, from_case, to_case, 100 * (mean[metric, to_case] / mean[metric, from_case] - 1), paper)
        for metric, from_case, to_case, paper in CONTRASTS
    ]
    return pd.DataFrame(rows, columns=["metric", "from", "to", "percent", "paper"])


def panel(table: pd.DataFrame, metric: str, factor: str, ax: Axes) -> None:
    levels = table[table["metric"] == metric].groupby(factor, sort=False)
    for i, ((level, by_structure), (colour, marker)) in enumerate(
        zip(levels, style.series_looks(), strict=False)
    ):
        x = np.arange(len(by_structure)) + 0.66 * ((i + 0.5) / len(levels) - 0.5)
        ax.errorbar(
            x,
            by_structure["mean"],
            by_structure["upper"] - by_structure["mean"],
            fmt=marker,
            color=colour,
            markersize=4.5,
            label=level,
        )
    ax.set_xticks(range(len(STRUCTURES)), [name.replace(" ", "\n") for name in STRUCTURES])
    ax.set_ylabel("Share of years at the highest rate" if metric == "share_tier_6" else metric_label(metric))
    style.large_numbers(ax.yaxis)


def main(lab: Lab) -> None:
    series = real_series(lab.data)
    replicates = lab.size(200, 2)
    cases = {
        f"{structure}; {drought}": {**STRUCTURES[structure], **DROUGHTS[drought]}
        for structure, drought in product(STRUCTURES, DROUGHTS)
    }
    real = means(lab.study("sacramento", design(cases, replicates, **series)), "drought")
    preset = means(
        lab.study("sacramento-preset", design({name: cases[name] for name in PROGRAM}, replicates)), "drought"
    )
    shown = [*METRICS, "share_tier_6"]
    figure = style.one_legend(
        style.panels([partial(panel, real, metric, "drought") for metric in shown], height=2.8)
    )
    kept = real["metric"].isin(METRICS) | real["metric"].str.startswith("share_tier")
    lab.publish("sacramento-droughts", real[kept].drop(columns="case"), figure)
    lab.publish("sacramento-beside-program", beside_program(real, preset))
    lab.publish("sacramento-contrasts", contrasts(real))

    varied = {
        f"{structure}; {NAMES[key]} × {factor}": {**STRUCTURES[structure], key: round(factor * value, 4)}
        for structure, (key, value), factor in product(STRUCTURES, VARIED.items(), (0.5, 1.5))
    }
    table = means(lab.study("sacramento-sensitivity", design(varied, lab.size(30, 2), **series)), "change")
    figure = style.one_legend(
        style.panels([partial(panel, table, metric, "change") for metric in METRICS[:4]], height=2.8)
    )
    lab.publish(
        "sacramento-sensitivity", table[table["metric"].isin(METRICS[:4])].drop(columns="case"), figure
    )
