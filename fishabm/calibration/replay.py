"""From a stock assessment's tables to a scenario that replays its history, with a norm from its first years alone."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from fishabm.biology.conventions import FEMALE
from fishabm.calibration.outcome import Fitted, Marked, marked_scenario, nested, rounded
from fishabm.calibration.replayed_growth import (
    NOISE_SD,
    SIZE_SD,
    Followed,
    Maturing,
    fit_norm,
    follow,
    initial_length_mm,
    tapered_mm,
)
from fishabm.calibration.stock_history import FITTED_YEARS, StockHistory, read_history, yearly_a50
from fishabm.errors import InputError
from fishabm.scenario.merging import Raw
from fishabm.scenario.stock.stock import Stock
from fishabm.tables.stock_tables import StockTables

# All of these are assumed. The first two are the `cod` preset's.
WEIGHT_COEFFICIENT_G = 9e-6
GENETIC_CV = 0.06  # the midpoint's genetic SD over the length at maturity
INVESTMENTS = (0.02, 0.8)
LONGEST_LIFE_YEARS = 60
LONGEST_MEAN_MM = 1500
ENTERING_INDIVIDUALS = 20_000  # in the median year
POOR_A50_YEARS = 0.2


def fit_replay(folder: StockTables, named: Marked) -> Fitted:
    """`named` has the habitat and the kind of length."""
    notes: list[str] = []
    history = read_history(folder, notes)
    a50 = yearly_a50(history.share_mature).mean()
    if not a50 > 0:
        raise InputError(
            f"At no age of {history.sources['maturity']} are half of the fish mature in its first years. Add the "
            "older ages, or check that it holds the share mature."
        )
    length_mm = _mean_length_mm(history)
    # The founders grew over many years that the tables do not have, and no one year's noise should stand for those.
    length_mm.iloc[0] = length_mm.iloc[:FITTED_YEARS].mean()
    oldest_age = _oldest_age(history, a50)
    length_mm = length_mm.loc[:, :oldest_age]
    maturing_mm = float(np.interp(a50, length_mm.columns, length_mm.iloc[0]))
    maturing = Maturing(
        reference_age=int(np.clip(round(a50), history.entry_age, oldest_age)),
        midpoint_mm=maturing_mm,
        slope_mm_per_year=0.0,
        width_mm=0.15 * maturing_mm,
        genetic_sd_mm=rounded(GENETIC_CV * maturing_mm, 3),
        investment=0.2,
    )
    # Each moves the other a little.
    for _ in range(3):
        maturing = fit_norm(length_mm, history.share_mature, oldest_age, maturing)
        maturing = replace(maturing, investment=_investment_at_rest(history, length_mm, oldest_age, maturing))

    followed = follow(length_mm, oldest_age, maturing)
    stock = _stock(history, length_mm, followed, maturing)
    values = (
        named | _years(history) | {f"stock.{key}": value for key, value in stock.items()} | _fishery(history)
    )
    description = f"A replay of {folder.folder.resolve().name}, {history.years[0]} to {history.years[-1]}"
    fit = _side_by_side(history, followed)
    return Fitted(
        marked_scenario(description, values), fit, notes + _assumptions(history, followed, maturing)
    )


def _weight_coefficient_g(history: StockHistory) -> float:
    """A very heavy fish is made stouter, or its longest would leave the engine's grid of lengths."""
    lengths_mm = (1000 * history.weight_kg.iloc[:FITTED_YEARS].mean() / WEIGHT_COEFFICIENT_G) ** (1 / 3)
    longest_mm = tapered_mm(lengths_mm.to_numpy(), len(lengths_mm) + LONGEST_LIFE_YEARS).max()
    return rounded(WEIGHT_COEFFICIENT_G * max(longest_mm / LONGEST_MEAN_MM, 1) ** 3, 2)


def _mean_length_mm(history: StockHistory) -> pd.DataFrame:
    """The fish of mean weight is a little longer than the mean, as weight goes with the cube."""
    spread = 1 + 3 * SIZE_SD**2 + NOISE_SD**2 / 4
    return (1000 * history.weight_kg / _weight_coefficient_g(history) / spread) ** (1 / 3)


