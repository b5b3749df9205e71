"""Ohlberger et al. 2025 again: how do three ways of setting a goal fare as the fish shrink?

It redraws the paper's Figures 2 to 7, and sets its figures beside ours.
"""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.stats import bootstrap

from experiments.common import Lab
from experiments.shrinking_design import FACTORS, FUTURES, HISTORIES, METHODS, PRECAUTIONS, design, levels
from fishabm import StudyResults
from fishabm.plots import style
from fishabm.wording import metric_label

METRICS = [
    "mean_harvest",
    "mean_run",
    "share_recruits_above_half_max",
    "share_escapement_above_half_unfished",
]
COMPARED = [method for method in METHODS if method != "ricker"]  # a gain is over the Ricker method
DECADES = [10, 20, 30, 40, 50]
LOOKS = dict(zip(METHODS, zip((style.GREY, style.BLUE, style.ORANGE), "os^", strict=True), strict=True))
# Percent, by gear, trends, precaution, variant and measure: the authors' program (150 replicates), then the paper.
THEIRS = {
    ("8.5 in", "age, length", 1, "published"): {"egg_mass": (-51, None), "s_msy": (28, 24)},
    ("8.5 in", "continuing", 1, "published"): {
        "egg_mass": (-57, None),
        "s_msy": (31, 30),
        "mean_run": (30, 25),
    },
    ("unselective", "none", 1, "published"): {"egg_mass": (0, 0), "s_msy": (3, None), "mean_run": (2, None)},
    ("unselective", "age, length", 1, "published"): {"egg_mass": (-36, None), "s_msy": (11, 11)},
    ("unselective", "continuing", 1, "published"): {
        "egg_mass": (-48, None),
        "s_msy": (16, 18),
        "mean_run": (17, 17),
    },
    ("6 in", "continuing", 1, "published"): {
        "egg_mass": (-45, None),
        "s_msy": (-1, None),
        "mean_run": (9, 8),
    },
    # Its section 3.4, on Figure 7.
    ("unselective", "continuing", 0.75, "published"): {"mean_run": (None, 25)},
    ("unselective", "continuing", 1.5, "published"): {"mean_run": (None, 17)},
    ("8.5 in", "continuing", 1, "no lag"): {"s_msy": (53, None), "mean_run": (34, None)},
    ("unselective", "continuing", 1, "no lag"): {"s_msy": (37, None), "mean_run": (25, None)},
}


def outcomes(results: StudyResults) -> pd.DataFrame:
    """A row a replicate, with each measure and its percent gain over the Ricker method in the same replicate."""
    keys = ["case", "replicate"]
    years = results.read_years()
    table = results.summary.set_index(keys)[[*METRICS, "mean_escapement"]]
    years["eggs"] = years["egg_mass_kg"] / years["escapement"]

    def mean(column: str, first: int, last: int) -> pd.Series:
        return years[years["year"].between(first, last)].groupby(keys)[column].mean()

    table["egg_mass"] = 100 * (mean("eggs", 46, 50) / mean("eggs", 1, 5) - 1)
    table["s_msy"] = results.read_reviews().query("year == 50").set_index(keys)["s_msy"]
    table = table.assign(**{f"run_{last}": mean("run", 41 + last, 50 + last) for last in DECADES})
    measures = list(table.columns.drop("egg_mass"))
    table = table.reset_index().merge(levels(), on="case")
    # The lag and the egg mass do not touch the Ricker method, so those variants share its published cases.
    table["baseline"] = table["variant"].where(table["variant"] == "factor once", "published")
    same = ["trends", "gear", "precaution", "baseline", "replicate"]
    ricker = table[same].merge(table[table["method"] == "ricker"], "left", same)
    return table.join((100 * (table[measures] / ricker[measures] - 1)).add_prefix("gain_"))


def error_of_median(values: pd.Series) -> float:
    return bootstrap(
        [values.dropna()], np.median, n_resamples=2000, method="percentile", rng=1
    ).standard_error


def beside_theirs(table: pd.DataFrame) -> pd.DataFrame:
    factors = ["gear", "trends", "precaution", "variant"]
    cases = table.groupby([*factors, "method"])
    rows = []
    for case, figures in THEIRS.items():
        for measure, (program, paper) in figures.items():
            method = "ricker" if measure == "egg_mass" else "per_recruit"
            column = measure if measure == "egg_mass" else f"gain_{measure}"
            values = cases.get_group((*case, method))[column]
            rows.append((*case, column, values.median(), error_of_median(values), program, paper))
    return pd.DataFrame(rows, columns=[*factors, "percent", "ours", "se", "program", "paper"])


