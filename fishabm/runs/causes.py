"""Why the mean length at return changed: the mix of ages and sexes, plastic growth, and genes."""

import numpy as np
import pandas as pd

from fishabm.estimation.intervals import mean_and_margin
from fishabm.runs.metrics import window_years
from fishabm.scenario.scenario import MAIN, Scenario

COLUMNS = ["population", "cause", "change_mm", "lower", "upper", "replicates"]


def length_causes(scenario: Scenario, cohorts: pd.DataFrame) -> pd.DataFrame:
    """From the first years to the last, as means over replicates. The three causes add up to the total.

    Genes are the main arm's change less its `no_evolution` twin's, however they act: on the mix or on length
    at age. The twin's own change is split in two. Without that twin a heritable stock gets no rows.
    """
    rows, window = [], window_years(scenario.years)
    for name, stock in scenario.stocks.items():
        own = cohorts[cohorts["population"] == name]
        main, twin = (
            _split(
                own[own["arm"] == arm],
                scenario.first_year + window - 1,
                scenario.last_year - window + 1,
                scenario.last_year,
            )
            for arm in (MAIN, "no_evolution" if stock.is_heritable else MAIN)
        )
        total = main.sum(axis=1)
        causes = twin.assign(genes=total - twin.sum(axis=1), total=total).dropna()
        for cause in causes if len(causes) and scenario.years > 1 else ():
            mean, margin = mean_and_margin(causes[cause])
            rows.append((name, cause, mean, mean - margin, mean + margin, len(causes)))
    return pd.DataFrame(rows, columns=COLUMNS)


def _split(cohorts: pd.DataFrame, early_to: int, late_from: int, last: int) -> pd.DataFrame:
    """By replicate: Σ Δshare × mean length, and Σ mean share × Δlength, over the sexes and ages."""
    found = {}
    for replicate, own in cohorts.groupby("replicate"):
        # Each year counts alike, as in the run's other means.
        share = own["matured"] / own.groupby("year")["matured"].transform("sum").clip(lower=1)
        own = own.assign(share=share, millimetres=share * own["mean_length_mature_mm"])
        sums = [
            own[years].groupby(["sex", "age"])[["share", "millimetres"]].sum()
            for years in (own["year"] <= early_to, own["year"] >= late_from)
        ]
        if own["year"].max() == last and all(one["share"].any() for one in sums):
            before, after = (one["share"] / one["share"].sum() for one in sums)
            then, now = (one["millimetres"] / one["share"] for one in sums)
            then, now = then.fillna(now), now.fillna(then)  # a class that came or went changed only the mix
            found[replicate] = (
                ((after - before) * (then + now) / 2).sum(),
                ((before + after) / 2 * (now - then)).sum(),
            )
    return pd.DataFrame(
        np.reshape(list(found.values()), (-1, 2)), list(found), ["age_and_sex_mix", "plastic_growth"]
    )
