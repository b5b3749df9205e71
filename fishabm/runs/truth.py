"""What the estimators find in a run's own observed tables, beside what was true."""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.biology.maturation import midpoint_shift_mm
from fishabm.biology.noise import cv_of
from fishabm.errors import InputError
from fishabm.estimation.norms import methods
from fishabm.estimation.norms.curves import separate_midpoints
from fishabm.estimation.norms.harvest import Fishery
from fishabm.estimation.norms.methods import GROUP
from fishabm.estimation.norms.reconstruction import SeaLife, most_telling_age
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.scenario.stock.stock import Stock

Observed = dict[str, pd.DataFrame]
REPORT_ROUNDS = 200  # of the bootstrap: enough for a figure


def survey_estimates(
    scenario: Scenario, years: pd.DataFrame, lengths: pd.DataFrame, observed: Observed
) -> pd.DataFrame | None:
    if "sea_survey" not in observed:
        return None
    return _beside_truth(separate_midpoints(observed["sea_survey"]), scenario, years, lengths)


def reconstruction_estimates(
    scenario: Scenario,
    years: pd.DataFrame,
    lengths: pd.DataFrame,
    observed: Observed,
    rounds: int = REPORT_ROUNDS,
) -> pd.DataFrame | None:
    """Each population apart, given its founders' true mortality and growth shares."""
    found = []
    for name, stock in scenario.stocks.items():
        spawners = _of_population(observed["escapement_asl"], name)
        runs = _of_population(observed["runs"], name)
        catch = _of_population(observed["catch_asl"], name)
        if (
            not isinstance(stock.maturation, ReactionNorm)
            or scenario.fleets_in("ocean")
            or spawners["age"].nunique() < 2
        ):
            continue
        age = most_telling_age(spawners["age"])
        mortality, shares = stock.life_table(scenario.first_year).later_years(age)
        sea = SeaLife(mortality, tuple(shares), stock.growth.initial_length_mm)
        error = cv_of(scenario.monitoring.escapement_sd)
        fishery = Fishery(runs, catch=catch if len(catch) else None, escapement_cv=error)
        try:
            tables = methods.reconstruction(
                spawners, age, sea, fishery, methods.Options(rounds, scenario.seed), []
            )
        except InputError:  # too few years or fish, which is no fault in a run
            continue
        found.append(tables["midpoints"].drop(columns=["intercept", "slope_per_mm"]))
    return _beside_truth(pd.concat(found, ignore_index=True), scenario, years, lengths) if found else None


def _of_population(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["population"] == name]


def _beside_truth(
    estimates: pd.DataFrame, scenario: Scenario, years: pd.DataFrame, lengths: pd.DataFrame
) -> pd.DataFrame:
    """Adds the same curve fitted to every fish at sea, and the cohort's genetic mean before any died."""
    truth = separate_midpoints(
        lengths[lengths["age"].isin(estimates["age"]) & (lengths["immature"] + lengths["mature"] > 0)]
    )
    table = estimates.merge(
        truth[[*GROUP, "lp50_mm"]].rename(columns={"lp50_mm": "true_lp50_mm"}), "left", GROUP
    )
    broods = (
        years[(years["arm"] == MAIN) & (years["replicate"] == 1)]
        .set_index(["population", "year"])
        .to_dict("index")
    )
    genetic = []
    for population, sex, age, cohort in table[GROUP].itertuples(index=False):
        stock = scenario.stocks[population]
        midpoint_mm = _founders_midpoint_mm(stock, sex, age, cohort + age)
        brood = broods.get((population, cohort))
        if brood:  # the founders have no row, and their genes add nothing
            founders_mm = _founders_midpoint_mm(stock, sex, stock.reference_age, cohort)
            breeding_value_mm = brood[f"midpoint_{sex}_mm"] - founders_mm
            slope_change = brood["slope_change_mm_per_year"]
            midpoint_mm += midpoint_shift_mm(breeding_value_mm, slope_change, age, stock.reference_age)
        genetic.append(midpoint_mm if age < stock.oldest_age else np.nan)
    return table.assign(genetic_midpoint_mm=genetic)


def _founders_midpoint_mm(stock: Stock, sex: str, age: int, year: int) -> float:
    by_sex_and_age = stock.maturation.midpoints_mm(np.array(stock.ages), year)
    return by_sex_and_age[SEXES.index(sex), age - stock.entry_age]
