"""Fitting biphasic growth and a reaction norm to a survey, and weight to length."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from fishabm.biology.conventions import FEMALE, SEXES, Array
from fishabm.biology.life_history import LifeHistory
from fishabm.biology.lives import follow
from fishabm.biology.maturation import chance_sd_mm
from fishabm.calibration.survey import Survey
from fishabm.errors import count
from fishabm.scenario.merging import Raw, merge, with_dotted_keys
from fishabm.scenario.stock.stock import Stock

FEWEST_WEIGHED = 20
# A sample shows how widely the threshold for maturing spreads, but not how much of that is inherited. This share of
# its variance is assumed, as `benchmark-repeat` has it.
HERITABILITY = 0.2


class _Unknown(NamedTuple):
    """Lengths are in units of the length at maturity, so that one set of numbers serves any fish."""

    key: str
    is_length: bool
    low: float
    high: float
    usual: float
    usual_sd: float  # a weak belief, which settles only what the sample leaves open


_OF_BOTH_SEXES = [
    _Unknown("growth.initial_length_mm", True, low=0.005, high=2.0, usual=0.15, usual_sd=1.0),
    _Unknown("growth.size_sd", False, low=0.005, high=0.25, usual=0.1, usual_sd=0.1),
    _Unknown("growth.noise_sd", False, low=0.005, high=0.6, usual=0.1, usual_sd=0.2),
    _Unknown("maturation.width_mm", True, low=0.02, high=0.7, usual=0.2, usual_sd=0.1),
]
_OF_EACH_SEX = [
    _Unknown("growth.increment_mm", True, low=0.005, high=2.0, usual=0.2, usual_sd=1.0),
    _Unknown("growth.investment", False, low=0.01, high=1.0, usual=0.25, usual_sd=0.3),
    _Unknown("maturation.midpoint_mm", True, low=0.05, high=3.0, usual=1.0, usual_sd=0.5),
    _Unknown("maturation.slope_mm_per_year", True, low=-0.6, high=0.3, usual=-0.02, usual_sd=0.08),
]
FITTED_KEYS = [unknown.key for unknown in (*_OF_BOTH_SEXES, *_OF_EACH_SEX)]


def expected(history: LifeHistory, sex: int = FEMALE) -> pd.DataFrame:
    """What a survey finds at each age, under the names of `Survey.classes`."""
    lives = follow(history, sex)
    length_mm = lives.length_mm
    alive = lives.left_at_sea
    mature = np.where(lives.has_spawned, alive, lives.returning)
    immature = alive - mature

    def mean(fish: Array, values: Array) -> Array:
        return np.einsum("ij,ij->i", fish, values) / (fish.sum(axis=1) + 1e-300)

    mean_mm = mean(alive, length_mm)
    columns = {
        "share_mature": np.minimum(mature.sum(axis=1) / alive.sum(axis=1), 1.0),
        "mean_length_mm": mean_mm,
        "sd_length_mm": np.sqrt(mean(alive, length_mm**2) - mean_mm**2),
        "mean_length_immature_mm": mean(immature, length_mm),
        "mean_length_mature_mm": mean(mature, length_mm),
    }
    return pd.DataFrame(columns, history.ages)


def fit_growth_and_norm(survey: Survey, assumed: Raw) -> Raw:
    """The `assumed` stock with the values of `FITTED_KEYS` that match each age's lengths and maturity.

    How many fish each age has is not fitted, since the gear decides that. Nor does M then matter.
    """
    n_shared = len(_OF_BOTH_SEXES)
    unknowns = _OF_BOTH_SEXES + _OF_EACH_SEX * len(survey.sexes)
    units = np.array([survey.maturing_mm if unknown.is_length else 1.0 for unknown in unknowns])
    low, high, usual, usual_sd = np.array([unknown[2:] for unknown in unknowns]).T

    def of_sex(values: Array, place: int) -> tuple[float, ...]:
        own = values[n_shared:].reshape(len(survey.sexes), -1)[place]
        return (*values[:n_shared].tolist(), *own.tolist())

    @lru_cache(maxsize=8)  # a step in one sex's value leaves the other's misses as they were
    def misses(sex: str, values: tuple[float, ...]) -> Array:
        stock = _with_values(assumed, dict(zip(FITTED_KEYS, values, strict=True)))
        model = expected(Stock.model_validate(stock).life_history(0))
        return _misses(survey.classes[survey.classes["sex"] == sex], model)

    def residuals(x: Array) -> Array:
        data = [misses(sex, of_sex(x * units, place)) for place, sex in enumerate(survey.sexes)]
        return np.concatenate([*data, (x - usual) / usual_sd])

    # Real samples have classes that no stock at rest has, such as large old fish called immature in a skipped year.
    fit = least_squares(
        residuals,
        np.clip(_first_guess(survey), low, high),
        bounds=(low, high),
        x_scale="jac",
        loss="soft_l1",
        f_scale=2.0,
        ftol=1e-4,
        diff_step=1e-4,
        max_nfev=25,
    )
    rounded = np.array([float(f"{value:.4g}") for value in fit.x * units])
    by_sex = [of_sex(rounded, place) for place in range(len(survey.sexes))]
    values: Raw = {}
    for key, of_each in zip(FITTED_KEYS, zip(*by_sex, strict=True), strict=True):
        values[key] = of_each[0] if len(set(of_each)) == 1 else dict(zip(SEXES, of_each, strict=True))
    return _with_values(assumed, values)


def _with_values(stock: Raw, values: Raw) -> Raw:
    stock = with_dotted_keys(stock, values)
    genetic_sd_mm = chance_sd_mm(values["maturation.width_mm"]) * np.sqrt(HERITABILITY / (1 - HERITABILITY))
    return merge(stock, {"inheritance": {"midpoint_sd_mm": float(genetic_sd_mm)}})


def _misses(classes: pd.DataFrame, model: pd.DataFrame) -> Array:
    """Each is divided by what it may miss by: a floor for the model's own error, and sampling error."""
    model = model.loc[classes["age"]]
    measured = classes["n_immature_measured"] + classes["n_mature_measured"]

    def of_length(column: str, fish: pd.Series, floor: float, error_of_one: float) -> Array:
        is_known = (classes[column] > 0).to_numpy()
        ratio = model[column].to_numpy()[is_known] / classes[column].to_numpy()[is_known]
        return np.log(np.maximum(ratio, 0.1)) / np.sqrt(
            floor**2 + error_of_one**2 / fish.to_numpy()[is_known]
        )

    def angle(table: pd.DataFrame) -> Array:
        """On this scale a share's sampling variance is 1/n, whatever the share."""
        return 2 * np.arcsin(np.sqrt(table["share_mature"].to_numpy()))

    return np.concatenate(
        [
            (angle(model) - angle(classes)) / np.sqrt(0.02**2 + 1 / classes["n"].to_numpy()),
            of_length("mean_length_immature_mm", classes["n_immature_measured"], 0.005, 0.12),
            of_length("mean_length_mature_mm", classes["n_mature_measured"], 0.005, 0.12),
            of_length("sd_length_mm", measured - 1, 0.05, 1.0),
        ]
    )


