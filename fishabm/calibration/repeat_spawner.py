"""From a survey of immature and mature fish to a scenario of a repeat spawner that starts at rest."""

import numpy as np
import pandas as pd

from fishabm.calibration.outcome import (
    LENGTH_TOLERANCE,
    SHARE_TOLERANCE,
    Fitted,
    Marked,
    marked_scenario,
    nested,
)
from fishabm.calibration.survey import Survey
from fishabm.calibration.survey_fitting import (
    FITTED_KEYS,
    HERITABILITY,
    expected,
    fit_growth_and_norm,
    fit_weight,
)
from fishabm.equilibrium import rest
from fishabm.errors import InputError, listing
from fishabm.scenario.merging import Raw, split_key, value_in
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.stock import Stock

# All of these are assumed.
SPAWNING_SURVIVAL = 0.95
RECRUITS_FOR_A_RECRUIT = 10  # unfished, when spawners are few
UNFISHED_FISH = 200_000
GEAR_WIDTH = 0.15  # of the length at maturity


def fit_repeat_spawner(survey: Survey, description: str, named: Marked) -> Fitted:
    """`named` has the habitat and the kind of length."""
    notes = list(survey.notes)
    weight = fit_weight(survey.fish, notes)
    values = _assumed_stock(survey, weight)
    fitted = fit_growth_and_norm(survey, nested(values))
    values |= {key: (value_in(fitted, split_key(key)), "fitted") for key in FITTED_KEYS}
    values["inheritance.midpoint_sd_mm"] = (
        round(fitted["inheritance"]["midpoint_sd_mm"], 1),
        f"assumed: a heritability of {HERITABILITY:g} for the threshold, with the fitted width",
    )
    values |= _at_rest(Stock.model_validate(nested(values)), notes)
    stock = Stock.model_validate(nested(values))
    values |= _recruitment(stock)

    in_stock = {f"stock.{key}": value for key, value in values.items()}
    scenario = marked_scenario(description, named | in_stock | _fishery(survey, stock))
    fit = _side_by_side(survey, scenario)
    notes += [
        "A survey's gear affects how many fish of each age it catches, so those numbers are not fitted. Length and "
        "maturity within an age are assumed to be as at spawning, and unaffected by the gear or by fishing.",
        "A sample says nothing about genetic variance, post-spawning survival, productivity or the fishery: those "
        "are assumed.",
    ]
    return Fitted(scenario, fit, notes + _misses(fit))


def _assumed_stock(survey: Survey, weight: Raw | None) -> Marked:
    """M, mating and recruitment only stand in until they are solved."""
    oldest = "fitted: the oldest that is not rare"
    if survey.oldest_age > survey.classes["age"].max():
        oldest = "assumed: the sample has no old fish"
    of_weight = "fitted" if weight else "assumed: the sample has no weights to fit"
    weight = weight or {"coefficient_g": 1e-5, "exponent": 3.0}
    reference_age = int(np.clip(round(survey.a50_years), survey.entry_age, survey.oldest_age))
    return {
        "entry_age": (survey.entry_age, "fitted: the youngest sampled"),
        "oldest_age": (survey.oldest_age, oldest),
        "growth.kind": ("biphasic", "assumed: the model of Lester et al. 2004"),
        "weight.coefficient_g": (weight["coefficient_g"], of_weight),
        "weight.exponent": (weight["exponent"], of_weight),
        "survival.mortality": (round(4 / survey.oldest_age, 3), "assumed: 2% reach the oldest age"),
        "maturation.reference_age": (reference_age, "fitted: near the age at which half are mature"),
        "spawning.survival": (SPAWNING_SURVIVAL, "assumed"),
        "inheritance.sex_correlation": (0.8, "assumed"),
        "fecundity.kind": ("weight", "assumed: all reproductive investment goes into eggs"),
        "fecundity.mating_exponent": (weight["exponent"], "assumed: in proportion to weight"),
        "recruitment.kind": ("beverton_holt", "assumed"),
        "recruitment.gives": ("entrants", "assumed"),
        "recruitment.alpha": (1.0, "assumed"),
        "recruitment.beta": (1.0, "assumed"),
    }


