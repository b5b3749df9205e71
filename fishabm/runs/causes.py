"""Why the mean length at return changed: the mix of ages and sexes, plastic growth, and genes."""

import numpy as np
import pandas as pd

from fishabm.estimation.intervals import mean_and_margin
from fishabm.habitats import is_like_pacific_salmon
from fishabm.loading.cautions import parts_named
from fishabm.runs.metrics import window_years
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.scenario.stock.stock import Stock

COLUMNS = ["population", "cause", "change_mm", "lower", "upper", "replicates"]


def length_causes(scenario: Scenario, cohorts: pd.DataFrame) -> pd.DataFrame:
    """From the first years to the last, as means over replicates. The three causes add up to the total.

    Genes are the main arm's change less its `no_evolution` twin's, however they act: on the mix or on length
    at age. The twin's own change is split in two. Without that twin a heritable stock gets no rows.
    """
    rows = []
    for name, stock in scenario.stocks.items():
        population = cohorts[cohorts["population"] == name]
        twin_arm = "no_evolution" if scenario.passes_on_genes(stock) else MAIN
        main = _split(scenario, population[population["arm"] == MAIN])
        twin = _split(scenario, population[population["arm"] == twin_arm])
        total = main.sum(axis=1)
        causes = twin.assign(genes=total - twin.sum(axis=1), total=total).dropna()
        if causes.empty or scenario.years == 1:
            continue
        for cause in causes:
            mean, margin = mean_and_margin(causes[cause])
            rows.append((name, cause, mean, mean - margin, mean + margin, len(causes)))
    return pd.DataFrame(rows, columns=COLUMNS)


def is_growth_alone(scenario: Scenario, stock: Stock) -> bool:
    """Whether `plastic_growth` deserves its name.

    Length at age also moves when fish die by size for years on end, and when an age's mix of smolt ages changes.
    """
    has_processes = bool(parts_named("processes", scenario.python_parts or {}))
    is_salmon = is_like_pacific_salmon(scenario.habitat, stock.spawns_again)
    return is_salmon and stock.n_smolt_ages == 1 and not has_processes


def _split(scenario: Scenario, cohorts: pd.DataFrame) -> pd.DataFrame:
    """By replicate: Σ Δshare × mean length, and Σ mean share × Δlength, over the sexes and ages."""
    window = window_years(scenario.years)
    found = {}
    for replicate, returns in cohorts.groupby("replicate"):
        early = _sums(returns[returns["year"] < scenario.first_year + window])
        late = _sums(returns[returns["year"] > scenario.last_year - window])
        is_finished = returns["year"].max() == scenario.last_year
        if not (is_finished and early["share"].any() and late["share"].any()):
            continue
        early_share = early["share"] / early["share"].sum()
        late_share = late["share"] / late["share"].sum()
        early_mm = early["millimetres"] / early["share"]
        late_mm = late["millimetres"] / late["share"]
        # A class that came or went changed only the mix.
        early_mm = early_mm.fillna(late_mm)
        late_mm = late_mm.fillna(early_mm)
        from_mix = ((late_share - early_share) * (early_mm + late_mm) / 2).sum()
        from_growth = ((early_share + late_share) / 2 * (late_mm - early_mm)).sum()
        found[replicate] = (from_mix, from_growth)
    return pd.DataFrame(
        np.reshape(list(found.values()), (-1, 2)), list(found), ["age_and_sex_mix", "plastic_growth"]
    )


def _sums(returns: pd.DataFrame) -> pd.DataFrame:
    """By sex and age, over the years: the share of the run, and that share times the mean length."""
    # Each year counts alike, as in the run's other means.
    share = returns["matured"] / returns.groupby("year")["matured"].transform("sum").clip(lower=1)
    weighted = returns.assign(share=share, millimetres=share * returns["mean_length_mature_mm"])
    return weighted.groupby(["sex", "age"])[["share", "millimetres"]].sum()