def medians(table: pd.DataFrame) -> pd.DataFrame:
    columns = ["egg_mass", "s_msy", *METRICS, "gain_s_msy", "gain_mean_run", "gain_mean_harvest"]
    cases = table.groupby(FACTORS, sort=False)
    found = cases[columns].median()
    found["se_gain_mean_run"] = cases["gain_mean_run"].agg(error_of_median)
    found["replicates"] = cases.size()
    return found.reset_index()


def by_method(
    table: pd.DataFrame, column: str, x: str, order: list, title: str, label: str, ax: Axes
) -> None:
    """Medians, with the middle 50 and 80% of replicates."""
    is_gain = column.startswith("gain_")
    methods = COMPARED if is_gain else METHODS
    for i, method in enumerate(methods):
        quantiles = (
            table[table["method"] == method]
            .groupby(x)[column]
            .quantile([0.1, 0.25, 0.5, 0.75, 0.9])
            .unstack()
        )
        places = np.arange(len(order)) + 0.2 * (i - (len(methods) - 1) / 2)
        colour, marker = LOOKS[method]
        style.spread(ax, places, quantiles.loc[order].to_numpy().T, colour, marker, method.replace("_", "-"))
    if is_gain:
        ax.axhline(0, color=style.GREY, linewidth=0.8)
    else:
        ax.set_ylim(0, 1.03 if column.startswith("share") else None)
    ax.set_xticks(range(len(order)), order)
    ax.set(title=title, ylabel=label, xlabel={"trends": "Trends", "decade": "Years after year 50"}[x])


def harvest_and_escapement(table: pd.DataFrame, ax: Axes) -> None:
    for method in COMPARED:
        replicates = table[table["method"] == method]
        colour, marker = LOOKS[method]
        ax.scatter(
            replicates["gain_mean_harvest"],
            replicates["gain_mean_escapement"],
            14,
            colour,
            marker=marker,
            alpha=0.6,
            label=method.replace("_", "-"),
        )
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.set(
        title="Each replicate against the Ricker method: 8.5 in, continuing trends",
        xlabel="Gain in harvest (%)",
        ylabel="Gain in escapement (%)",
    )


def draw(lab: Lab, table: pd.DataFrame) -> None:
    published = table[table["variant"] == "published"]
    usual = published[published["precaution"] == 1]
    gears = dict(list(usual.groupby("gear", sort=False)))
    gain = "Gain in run over Ricker (%)"

    def decades(replicates: pd.DataFrame) -> pd.DataFrame:
        names = {f"gain_run_{last}": last for last in DECADES}
        continuing = replicates[replicates["trends"] == "continuing"].rename(columns=names)
        return continuing.melt("method", DECADES, "decade", "gain_by_decade")

    def publish(name: str, draws: list[partial], columns: int) -> None:
        figure = style.panels(draws, columns, height=3.6 if len(draws) == 3 else 2.5)
        lab.publish(f"shrinking-{name}", figure=style.one_legend(style.same_scale_in_rows(figure)))

    by_history = partial(by_method, x="trends", order=HISTORIES)
    by_future = partial(by_method, x="trends", order=FUTURES)
    by_decade = partial(by_method, x="decade", order=DECADES)

    draws = [
        partial(by_history, gears[gear], "s_msy", title=gear, label="S_MSY in year 50") for gear in gears
    ]
    publish("s-msy", draws, columns=3)
    draws = [
        partial(by_future, gears[gear], name, title=gear, label=metric_label(name))
        for name, gear in product(METRICS, gears)
    ]
    publish("metrics", draws, columns=3)
    draws = [partial(by_future, gears[gear], "gain_mean_run", title=gear, label=gain) for gear in gears]
    publish("gain", draws, columns=3)
    draws = [
        partial(by_decade, decades(gears[gear]), "gain_by_decade", title=gear, label=gain) for gear in gears
    ]
    publish("decades", draws, columns=3)
    flat = published[published["gear"] == "unselective"]
    draws = [
        partial(
            by_future,
            flat[flat["precaution"] == factor],
            name,
            title=f"{factor} × S_MSY, unselective",
            label=metric_label(name),
        )
        for name, factor in product(METRICS, PRECAUTIONS)
    ]
    publish("precaution", draws, columns=2)
    scatter = partial(harvest_and_escapement, gears["8.5 in"].query("trends == 'continuing'"))
    lab.publish("shrinking-harvest", figure=style.one_legend(style.panels([scatter], height=4.5)))


def main(lab: Lab) -> None:
    table = outcomes(lab.study("shrinking", design(levels(), lab.size(200, 2))))
    lab.publish("shrinking-beside-paper", beside_theirs(table))
    lab.publish("shrinking-medians", medians(table))
    draw(lab, table)