def _oldest_age(history: StockHistory, a50: float) -> int:
    """Unfished, a tenth of the fish that mature would reach it. Every age that has its own F is kept."""
    adult_m = max(history.m.iloc[:FITTED_YEARS, -1].median(), 0.01)
    rare_age = min(math.ceil(a50 + math.log(10) / adult_m), LONGEST_LIFE_YEARS)
    return max(rare_age, int(history.f.columns[-1]), math.ceil(a50) + 2, history.entry_age + 2)


def _investment_at_rest(
    history: StockHistory, length_mm: pd.DataFrame, oldest_age: int, maturing: Maturing
) -> float:
    """The more that spawning costs in growth, the more it pays to mature late."""
    first_year = int(history.years[0])

    def selection(investment: float) -> float:
        tried = replace(maturing, investment=investment)
        founders = follow(length_mm.iloc[:1], oldest_age, tried)
        stock = Stock.model_validate(nested(_stock(history, length_mm, founders, tried)))
        return float(stock.life_table(first_year).selection_gradient()[FEMALE])

    lowest, highest = INVESTMENTS
    if selection(lowest) >= 0:
        return lowest
    if selection(highest) <= 0:
        return highest
    return round(brentq(selection, lowest, highest, xtol=5e-4), 4)


def _stock(history: StockHistory, length_mm: pd.DataFrame, followed: Followed, maturing: Maturing) -> Marked:
    sources = history.sources
    of_norm = f"fitted: {sources['maturity']}, {history.years[0]} to {history.share_mature.index[-1]}"
    at_rest = (
        "assumed: the nearest to evolutionary equilibrium"
        if maturing.investment in INVESTMENTS
        else "solved: for evolutionary equilibrium without fishing"
    )
    increments_mm = [_steps(by_year) for _, by_year in followed.increments_mm.items()]
    return {
        "entry_age": (history.entry_age, "from the data: the youngest age in every table"),
        "oldest_age": (
            len(increments_mm) + history.entry_age - 1,
            "assumed: few would reach it, even unfished",
        ),
        "growth.kind": ("increments", "assumed"),
        "growth.initial_length_mm": (
            rounded(initial_length_mm(length_mm)),
            "assumed: half of the length at the entry age",
        ),
        "growth.investment": (maturing.investment, at_rest),
        "growth.size_sd": (SIZE_SD, "assumed"),
        "growth.noise_sd": (NOISE_SD, "assumed"),
        "growth.increments_mm": (increments_mm, f"solved: to follow {sources['weight']}"),
        "weight.coefficient_g": (_weight_coefficient_g(history), "assumed: the tables have no lengths"),
        "weight.exponent": (3, "assumed"),
        "survival.kind": ("at_age", "from the data"),
        "survival.mortality_at_age": (_by_age(history.m), f"from the data: {sources['m']}"),
        "maturation.reference_age": (maturing.reference_age, "fitted: near the age at which half are mature"),
        "maturation.midpoint_mm": (rounded(maturing.midpoint_mm), of_norm),
        "maturation.slope_mm_per_year": (rounded(maturing.slope_mm_per_year), of_norm),
        "maturation.width_mm": (rounded(maturing.width_mm), of_norm),
        "spawning.survival": (1, "assumed: the assessment's M holds every natural death"),
        "inheritance.midpoint_sd_mm": (
            maturing.genetic_sd_mm,
            f"assumed: {GENETIC_CV:.0%} of the length at maturity",
        ),
        "inheritance.sex_correlation": (0.8, "assumed"),
        "fecundity.kind": ("weight", "assumed: all reproductive investment goes into eggs"),
        "fecundity.mating_exponent": (
            3,
            "assumed: mating success is proportional to weight, as fecundity is",
        ),
        "recruitment.kind": ("replayed", "from the data"),
        "recruitment.thousands": (True, "assumed: as assessments give them"),
        "recruitment.entrants": (_steps(history.entrants_thousands), f"from {sources['numbers']}"),
    }