def _at_rest(stock: Stock, notes: list[str]) -> Marked:
    try:
        solved = rest.solve_rest(stock.model_copy(update={"solve_rest": "mortality"}), 1)
    except InputError:  # `cautions` then says how far from rest it is
        notes.append(
            "No M and mating exponent put a stock that grows and matures like this at evolutionary "
            "equilibrium."
        )
        return {}
    raw = solved.model_dump(mode="json")
    notes.append(
        f"M is solved as {value_in(raw, rest.MORTALITY):.2f} per year. That is not an estimate of natural "
        "mortality: it is the mortality at which the fitted maturation schedule is optimal, and so includes any "
        "fishing that the stock has adapted to."
    )
    return {
        ".".join(key): (value_in(raw, key), "solved: for evolutionary equilibrium")
        for key in (rest.MORTALITY, rest.MATING)
    }


def _recruitment(stock: Stock) -> Marked:
    table = stock.life_table(1)
    eggs_g = table.per_entrant.egg_mass_g
    entrants = UNFISHED_FISH / table.at_sea
    alpha = RECRUITS_FOR_A_RECRUIT / eggs_g
    beta = (RECRUITS_FOR_A_RECRUIT - 1) / (entrants * eggs_g)
    return {
        "recruitment.alpha": (
            float(f"{alpha:.4g}"),
            f"assumed: an unfished recruit leaves {RECRUITS_FOR_A_RECRUIT} recruits when spawners are few",
        ),
        "recruitment.beta": (float(f"{beta:.4g}"), f"assumed: an unfished stock of {UNFISHED_FISH:,} fish"),
        "recruitment.sigma": (0.35, "assumed"),
    }


def _fishery(survey: Survey, stock: Stock) -> Marked:
    mortality = stock.life_history(1).mortality.max()
    return {
        "replicates": (3, "assumed: enough for a first interval"),
        "controls": (
            ["unfished", "no_evolution"],
            "assumed: the controls that show the effects of fishing and of evolution",
        ),
        "fleets.fishery.gear": ("logistic", "assumed"),
        "fleets.fishery.zone": ("feeding", "assumed: it takes the immature too"),
        "fleets.fishery.midpoint_mm": (round(survey.maturing_mm), "assumed: the length at maturity"),
        "fleets.fishery.width_mm": (
            round(GEAR_WIDTH * survey.maturing_mm, 1),
            f"assumed: {GEAR_WIDTH:.0%} of that length",
        ),
        "management.rule": ("fixed_effort", "assumed"),
        "management.effort": (round(float(mortality), 2), "assumed: F is as high as M"),
        "monitoring.sea_survey_sample": (50, "assumed"),
    }


def _side_by_side(survey: Survey, scenario: Scenario) -> pd.DataFrame:
    history = scenario.stock.life_history(scenario.first_year)
    parts = []
    for place, sex in enumerate(survey.sexes):
        model = expected(history, place)
        for stage, share in (("mature", model["share_mature"]), ("immature", 1 - model["share_mature"])):
            model.loc[share < 1e-4, f"mean_length_{stage}_mm"] = np.nan
        parts.append(survey.classes[survey.classes["sex"] == sex].join(model.add_prefix("fitted_"), "age"))
    paired = [name for column in model for name in (column, f"fitted_{column}")]
    return pd.concat(parts, ignore_index=True)[["sex", "age", "n", *paired]]


def _misses(fit: pd.DataFrame) -> list[str]:
    """Those beyond the tolerance by more than two standard errors."""
    share = fit["fitted_share_mature"]
    share_off = share - fit["share_mature"]
    length_off = fit["fitted_mean_length_mm"] / fit["mean_length_mm"] - 1
    share_error = np.sqrt((share * (1 - share) + 1 / fit["n"]) / fit["n"])
    length_error = fit["fitted_sd_length_mm"] / fit["fitted_mean_length_mm"] / np.sqrt(fit["n"])
    misses = []
    for what, off, allowed, form in (
        ("share mature", share_off, SHARE_TOLERANCE + 2 * share_error, "+.2f"),
        ("mean length", length_off, LENGTH_TOLERANCE + 2 * length_error, "+.0%"),
    ):
        for sex, poor in fit.assign(off=off)[off.abs() > allowed].groupby("sex"):
            whose = "" if sex == "all" else f"{sex}s' "
            ages = listing(f"{row.off:{form}} at age {row.age}" for row in poor.itertuples())
            misses.append(f"The fit is poor for the {whose}{what}, which is off by {ages}.")
    return misses
