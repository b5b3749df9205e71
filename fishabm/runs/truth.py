"""What the estimators find in a run's own observed tables, beside what was true.

Where smolt ages vary, the estimators are given the sea age as `age`, and a cohort is the year of going to sea.
"""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.biology.maturation import midpoint_shift_mm
from fishabm.biology.noise import cv_of
from fishabm.errors import InputError
from fishabm.estimation.norms.curves import separate_midpoints
from fishabm.estimation.norms.harvest import Fishery
from fishabm.estimation.norms.options import GROUP, POOLED, Options, Tables
from fishabm.estimation.norms.reconstruction import SeaLife, most_telling_age
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.scenario.stock.stock import Stock
from fishabm.simulation.output.fish_counts import first_time, left_alive

Observed = dict[str, pd.DataFrame]
REPORT_ROUNDS = 200  # of the bootstrap: enough for a figure
MOST_SURVEY_AGES = 2  # of each sex
# The demographic method takes earlier spawners to grow and survive as the immature do, so it errs where they are many.
MOST_MATURE_BEFORE = 0.25
_LOGIT = ["intercept", "slope_per_mm"]


def survey_estimates(
    scenario: Scenario, years: pd.DataFrame, lengths: pd.DataFrame, observed: Observed
) -> pd.DataFrame | None:
    """By the direct method, or for repeat spawners by the demographic one."""
    if "sea_survey" not in observed:
        return None
    survey = survey_for_estimates(observed["sea_survey"], lengths, scenario.seed)
    repeating = [name for name, stock in scenario.stocks.items() if stock.spawns_again]
    # With no fish, this still gives the table its columns.
    found = [separate_midpoints(survey[~survey["population"].isin(repeating)])]
    for name in repeating:
        stock = scenario.stocks[name]
        fish = _of_population(survey, name)
        youngest = stock.entry_age - stock.years_before_sea if "sea_age" in lengths else stock.entry_age
        entrants = fish[fish["age"] == youngest]
        if entrants["mature"].mean() >= 0.05:  # and none of them can have spawned before
            found.append(separate_midpoints(entrants))
        for _, of_sex in fish.groupby("sex"):
            found += _demographic(of_sex)
    filled = [table for table in found if len(table)] or found[:1]
    return _beside_truth(pd.concat(filled, ignore_index=True), scenario, years, lengths)


def survey_for_estimates(survey: pd.DataFrame, lengths: pd.DataFrame, seed: int) -> pd.DataFrame:
    return _by_sea_age(_with_true_smolt_ages(survey, lengths, seed)) if "sea_age" in lengths else survey


def reconstruction_estimates(
    scenario: Scenario,
    years: pd.DataFrame,
    lengths: pd.DataFrame,
    observed: Observed,
    rounds: int = REPORT_ROUNDS,
) -> pd.DataFrame | None:
    """Only where the method can be given the truth, which takes one length for all smolts."""
    names = [name for name, stock in scenario.stocks.items() if _has_one_smolt_length(stock)]
    tables = reconstructions(scenario, observed, Options(rounds, scenario.seed, sensitivities=False), names)
    found = [of_population["midpoints"].drop(columns=_LOGIT) for of_population in tables]
    return _beside_truth(pd.concat(found, ignore_index=True), scenario, years, lengths) if found else None


def reconstructions(
    scenario: Scenario, observed: Observed, options: Options, names: list[str] | None = None
) -> list[Tables]:
    """Each population apart, or those named, given its founders' true mortality and growth shares.

    Where smolts of different ages differ in length no one share is true, and the sample's is taken.
    """
    from fishabm.estimation.norms import methods  # slow to import, and many runs do without

    found = []
    for name in scenario.stocks if names is None else names:
        stock = scenario.stocks[name]
        if not can_be_reconstructed(scenario, stock):
            continue
        spawners = _of_population(observed["escapement_asl"], name)
        runs = _of_population(observed["runs"], name)
        catch = _of_population(observed["catch_asl"], name)
        years_before_sea = 0
        if is_by_sea_age(scenario):
            spawners = _by_sea_age(spawners)
            years_before_sea = stock.years_before_sea
        if spawners["age"].nunique() < 2:
            continue
        age = most_telling_age(spawners["age"])
        table = stock.life_table(scenario.first_year)
        mortality, shares = table.later_years(age + years_before_sea)
        sea = SeaLife(
            mortality, tuple(shares) if _has_one_smolt_length(stock) else (), table.history.initial_length_mm
        )
        error = cv_of(scenario.monitoring.escapement_sd)
        fishery = Fishery(runs, catch=catch if len(catch) else None, escapement_cv=error)
        try:
            found.append(methods.reconstruction(spawners, age, sea, fishery, options, []))
        except InputError:  # too few years or fish, which is no fault in a run
            continue
    return found


def is_by_sea_age(scenario: Scenario) -> bool:
    return any(stock.freshwater for stock in scenario.stocks.values())


def can_be_reconstructed(scenario: Scenario, stock: Stock) -> bool:
    """The method is for fish that spawn once, and are not fished at sea."""
    return (
        isinstance(stock.maturation, ReactionNorm)
        and not stock.spawns_again
        and not scenario.fleets_in("ocean")
    )


def _has_one_smolt_length(stock: Stock) -> bool:
    return stock.freshwater is None or len(set(stock.freshwater.lengths_mm or ())) <= 1


def _of_population(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["population"] == name]


def _by_sea_age(fish: pd.DataFrame) -> pd.DataFrame:
    return fish.drop(columns="age").rename(columns={"sea_age": "age"})