def _years(history: StockHistory) -> Marked:
    fish_per_agent = max(1000 * history.entrants_thousands.median() / ENTERING_INDIVIDUALS, 1)
    return {
        "first_year": (int(history.years[0]), "from the data: the first year of every table"),
        "years": (len(history.years), "from the data"),
        "replicates": (3, "assumed: enough for a first interval"),
        "controls": (["no_evolution"], "assumed: the control that shows the effect of growth alone"),
        "fish_per_agent": (
            min(round(rounded(fish_per_agent, 2)), 10**9),
            f"assumed: about {ENTERING_INDIVIDUALS:,} individuals enter in the median year",
        ),
    }


def _fishery(history: StockHistory) -> Marked:
    return {
        "fleets.fishery.gear": ("at_age", "from the data"),
        "fleets.fishery.zone": ("feeding", "assumed: it takes the mature and the immature alike"),
        "fleets.fishery.f_at_age": (_by_age(history.f), f"from {history.sources['f']}"),
        "management.rule": ("fixed_effort", "from the data"),
        "management.effort": (1, "from the data: F as it was"),
        "monitoring.ocean_sample_share": (0, "assumed: the catch is not sampled"),
    }


def _by_age(rates: pd.DataFrame) -> Raw:
    return {"ages": {str(age): _steps(by_year) for age, by_year in rates.items()}}


def _steps(by_year: pd.Series) -> Any:
    values = {str(year): rounded(value) for year, value in by_year.items()}
    return {"steps": values} if len(set(values.values())) > 1 else rounded(by_year.iloc[0])


def _side_by_side(history: StockHistory, followed: Followed) -> pd.DataFrame:
    """By year and age. The share mature is that of the fitted years alone."""
    observed_mm = _mean_length_mm(history)
    tables = {
        "share_mature": history.share_mature,
        "fitted_share_mature": followed.share_mature.loc[history.share_mature.index],
        "weight_kg": history.weight_kg,
        "fitted_weight_kg": history.weight_kg * (followed.length_mm / observed_mm) ** 3,
    }
    long = {name: table.rename_axis(index="year", columns="age").unstack() for name, table in tables.items()}
    fit = pd.DataFrame(long).dropna(how="all", subset=["share_mature", "weight_kg"]).reset_index()
    return fit[["year", "age", *tables]].sort_values(["year", "age"], ignore_index=True)


def _assumptions(history: StockHistory, followed: Followed, maturing: Maturing) -> list[str]:
    fitted_years = history.share_mature.index
    a50 = yearly_a50(history.share_mature).mean()
    fitted_a50 = yearly_a50(followed.share_mature.loc[fitted_years]).mean()
    metre_kg = 1e6 * _weight_coefficient_g(history)
    rest = (
        "is solved so that the stock would be at evolutionary equilibrium with no fishing, although it had "
        "probably long been fished"
    )
    if maturing.investment in INVESTMENTS:
        rest = "is at its limit: no value puts this stock at evolutionary equilibrium with no fishing"
    notes = [
        f"The scenario replays F, M, weights and recruits from {history.years[0]} to {history.years[-1]}, from age "
        f"{history.entry_age}. Its reaction norm is fitted to {fitted_years[0]} to {fitted_years[-1]}, when the mean "
        f"A50 was {a50:.2f} years, and gives {fitted_a50:.2f}. No later maturity was used.",
        f"The genetic SD of the midpoint is assumed: {maturing.genetic_sd_mm:g} mm, or {GENETIC_CV:.0%} of the "
        "length at maturity. It sets the speed of evolution, and `fishabm fit` can estimate it.",
        f"The tables have no lengths, so a fish of a metre is assumed to weigh {metre_kg:g} "
        f"kg. Its growth is assumed to taper off past age {history.weight_kg.columns[-1]}. The spread of growth is "
        "assumed too, and the sexes are taken to be alike.",
        f"The cost of spawning, a `growth.investment` of {maturing.investment:.2f}, {rest}.",
        "F depends on age alone, so it selects on age at maturation but not on length within an age. The initial "
        "population has never been fished, so there are too many old fish until the first replayed year classes "
        "have grown up.",
    ]
    if abs(fitted_a50 - a50) > POOR_A50_YEARS:
        notes.append("The fit is poor: no reaction norm gives that A50 with these weights.")
    if len(fitted_years) > 2 and (history.share_mature.nunique() == 1).all():
        notes.append(
            "The share mature is the same in each of those years, so it was probably assumed and not measured. If it "
            "stays the same later, it cannot test the replay."
        )
    return notes
