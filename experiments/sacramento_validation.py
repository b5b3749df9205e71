"""Two checks that Carvalho et al. 2023 make of their hindcast: its GAMs, and its autocorrelation.

Each is done on the counts and on the mean of the simulations. The paper names the covariates and their lags.
The Poisson errors, the three basis functions and the logarithm of the Sacramento Index are their program's.
"""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from statsmodels.gam.api import BSplines, GLMGam
from statsmodels.genmod.families import Poisson
from statsmodels.tsa.stattools import acf

from experiments.common import Lab
from fishabm.plots import style

PAPER_YEARS = slice(1988, 2012)
LAG_YEARS = {"flow": 2, "NPGO": 1}
AXIS_LABELS = {"flow": "Flow two years before (cfs)", "NPGO": "NPGO a year before"}
# Percent of the deviance, from the paper's results.
PAPER_EXPLAINED = {"flow": {"counted": 22, "simulated": 17}, "NPGO": {"counted": 51, "simulated": 41}}
LONGEST_LAG_YEARS = 5
LOOKS = {"counted": (style.ORANGE, "o"), "simulated": (style.INK, "s")}


class Gam(NamedTuple):
    explained_percent: float  # of the deviance
    years: int
    curve: pd.Series  # the fitted escapement along the covariate


def covariates(data: Path) -> dict[str, pd.Series]:
    """By the year of the escapement that each is to explain."""
    folder = data / "sacramento" / "fall"
    flow_cfs = pd.read_csv(folder / "flow.csv", index_col="year")["discharge"]
    npgo = pd.read_csv(folder / "npgo.csv", index_col="year")["npgo"]
    lagged = {}
    for name, series in (("flow", flow_cfs), ("NPGO", npgo)):
        within = series.loc[PAPER_YEARS]
        lagged[name] = within.set_axis(within.index + LAG_YEARS[name])
    return lagged


def fit_gam(escapement: pd.Series, covariate: pd.Series) -> Gam:
    years = escapement.index.intersection(covariate.index)
    x = covariate.loc[years].to_numpy()
    # With counts so large, Poisson errors leave a smoothing penalty nothing to do, so there is none.
    smooth = BSplines(x, df=[3], degree=[2])
    intercept = np.ones((len(years), 1))
    fitted = GLMGam(escapement.loc[years].to_numpy(), intercept, smoother=smooth, family=Poisson()).fit()
    explained_percent = 100 * (1 - fitted.deviance / fitted.null_deviance)
    grid = np.linspace(x.min(), x.max(), 100)
    curve = fitted.predict(np.ones((len(grid), 1)), exog_smooth=grid)
    return Gam(explained_percent, len(years), pd.Series(curve, grid))


def gam_table(counted: pd.Series, simulated: pd.Series, lagged: dict[str, pd.Series]) -> pd.DataFrame:
    """The counts go in twice: over the paper's years, and over the fewer that the hindcast has."""
    series = [
        ("counted", "the paper's", counted.loc[PAPER_YEARS]),
        ("counted", "the hindcast's", counted.loc[simulated.index]),
        ("simulated", "the hindcast's", simulated),
    ]
    rows = []
    for name, covariate in lagged.items():
        for source, span, escapement in series:
            gam = fit_gam(escapement, covariate)
            rows.append((name, source, span, gam.years, gam.explained_percent, PAPER_EXPLAINED[name][source]))
    return pd.DataFrame(rows, columns=["covariate", "escapement", "span", "years", "percent", "paper"])


def gam_panel(name: str, covariate: pd.Series, escapements: dict[str, pd.Series], ax: Axes) -> None:
    lines = []
    for source, escapement in escapements.items():
        colour, marker = LOOKS[source]
        gam = fit_gam(escapement, covariate)
        ax.plot(covariate.loc[escapement.index], escapement, marker, color=colour, markersize=4, label=source)
        ax.plot(gam.curve, color=colour)
        paper_percent = PAPER_EXPLAINED[name][source]
        lines.append(
            f"{source.capitalize()}: {gam.explained_percent:.0f}% explained (the paper's {paper_percent}%)"
        )
    ax.set(title="\n".join(lines), xlabel=AXIS_LABELS[name], ylabel="Adult escapement", ylim=(0, None))
    style.large_numbers(ax.xaxis)
    style.large_numbers(ax.yaxis)


def autocorrelations(counted: pd.Series, simulated: pd.DataFrame) -> pd.DataFrame:
    """By lag: of the counts, of the replicates' yearly mean, and the middle 95% of single replicates'."""
    table = pd.DataFrame({"lag_years": range(LONGEST_LAG_YEARS + 1)})
    table["counted"] = acf(counted.loc[simulated.index], nlags=LONGEST_LAG_YEARS)
    table["simulated"] = acf(simulated.mean(axis=1), nlags=LONGEST_LAG_YEARS)
    singles = [acf(simulated[replicate], nlags=LONGEST_LAG_YEARS) for replicate in simulated]
    table["lower"] = np.quantile(singles, 0.025, axis=0)
    table["upper"] = np.quantile(singles, 0.975, axis=0)
    return table[table["lag_years"] > 0]


def autocorrelation_panel(name: str, table: pd.DataFrame, years: int, ax: Axes) -> None:
    by_chance = 1.96 / np.sqrt(years)
    ax.axhspan(-by_chance, by_chance, color=style.PALE, alpha=0.5, linewidth=0, label="95% of white noise")
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    lags = table["lag_years"]
    ax.vlines(lags + 0.1, table["lower"], table["upper"], style.INK, linewidth=1, label="95% of replicates")
    for source, shift in (("counted", -0.1), ("simulated", 0.1)):
        colour, marker = LOOKS[source]
        ax.plot(lags + shift, table[source], marker, color=colour, label=source)
    ax.set(title=name, xlabel="Lag (years)", ylabel="Autocorrelation", ylim=(-1, 1))


def validate(lab: Lab, counts: pd.DataFrame, escapement: pd.DataFrame, harvest: pd.DataFrame) -> None:
    """`escapement` and `harvest` are the simulated adults, by year and replicate."""
    counted = counts["total.esc"]
    simulated = escapement.mean(axis=1)
    lagged = covariates(lab.data)
    escapements = {"counted": counted.loc[simulated.index], "simulated": simulated}
    draws = [partial(gam_panel, name, covariate, escapements) for name, covariate in lagged.items()]
    figure = style.one_legend(style.same_scale_in_rows(style.panels(draws)))
    lab.publish("sacramento-gam", gam_table(counted, simulated, lagged), figure)

    tables = {
        "Adult escapement": autocorrelations(counted, escapement),
        "Log of the Sacramento Index": autocorrelations(np.log(counts["si"]), np.log(escapement + harvest)),
    }
    draws = [partial(autocorrelation_panel, name, table, len(simulated)) for name, table in tables.items()]
    findings = pd.concat(tables, names=["series"]).reset_index("series")
    lab.publish("sacramento-autocorrelation", findings, style.one_legend(style.panels(draws)))