def _first_guess(survey: Survey) -> Array:
    """Growth from a line through the young fish."""
    mean = survey.fish.groupby("age")["length_mm"].mean().dropna() / survey.maturing_mm
    young = mean.iloc[: max((mean.index <= survey.a50_years).sum(), 2)]
    increment, initial = np.polyfit(young.index - survey.entry_age + 1, young, 1)
    increment = max(increment, 0.02)
    guess = {
        "growth.initial_length_mm": max(initial, 0.02),
        "growth.increment_mm": increment,
        "growth.investment": 2.5 * increment / mean.max(),  # the old near a length of 3h/g
    }
    unknowns = _OF_BOTH_SEXES + _OF_EACH_SEX * len(survey.sexes)
    return np.array([guess.get(unknown.key, unknown.usual) for unknown in unknowns])


def fit_weight(fish: pd.DataFrame, notes: list[str]) -> Raw | None:
    """a and b of the mean weight at length, from a line through the logarithms. None if there is none to believe."""
    if "weight_g" not in fish:
        return None
    weighed = fish.dropna(subset=["weight_g", "length_mm"])
    log_mm = np.log(weighed["length_mm"].to_numpy())
    log_g = np.log(weighed["weight_g"].to_numpy())
    if len(weighed) < FEWEST_WEIGHED or not np.ptp(log_mm):
        notes.append(f"Only {len(weighed)} fish have a usable weight, so weight at length is assumed.")
        return None
    is_kept = np.ones(len(weighed), bool)
    for _ in range(3):
        exponent, intercept = np.polyfit(log_mm[is_kept], log_g[is_kept], 1)
        off = np.abs(log_g - intercept - exponent * log_mm)
        is_kept = off <= max(np.log(2), 5 * np.median(off))
    if not 2 <= exponent <= 4:
        notes.append(
            f"The weights scale as length to the power {exponent:.1f}, which is implausible, so weight at length "
            "is assumed."
        )
        return None
    if not is_kept.all():
        notes.append(f"Set aside {count(int((~is_kept).sum()), 'weight')} far off those of fish as long.")
    exponent = round(float(exponent), 3)
    coefficient_g = np.exp(log_g - exponent * log_mm)[is_kept].mean()
    return {"coefficient_g": float(f"{coefficient_g:.4g}"), "exponent": exponent}