def _with_true_smolt_ages(survey: pd.DataFrame, lengths: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The survey takes as many of a rare smolt age as of a common one. This thins it to the shares at sea."""
    of_sea_age = ["population", "year", "sex", "sea_age"]
    stratum = [*of_sea_age, "age"]
    at_sea = lengths.assign(at_sea=left_alive(lengths))
    fish = survey.merge(at_sea.groupby(stratum, as_index=False)["at_sea"].sum(), "left", stratum)
    fish["sampled_share"] = fish.groupby(stratum)["at_sea"].transform("size") / fish["at_sea"]
    chance = fish.groupby(of_sea_age)["sampled_share"].transform("min") / fish["sampled_share"]
    return survey[np.random.default_rng(seed).random(len(survey)) < chance.to_numpy()]


def _demographic(survey: pd.DataFrame) -> list[pd.DataFrame]:
    """One sex, at the ages at which the share that is mature rises most. No table if nothing can be fitted."""
    from fishabm.estimation.norms import methods  # slow to import, and many runs do without

    share_mature = survey.groupby("age")["mature"].mean()
    few_were_mature = share_mature.cummax().shift() <= MOST_MATURE_BEFORE
    ages = share_mature.diff()[few_were_mature].nlargest(MOST_SURVEY_AGES).index
    if ages.empty:
        return []
    fish = survey[survey["age"].isin(ages.union(ages - 1))].reset_index(drop=True)
    midpoints = methods.demographic(fish, None, Options(model=POOLED), [])["midpoints"].drop(columns=_LOGIT)
    return [midpoints[midpoints["age"].isin(ages)]]


def _beside_truth(
    estimates: pd.DataFrame, scenario: Scenario, years: pd.DataFrame, lengths: pd.DataFrame
) -> pd.DataFrame:
    """Adds the curve of every fish that has yet to spawn, and the cohort's genetic mean before any died."""
    by_sea_age = "sea_age" in lengths
    fish = lengths.assign(
        mature=first_time(lengths, "mature"),
        brood_year=lengths["year"] - lengths["age"],
    )
    if by_sea_age:
        fish = _by_sea_age(fish)
    fish = fish[fish["age"].isin(estimates["age"]) & (fish["immature"] + fish["mature"] > 0)]
    truth = separate_midpoints(fish)
    table = estimates.merge(
        truth[[*GROUP, "lp50_mm"]].rename(columns={"lp50_mm": "true_lp50_mm"}), "left", GROUP
    )
    genes = _BroodGenes(scenario, years)
    if not by_sea_age:
        genetic = [
            genes.midpoint_mm(population, sex, age, cohort)
            for population, sex, age, cohort in table[GROUP].itertuples(index=False)
        ]
        return table.assign(genetic_midpoint_mm=genetic)
    table = table.merge(_mean_over_broods(fish, genes, scenario), "left", GROUP)
    return table.rename(columns={"age": "sea_age"})


class _BroodGenes:
    def __init__(self, scenario: Scenario, years: pd.DataFrame) -> None:
        self._stocks = scenario.stocks
        first = years[(years["arm"] == MAIN) & (years["replicate"] == 1)]
        self._broods = first.set_index(["population", "year"]).to_dict("index")

    def midpoint_mm(self, population: str, sex: str, age: int, brood_year: int, delay: int = 0) -> float:
        """The mean at a total age, of a brood's fish that stayed `delay` years longer in fresh water."""
        stock = self._stocks[population]
        listed_age = age - delay
        if listed_age >= stock.oldest_age:
            return np.nan
        midpoint_mm = _founders_midpoint_mm(stock, sex, listed_age, brood_year + age)
        if stock.freshwater is not None and stock.freshwater.midpoint_offsets_mm is not None:
            midpoint_mm += stock.freshwater.midpoint_offsets_mm.pair[SEXES.index(sex)][delay]
        brood = self._broods.get((population, brood_year))
        if brood:  # the founders have no row, and their genes add nothing
            founders_mm = _founders_midpoint_mm(stock, sex, stock.reference_age, brood_year)
            breeding_value_mm = brood[f"midpoint_{sex}_mm"] - founders_mm
            slope_change = brood["slope_change_mm_per_year"]
            midpoint_mm += midpoint_shift_mm(breeding_value_mm, slope_change, listed_age, stock.reference_age)
        return midpoint_mm


def _mean_over_broods(fish: pd.DataFrame, genes: _BroodGenes, scenario: Scenario) -> pd.DataFrame:
    """Fish of one sea age and cohort come from several broods, and each brood counts by its fish."""
    fish = fish.assign(cohort=fish["year"] - fish["age"], n=fish["immature"] + fish["mature"])
    parts = fish.groupby([*GROUP, "brood_year"], as_index=False)["n"].sum()
    sums_mm = []
    for population, sex, sea_age, cohort, brood_year, n in parts.itertuples(index=False):
        smolt_age = cohort - brood_year
        delay = smolt_age - scenario.stocks[population].years_before_sea
        sums_mm.append(n * genes.midpoint_mm(population, sex, smolt_age + sea_age, brood_year, delay))
    groups = parts.assign(sum_mm=np.array(sums_mm, float)).groupby(GROUP)
    means_mm = groups["sum_mm"].sum(min_count=1) / groups["n"].sum()
    return means_mm.rename("genetic_midpoint_mm").reset_index()


def _founders_midpoint_mm(stock: Stock, sex: str, age: int, year: int) -> float:
    by_sex_and_age = stock.maturation.midpoints_mm(np.array(stock.listed_ages), year)
    return by_sex_and_age[SEXES.index(sex), age - stock.entry_age]
